"""Any Presentation as one self-contained page, with its figures as files beside it."""

import base64
import datetime
import io
import logging
import math
import re
import warnings
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import jinja2
import matplotlib.style
import numpy as np
import pandas as pd
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import Caveat, Chart, Drawing, Listing, Presentation
from bayesspread.files import replacing
from bayesspread.parallel import in_processes
from bayesspread.progress import Progress, silent
from bayesspread.report.charts import as_drawings
from bayesspread.report.fonts import advice_on, with_fonts
from bayesspread.report.style import STYLE, WIDTH
from bayesspread.report.terms import terms_in

MOST_ROWS, MOST_CAUTIONS = 500, 3


class Look(NamedTuple):
    """How the figures are drawn and kept."""

    style: Mapping[str, Any] = MappingProxyType({})
    """Matplotlib's settings, on top of the report's own."""
    svg: bool = False


USUAL_LOOK = Look()


class Verdict(NamedTuple):
    grade: str
    """good, caution or bad"""
    text: str


def read_style(path: Path) -> dict[str, Any]:
    """The settings of a Matplotlib style file."""
    try:
        style = matplotlib.rc_params_from_file(path, fail_on_error=True, use_default_template=False)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} cannot be read as a Matplotlib style: {error}") from None
    if not style:
        raise InputError(f"{path} holds no setting of Matplotlib's, such as `font.size: 11`.")
    # LaTeX would read a user's names as commands.
    return {
        key: each for key, each in style.items() if key not in ("backend", "text.usetex", "text.parse_math")
    }


def _prose(text: str) -> Markup:
    """Messages put the names of keys in backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, datetime.date):
        return "" if value is pd.NaT else f"{value:%Y-%m-%d}"
    if isinstance(value, float | np.floating):
        if math.isnan(value):
            return ""
        return (f"{value:,.0f}" if 100 <= math.fabs(value) < 1e9 else f"{value:.3g}").replace("-", "−")
    return "" if value is None else str(value)


def _listing(listing: Listing) -> dict[str, Any]:
    table = listing.table
    cut = f" The first {MOST_ROWS} of {len(table)} rows." * (len(table) > MOST_ROWS)
    return {
        "caption": listing.caption + cut,
        "folded": listing.folded,
        "headers": [str(name).replace("_", " ") for name in table.columns],
        "numeric": [dtype.kind in "if" for dtype in table.dtypes],
        "rows": [list(map(_cell, row)) for row in table.head(MOST_ROWS).itertuples(index=False)],
    }


def _laid_out(drawing: Drawing) -> Figure:
    """Once, for both formats."""
    figure = Figure(figsize=(WIDTH, drawing.height), layout="constrained")
    drawing.draw(figure)
    figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    figure.set_layout_engine(None)
    return figure


def _picture(drawing: Drawing, folder: Path, look: Look) -> dict[str, Any]:
    """Write the PNG and the PDF, and perhaps the SVG."""
    name, png = re.sub(r"[^a-z0-9_]", "_", drawing.name.lower())[:80], io.BytesIO()
    with matplotlib.style.context(["default", STYLE, dict(look.style)]), warnings.catch_warnings():
        # Matplotlib warns of each character, where the page tells of all at once.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, lacking = with_fonts(partial(_laid_out, drawing))
        figure.savefig(png, format="png", pil_kwargs={"compress_level": 4})
        with replacing(folder / f"{name}.pdf") as scratch:
            figure.savefig(scratch, format="pdf", metadata={"CreationDate": None})
        if look.svg:
            with replacing(folder / f"{name}.svg") as scratch:
                figure.savefig(scratch, format="svg", metadata={"Date": None})
    with replacing(folder / f"{name}.png") as scratch:
        scratch.write_bytes(png.getvalue())
    encoded = base64.b64encode(png.getvalue()).decode()
    return {"caption": drawing.caption, "name": name, "png": encoded, "lacking": lacking}


def _tell_of_lacking_fonts(pictures: Sequence[dict[str, Any]]) -> None:
    """Once on the terminal, and under the first figure that shows it."""
    if marred := [picture for picture in pictures if picture["lacking"]]:
        advice = advice_on({character for picture in marred for character in picture["lacking"]})
        marred[0]["caption"] += f" {advice}"
        logging.getLogger(__name__).warning(advice)


def _expanded(items: Sequence[Chart | Drawing | Listing], interval: float) -> Iterator[Drawing | Listing]:
    for item in items:
        yield from as_drawings(item, interval) if isinstance(item, Chart) else [item]


def write_page(
    path: Path,
    presentation: Presentation,
    verdict: Verdict | None = None,
    caveats: Sequence[Caveat] = (),
    *,
    interval: float = 0.9,
    simulated: bool = False,
    specification: str = "",
    progress: Progress = silent,
    look: Look = USUAL_LOOK,
    technical_from: int | None = None,
) -> None:
    """The figures go to the folder `figures` beside `path`.

    With `technical_from`, the page opens with the first figure and the cautions. All warnings then stand
    before the section in that place.
    """
    contents = [list(_expanded(section.items, interval)) for section in presentation.sections]
    drawings = [item for content in contents for item in content if isinstance(item, Drawing)]
    draw = partial(_picture, folder=path.parent / "figures", look=look)
    sections: list[dict[str, Any]] = []
    pictures = deque(in_processes(draw, drawings, "Drawing the report", progress, thread_safe=False))
    _tell_of_lacking_fonts(pictures)
    for section, content in zip(presentation.sections, contents, strict=True):
        items = [pictures.popleft() if isinstance(item, Drawing) else _listing(item) for item in content]
        bearing = [caveat for caveat in caveats if caveat.topic in section.undermined_by]
        beside = [each.text if technical_from is None else each.caution for each in bearing]
        sections.append(
            {
                "title": section.title,
                "text": section.text,
                "blocks": items,
                "warnings": list(filter(None, beside)),
            }
        )
    of_price = [caveat.text for caveat in caveats if caveat.topic == "price"]
    cautions = [caveat.caution for caveat in caveats if caveat.caution][
        : max(MOST_CAUTIONS - len(of_price), 1)
    ]
    opening = sections[0]["blocks"] if technical_from is not None and sections else []
    chart = opening.pop(0) if opening and "png" in opening[0] else None
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(str(__package__)), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"prose": _prose, "terms": terms_in}
    page = environment.get_template("page.html").render(
        page=presentation,
        verdict=verdict,
        overview=presentation.overview and _listing(presentation.overview),
        price_warnings=of_price,
        cautions=cautions,
        chart=chart,
        technical_from=technical_from,
        warnings=[caveat.text for caveat in caveats if caveat.topic not in ("data", "price")],
        data_warnings=[caveat.text for caveat in caveats if caveat.topic == "data"],
        sections=sections,
        simulated=simulated,
        specification=specification,
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
