"""What a family says about a fit. It describes charts and tables; the report package draws them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

import pandas as pd
import xarray as xr

from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.series import Sample
from bayesspread.kernels.jit import Floats

type Topic = Literal["data", "convergence", "mode", "predictive", "prior", "model", "price"]
"""A page opens with the warnings on "price", which say that its answer departs from the market's quote."""


class Caveat(NamedTuple):
    """A warning, in words that an economist can act on."""

    text: str
    topic: Topic = "model"
    caution: str = ""
    """For the top of the page, if it touches a quoted number: which one and how much, in everyday words."""


class Findings(Protocol):
    """A fit, as a family sees it."""

    @property
    def sample(self) -> Sample: ...

    @property
    def interval(self) -> float: ...

    @property
    def seed(self) -> int: ...

    @property
    def posterior(self) -> xr.Dataset: ...

    @property
    def classical(self) -> Values:
        """The maximum-likelihood values."""

    def table(self, name: str) -> pd.DataFrame: ...

    def bands(self, name: str, **where: Any) -> pd.DataFrame:
        """Rows of a quantity's table, chosen by key, with the quartiles `q25` and `q75` that fans need."""

    def kept(self, name: str) -> Floats:
        """The draws behind a quantity's table, first, at the places that the quantity marks as `kept`."""

    def each_draw(self, count: int) -> Iterator[Values]:
        """At most `count` evenly spaced draws of the parameters."""


@dataclass(frozen=True)
class Chart:
    """A long table, drawn as small multiples.

    A fan or points takes `median`, `lower` and `upper`; a stack takes `mean`; lines and bars take `y`.
    """

    name: str
    """Of the file: lower-case letters, digits and underscores."""
    caption: str
    table: pd.DataFrame
    x: str
    y_label: str
    kind: Literal["fan", "points", "stack", "lines", "bars"] = "fan"
    x_label: str = ""
    panel: str | None = None
    """The column with one value for each panel."""
    colour: str | None = None
    """The column with one value for each curve in a panel."""
    y: str = "mean"
    dots: str | None = None
    """A column of observations to draw on top."""
    scale: float = 1.0
    """Multiplies what is drawn: 100 shows a fraction in percent."""
    shade: pd.Series | None = None
    """From 0 to 1 by x: how dark the background is."""
    labels: Mapping[Any, str] = field(default_factory=dict)
    """Words for the values of `panel` and `colour`."""
    share_y: bool = True
    """False where the panels hold different kinds of quantity. Panels of very unlike size never share."""
    log_y: bool = False
    zero_line: bool = False


@dataclass(frozen=True)
class Drawing:
    """Any other picture. `draw` gets an empty Matplotlib Figure in the report's style."""

    name: str
    caption: str
    draw: Callable[[Any], None]
    height: float = 3.2
    """In inches."""


@dataclass(frozen=True)
class Listing:
    """A small table for the page. Numbers are shown to three significant digits."""

    caption: str
    table: pd.DataFrame
    folded: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    items: Sequence[Chart | Drawing | Listing]
    undermined_by: tuple[Topic, ...] = ()
    """Warnings on these topics are repeated here, beside the numbers."""


@dataclass(frozen=True)
class Presentation:
    """The report adds the verdict, the warnings of the checks, the parameters, and the data."""

    title: str
    answer: str
    """A sentence or two."""
    sections: Sequence[Section]
    assumptions: str = ""
    """What the answer rests on."""
    caveats: Sequence[Caveat] = ()
    """The family's own warnings."""
    overview: Listing | None = None
    """A table to stand under the answer."""


def in_words(row: Any, interval: float, unit: str = "", scale: float = 1.0, digits: int = 1) -> str:
    """A row of a table as "38.2% (90% band 35.0% to 41.1%)"."""
    if row["lower"] == row["upper"] == 0:
        return "zero in every draw"
    median, lower, upper = (f"{row[name] * scale:.{digits}f}{unit}" for name in ("median", "lower", "upper"))
    return f"{median} ({100 * interval:g}% band {lower} to {upper})"


def date_in_words(date: Any) -> str:
    return f"{date.day} {date:%B %Y}"


def listed(names: Sequence[Any], most: int = 8) -> str:
    """Names as "a, b and c", with a count in place of the rest of a long list."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
