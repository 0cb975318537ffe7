"""What `bayesspread inspect` prints: each series, how it was read, and what the data can feed."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from bayesspread.data import Panel
from bayesspread.data.frequency import period_numbers
from bayesspread.data.roles import CUSTOMARY_UNIT, PER_DECIMAL, UNIT_WORDS
from bayesspread.data.wording import counted, day
from bayesspread.errors import printable
from bayesspread.files import require_replaceable, stamps_of, write_csv, writing_to
from bayesspread.workflow.folders import Destination, kinds

_UNWRAPPED = 10_000


def _places(output: Path, roles: Iterable[str]) -> dict[str, Path]:
    return {
        role: output.with_stem(f"{output.stem}-{role}") if position else output
        for position, role in enumerate(roles)
    }


def require_free(output: Path, sources: Mapping[str, Sequence[Path]]) -> None:
    """Refuse before any reading. The user named `output`, but not the copies beside it."""
    require_replaceable(output, sources.values())
    if beside := [path.name for path in _places(output, sources).values() if path != output]:
        Destination(output.parent, kinds.COPY, stamps_of(sources.values())).require_free(beside)


def show(panels: Mapping[str, Panel], usable: Mapping[str, str | None], output: Path | None = None) -> None:
    """Print the panels and the ready specifications, each with None or the reason why it cannot be fed.

    The clean copy of the first role goes to `output`, and that of any other beside it.
    """
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _UNWRAPPED
    for panel in panels.values():
        _show_panel(console, panel)
    fed = [name for name, reason in usable.items() if reason is None]
    _section(
        console, "Ready specifications that these data can feed", [", ".join(fed) or "none"] if usable else []
    )
    _section(
        console, "Those they cannot", [f"{name}: {why}" for name, why in usable.items() if why is not None]
    )
    if output is not None:
        for role, path in _places(output, panels).items():
            _write_clean(panels[role], path, named=path == output)
            console.print(f"Wrote {printable(path)}, in {UNIT_WORDS[CUSTOMARY_UNIT[role]]}.", soft_wrap=True)


def _show_panel(console: Console, panel: Panel) -> None:
    dates, unit = panel.values.index, UNIT_WORDS[CUSTOMARY_UNIT[panel.role]]
    console.print(
        f"{panel.role}: {panel.values.shape[1]:,} series, {panel.frequency}, {counted(len(dates), 'date')} "
        f"from {day(dates[0])} to {day(dates[-1])}, shown in {unit}",
        style="bold",
    )
    if panel.forecasts is not None:
        made, names = panel.forecasts["date"], panel.forecasts["series"]
        shown = (
            "The table has the realised figures"
            if panel.is_realised
            else "The table has those for a year ahead"
        )
        span = f", made from {day(made.min())} to {day(made.max())}" if len(made) else ""
        console.print(f"{counted(len(made), 'forecast')} of {names.nunique():,} series{span}. {shown}.")
    console.print(_series_table(panel), "", sep="\n")
    _section(console, "How it was read", panel.reading)
    _section(console, "Notes", [note.text for note in panel.notes if not note.warning])
    _section(console, "Warnings", [note.text for note in panel.notes if note.warning], "bold yellow")


def _series_table(panel: Panel) -> Table:
    table = Table(box=None, padding=(0, 0, 0, 2), header_style="dim")
    for heading in ("series", "first", "last"):
        table.add_column(heading, overflow="fold")
    for heading in ("values", "missing", "gap", "min", "max", "latest"):
        table.add_column(heading, justify="right", overflow="fold")
    table.caption, table.caption_justify = "  gap: the most periods in a row without a value", "left"
    for name, column in panel.values.items():
        values = column.dropna() * PER_DECIMAL[CUSTOMARY_UNIT[panel.role]]
        holes = _holes(values.index, panel)
        table.add_row(
            Text(printable(name)),
            *map(day, values.index[[0, -1]]),
            *(f"{count:,}" for count in (len(values), holes.sum(), holes.max(initial=0))),
            *(f"{value:.5g}" for value in (values.min(), values.max(), values.iloc[-1])),
        )
    return table


def _holes(dates: pd.DatetimeIndex, panel: Panel) -> np.ndarray:
    """The periods without a value after each of `dates`. Irregular data have only their rows to count."""
    irregular = panel.frequency == "irregular"
    periods = panel.values.index.get_indexer(dates) if irregular else period_numbers(dates, panel.frequency)
    return np.maximum(np.diff(periods) - 1, 0)


def _section(console: Console, title: str, lines: Iterable[str], style: str = "bold") -> None:
    paragraphs = [Padding(Text(printable(line)), (0, 0, 0, 2), expand=False) for line in lines]
    if paragraphs:
        console.print(title, style=style)
        for paragraph in paragraphs:
            console.print(paragraph)
        console.print()


def _write_clean(panel: Panel, path: Path, named: bool) -> None:
    frame = panel.to_frame()
    table = frame.reset_index() if panel.forecasts is None else frame
    if named:
        with writing_to(path):
            write_csv(table, path)
    else:
        inputs = stamps_of(path.parent / name for name in panel.sources)
        with Destination(path.parent, kinds.COPY, inputs).writing() as staging:
            write_csv(table, staging / path.name)
