"""Drawing a Chart: small multiples of fans, points, stacks, lines or bars."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bayesspread.families.frame.presentation import Chart, Drawing
from bayesspread.report.style import GREY, INK, colour_of, dash_of, shortened

PANELS_IN_A_FIGURE, MOST_FIGURES = 12, 3
# Panels share a scale while the largest is at most so many times the smallest.
MOST_APART = 15


class _Curve(NamedTuple):
    x: np.ndarray
    rows: pd.DataFrame
    position: int
    """Among the chart's colours."""


def _values(chart: Chart, curve: _Curve, column: str) -> np.ndarray:
    return chart.scale * curve.rows[column].to_numpy(float)


def _band(
    chart: Chart, curve: _Curve, ends: tuple[str, str] = ("lower", "upper")
) -> tuple[np.ndarray, np.ndarray]:
    return _values(chart, curve, ends[0]), _values(chart, curve, ends[1])


def _fan(axes: Axes, chart: Chart, curves: list[_Curve], colours: int) -> None:
    for curve in curves:
        colour = colour_of(curve.position)
        for ends in (("lower", "upper"), ("q25", "q75")):
            if ends[0] in curve.rows:
                axes.fill_between(curve.x, *_band(chart, curve, ends), color=colour, alpha=0.22, linewidth=0)
        lone = curve.rows["median"].count() == 1
        axes.plot(
            curve.x,
            _values(chart, curve, "median"),
            color=colour,
            linestyle=dash_of(curve.position),
            marker="o" if lone else "",
        )
        if lone:
            axes.vlines(curve.x, *_band(chart, curve), color=colour)


def _offset(curve: _Curve, colours: int) -> tuple[np.ndarray, float]:
    """Positions side by side for the colours, and the width that each has."""
    steps = np.diff(np.unique(curve.x)) if curve.x.dtype.kind != "M" else np.array([0.0])
    width = 0.7 * (steps.min() if len(steps) else 1.0) / colours
    return (curve.x + width * (curve.position - (colours - 1) / 2) if width else curve.x), width


def _points(axes: Axes, chart: Chart, curves: list[_Curve], colours: int) -> None:
    for curve in curves:
        x, colour = _offset(curve, colours)[0], colour_of(curve.position)
        axes.vlines(x, *_band(chart, curve), color=colour, linewidth=1.4)
        axes.plot(
            x, _values(chart, curve, "median"), "osD^v"[curve.position % 5], color=colour, markersize=3.5
        )
    axes.margins(x=0.08)


def _bars(axes: Axes, chart: Chart, curves: list[_Curve], colours: int) -> None:
    for curve in curves:
        x, width = _offset(curve, colours)
        axes.bar(x, _values(chart, curve, chart.y), width=width or 1, color=colour_of(curve.position))


def _lines(axes: Axes, chart: Chart, curves: list[_Curve], colours: int) -> None:
    for curve in curves:
        axes.plot(
            curve.x,
            _values(chart, curve, chart.y),
            color=colour_of(curve.position),
            linestyle=dash_of(curve.position),
        )


def _stack(axes: Axes, chart: Chart, curves: list[_Curve], colours: int) -> None:
    """Positive parts pile up from zero and negative ones down, so that none hides another."""
    parts = pd.DataFrame(
        {each.position: pd.Series(_values(chart, each, "mean"), each.x) for each in curves}
    ).fillna(0.0)
    for side in (parts.clip(lower=0), parts.clip(upper=0)):
        tops = side.cumsum(axis=1)
        for position in parts:
            top = tops[position]
            axes.fill_between(
                parts.index, top - side[position], top, color=colour_of(position), alpha=0.75, linewidth=0
            )
    axes.plot(parts.index, parts.sum(axis=1), color=INK, linewidth=0.8)


_KINDS = {"fan": _fan, "points": _points, "stack": _stack, "lines": _lines, "bars": _bars}


def _is_text(column: pd.Series) -> bool:
    return not (pd.api.types.is_numeric_dtype(column) or pd.api.types.is_datetime64_any_dtype(column))


def _draw_panel(axes: Axes, chart: Chart, rows: pd.DataFrame, colours: list[Any], across: int) -> None:
    x = rows[chart.x]
    if _is_text(x):
        codes, names = pd.factorize(x)
        texts = [shortened(name, 16) for name in names]
        slanted = sum(len(text) + 2 for text in texts) > 80 / across
        every = math.ceil(len(texts) * across / 40)
        slant: dict[str, Any] = {"rotation": 50, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks(range(0, len(texts), every), texts[::every], **slant)
        x = pd.Series(codes, rows.index)
    elif x.dtype.kind == "M":
        date_axis(axes, across)
    order = np.argsort(x.to_numpy(), kind="stable")
    rows, positions = rows.iloc[order], x.to_numpy()[order]
    masks = [
        (rows[chart.colour] == each).to_numpy() if chart.colour else np.ones(len(rows), bool)
        for each in colours
    ]
    curves = [
        _Curve(positions[mask], rows[mask], position) for position, mask in enumerate(masks) if mask.any()
    ]
    _KINDS[chart.kind](axes, chart, curves, len(colours))
    if chart.dots:
        many = rows[chart.dots].count()
        marker = "x" if chart.kind == "points" else "."
        size = 5 if chart.kind == "points" else 3 if many < 60 else 1.6 if many < 1000 else 0.8
        dots = chart.scale * rows[chart.dots].to_numpy(float)
        axes.plot(
            positions,
            dots,
            marker,
            color=INK,
            markersize=size,
            markeredgewidth=size / 5 * (marker == "x") or 0.3,
            rasterized=many > 1000,
        )
    if chart.shade is not None:
        axes.fill_between(
            chart.shade.index, 0, chart.shade.to_numpy(), transform=axes.get_xaxis_transform(), step="mid",
            color=GREY, alpha=0.25, linewidth=0, zorder=0,
        )  # fmt: skip
    if chart.zero_line:
        axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    if chart.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    else:
        axes.yaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))


def date_axis(axes: Axes, across: int = 1) -> None:
    """Ticks that stay apart when `across` panels share the figure's width."""
    locator = dates.AutoDateLocator(minticks=2, maxticks={1: 10, 2: 6}.get(across, 4))
    # With so few ticks, nearly two years or two months need steps that Matplotlib does not offer.
    locator.intervald[dates.MONTHLY].append(12)
    locator.intervald[dates.DAILY].append(31)
    formatter = dates.ConciseDateFormatter(locator, show_offset=False)
    formatter.formats[1], formatter.zero_formats[1] = "%b\n%Y", "%Y"
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(formatter)


def _legend(holder: Figure | Axes, chart: Chart, colours: list[Any]) -> None:
    def handle(position: int) -> Any:
        if chart.kind in ("stack", "bars"):
            return Patch(color=colour_of(position), alpha=0.75, linewidth=0)
        if chart.kind == "points":
            return Line2D([], [], color=colour_of(position), marker="osD^v"[position % 5], markersize=3.5)
        return Line2D([], [], color=colour_of(position), linestyle=dash_of(position))

    texts = [shortened(chart.labels.get(each, each)) for each in colours]
    across = max(1, min(len(texts), 95 // (max(map(len, texts)) + 8)))
    place: dict[str, Any] = (
        {"loc": "outside upper center", "ncols": across} if isinstance(holder, Figure) else {}
    )
    legend = holder.legend(list(map(handle, range(len(texts)))), ["x"] * len(texts), **place)
    # Matplotlib would drop a label that starts with an underscore.
    for label, text in zip(legend.get_texts(), texts, strict=True):
        label.set_text(text)


def grid_shape(panels: int) -> tuple[int, int]:
    across = 1 if panels == 1 else 2 if panels in (2, 4) else 3
    return math.ceil(panels / across), across


def panels_of(chart: Chart) -> list[tuple[Any, pd.DataFrame]]:
    table = chart.table.reset_index(drop=True)
    return list(table.groupby(chart.panel, sort=False, observed=True)) if chart.panel else [(None, table)]


def _colours_of(chart: Chart) -> list[Any]:
    return list(chart.table[chart.colour].unique()) if chart.colour else [None]


def _fill(chart: Chart, grid: Sequence[Axes], across: int) -> None:
    for axes, (name, rows) in zip(grid, panels_of(chart), strict=False):
        _draw_panel(axes, chart, rows, _colours_of(chart), across)
        if chart.panel:
            axes.set_title(shortened(chart.labels.get(name, name), 96 // across))


def draw_on_axes(chart: Chart, grid: Sequence[Axes]) -> None:
    """One for each panel. The rest of their figure is left alone."""
    _fill(chart, grid, grid_shape(len(grid))[1])
    for axes in grid:
        axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    if len(colours := _colours_of(chart)) > 1:
        _legend(grid[0], chart, colours)


def _shares_a_scale(chart: Chart) -> bool:
    """Not where one panel would flatten another."""
    drawn = chart.table.columns.intersection([chart.y, "median", "upper", chart.dots])
    reach = pd.Series([rows[drawn].abs().max(axis=None) for _, rows in panels_of(chart)])
    return chart.share_y and (chart.log_y or not reach.max() > MOST_APART * reach[reach > 0].min())


def draw_chart(chart: Chart, figure: Figure) -> None:
    count, colours = len(panels_of(chart)), _colours_of(chart)
    down, across = grid_shape(count)
    grid = list(figure.subplots(down, across, squeeze=False, sharey=_shares_a_scale(chart)).ravel())
    _fill(chart, grid, across)
    for axes in grid[count:]:
        axes.remove()
    if count == 1:
        grid[0].set(xlabel=chart.x_label, ylabel=chart.y_label)
    else:
        for place, text in ((figure.supxlabel, chart.x_label), (figure.supylabel, chart.y_label)):
            if text:
                place(text)
    if len(colours) > 1:
        _legend(figure, chart, colours)


def height_for(panels: int) -> float:
    return {1: 3.2, 2: 2.9}.get(panels, 0.9 + 1.65 * grid_shape(panels)[0])


def as_drawings(chart: Chart, interval: float) -> Iterator[Drawing]:
    """One Drawing, or several where the panels are many."""
    if chart.table.empty:
        return
    panels = list(chart.table[chart.panel].unique()) if chart.panel else [None]
    figures = min(math.ceil(len(panels) / PANELS_IN_A_FIGURE), MOST_FIGURES)
    caption = chart.caption
    if chart.kind == "fan":
        inner = " and 50%" * ("q25" in chart.table)
        caption += f" Lines are medians, and the shading holds {100 * interval:g}%{inner}."
    if len(panels) > figures * PANELS_IN_A_FIGURE:
        caption += (
            f" Of {len(panels)} panels the first {figures * PANELS_IN_A_FIGURE} are shown; "
            "the tables hold all."
        )
    # Even figures of whole rows, so that no panel is left alone on the last.
    size = min(PANELS_IN_A_FIGURE, 3 * math.ceil(len(panels) / figures / 3))
    for number in range(figures):
        shown = panels[number * size : (number + 1) * size]
        part = (
            replace(chart, table=chart.table[chart.table[chart.panel].isin(shown)]) if chart.panel else chart
        )
        name = f"{chart.name}_{number + 1}" if number else chart.name
        yield Drawing(
            name,
            "The same, continued." if number else caption,
            partial(draw_chart, part),
            height_for(len(shown)),
        )
