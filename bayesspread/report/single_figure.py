"""One figure of a report, in the user's own style and words."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.text import Text

from bayesspread.data import DataSettings, issuer_code, validate
from bayesspread.errors import InputError, nearest
from bayesspread.families.frame.presentation import Chart, Drawing, Section, listed
from bayesspread.report.charts import draw_chart, draw_on_axes, height_for, panels_of
from bayesspread.report.style import WIDTH

# The columns whose values are an issuer, or begin with one.
_OF_ISSUER = ("issuer", "series", "factor")


def by_name(sections: Sequence[Section]) -> dict[str, Chart | Drawing]:
    items = (item for section in sections for item in section.items)
    return {
        item.name: item
        for item in items
        if isinstance(item, Drawing) or (isinstance(item, Chart) and len(item.table))
    }


def _of_issuers(chart: Chart, issuers: str | Sequence[str]) -> Chart:
    wanted = [issuer_code(each) for each in ([issuers] if isinstance(issuers, str) else issuers)]
    column = next((name for name in _OF_ISSUER if name in chart.table), None)
    if column is None:
        raise InputError(f"the figure '{chart.name}' is not by issuer.")
    names = chart.table[column].astype(str)
    rows = [chart.table[(names == each) | names.str.startswith(f"{each}_")] for each in wanted]
    if absent := [issuer for issuer, own in zip(wanted, rows, strict=True) if own.empty]:
        raise InputError(
            f"the figure '{chart.name}' has no {listed(absent)}; it has {listed(names.unique(), 20)}."
        )
    return replace(chart, table=pd.concat(rows))


def _within(chart: Chart, start: Any, end: Any) -> Chart:
    dates, span = chart.table[chart.x], validate(DataSettings, {"start": start, "end": end}, "figure")
    if dates.dtype.kind != "M":
        raise InputError(f"the figure '{chart.name}' is not by date.")
    first, last = pd.Timestamp(span.start or dates.min()), pd.Timestamp(span.end or dates.max())
    if not dates.between(first, last).any():
        raise InputError(
            f"the figure '{chart.name}' has dates from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d} only."
        )
    shade = None if chart.shade is None else chart.shade[first:last]
    return replace(chart, table=chart.table[dates.between(first, last)], shade=shade)


def _drawn(item: Chart | Drawing, ax: Any) -> tuple[Figure, list[Any]]:
    """With the parts of the figure that are ours."""
    if ax is not None and isinstance(item, Chart):
        grid, count = list(np.ravel(ax)), len(panels_of(item))
        if len(grid) != count:
            raise InputError(
                f"the figure '{item.name}' needs {count} axes, not {len(grid)}. `issuers` picks fewer panels."
            )
        draw_on_axes(item, grid)
        return grid[0].get_figure(root=True), grid
    height = item.height if isinstance(item, Drawing) else height_for(len(panels_of(item)))
    is_set = matplotlib.rcParams["figure.figsize"] != matplotlib.rcParamsDefault["figure.figsize"]
    figure = Figure(figsize=None if is_set else (WIDTH, height), layout="constrained")
    if isinstance(item, Drawing):
        item.draw(figure)
    else:
        draw_chart(item, figure)
    return figure, [figure]


def figure_of(
    items: Mapping[str, Chart | Drawing],
    name: str,
    ax: Any,
    issuers: str | Sequence[str] | None,
    span: tuple[Any, Any],
    title: str | None,
    labels: Mapping[str, str],
) -> Figure:
    if name not in items:
        known = listed(list(items), 40)
        raise InputError(
            f"this fit has no figure '{name}'; did you mean '{nearest(name, items)}'? It has {known}."
        )
    item = items[name]
    if isinstance(item, Chart):
        item = _of_issuers(item, issuers) if issuers is not None else item
        item = _within(item, *span) if span != (None, None) else item
        if item.table[item.x].dtype.kind not in "Mif":  # ticks are made anew each time that a figure is drawn
            item = replace(
                item, table=item.table.assign(**{item.x: item.table[item.x].map(lambda x: labels.get(x, x))})
            )
    elif ax is not None or issuers is not None or span != (None, None):
        raise InputError(f"the figure '{name}' is drawn whole, and takes no axes, issuers or dates.")
    with matplotlib.rc_context({"text.parse_math": False}):  # a dollar sign in a series' name is text
        figure, ours = _drawn(item, ax)
    for text in (text for part in ours for text in part.findobj(Text)):
        text.set_text(labels.get(text.get_text(), text.get_text()))
    if title is not None:
        (figure.suptitle if ax is None else ours[0].set_title)(title)
    return figure
