"""Labelled series on common dates, with what there is to know about their reading."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from bayesspread.data.forecasts import one_year_ahead
from bayesspread.data.roles import CUSTOMARY_UNIT, PER_DECIMAL

type NoteKind = Literal[
    "left_out", "filled", "converted", "suspect", "frozen",
    "stale", "assumed", "ended", "in_default", "currency",
]  # fmt: skip
type Quotes = Literal["par", "zero"]

# Lines of `reading`. Stored runs hold them, so their words must stay.
LABELLED: dict[Quotes, str] = {
    "par": "The labels speak of par yields.",
    "zero": "The labels speak of zero yields.",
}


@dataclass(frozen=True)
class Note:
    """What befell some of the data. Code tells notes apart by `kind`, and the text is for people alone.

    A warning asks the user to look, and any other note only informs.
    """

    kind: NoteKind
    text: str
    warning: bool = False
    series: str | None = None


@dataclass(frozen=True, eq=False)
class Panel:
    """Series of one role. `values` has a row for each date, in decimals, with NaN where one is missing.

    `forecasts` has the columns date, target, series and value. Where there are no realised figures,
    `values` holds the forecasts nearest to one year ahead. `available` names every series found, kept
    or not, and `reading` says how each source was read.
    """

    values: pd.DataFrame
    role: str
    frequency: str
    notes: tuple[Note, ...] = ()
    sources: tuple[str, ...] = ()
    forecasts: pd.DataFrame | None = None
    available: tuple[str, ...] = ()
    reading: tuple[str, ...] = ()

    @property
    def quotes(self) -> Quotes | None:
        """What the labels say that the yields are, if any say so and those agree."""
        said = [quotes for quotes, line in LABELLED.items() if line in self.reading]
        return said[0] if len(said) == 1 else None

    @property
    def is_realised(self) -> bool:
        """Whether `values` holds figures of its own, and not a selection of the forecasts."""
        return self.forecasts is None or not self.values.equals(one_year_ahead(self.forecasts))

    def to_frame(self) -> pd.DataFrame:
        """A copy in the customary unit of the role, which `load` reads back equal.

        With forecasts it is in long form, where a realised figure has no target.
        """
        scale = PER_DECIMAL[CUSTOMARY_UNIT[self.role]]
        if self.forecasts is None:
            return self.values * scale
        table = self.forecasts
        if self.is_realised:
            realised = self.values.reset_index().melt("date", var_name="series")
            table = pd.concat([table, realised], ignore_index=True)
        return table.assign(value=table["value"] * scale)
