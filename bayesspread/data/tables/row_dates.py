"""The date of each row of a table, and the target of each forecast."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesspread.data import vocabulary
from bayesspread.data.cells.date_order import read_dates
from bayesspread.data.cells.dates import any_date
from bayesspread.data.cells.grid import EMPTY, NUMBER
from bayesspread.data.frequency import date_index
from bayesspread.data.limits import MAX_DATES, check_limit
from bayesspread.data.panel import Note
from bayesspread.data.roles import SLOW_ROLES
from bayesspread.data.settings import DataSettings
from bayesspread.data.tables.header import Header
from bayesspread.data.tables.layout import Layout
from bayesspread.data.wording import day, listing, quoted
from bayesspread.errors import InputError


@dataclass(frozen=True, eq=False)
class RowDates:
    """For the body of `layout`: its index, and whether each row is of a day, a month and so on."""

    layout: Layout
    index: pd.Index
    periods: np.ndarray
    spelling: str


def target_column(layout: Layout, header: Header, role: str) -> int | None:
    target = next((each for each in header.labels if header.is_headed(each, vocabulary.TARGET_HEADING)), None)
    if target is not None and role not in SLOW_ROLES:
        # Beside market data, a target that is no date is a central bank's.
        if not any(map(any_date, layout.grid.cells[layout.body, target])):
            return None
        raise InputError(
            f"{layout.grid.source}: a table with a column {quoted(header.heading(target))} holds forecasts. "
            "Give it the role surveys or fundamentals."
        )
    return target


def forecasts_apart(layout: Layout, target: int | None) -> list[tuple[Layout, int | None]]:
    """The rows that have a target, and those without one, which hold realised figures."""
    if target is None:
        return [(layout, None)]
    realised = layout.grid.kinds[layout.body, target] == EMPTY
    parts = [(layout.body[~realised], target), (layout.body[realised], None)]
    return [(replace(layout, body=rows), column) for rows, column in parts if len(rows)]


def row_dates(
    layout: Layout, target: int | None, role: str, settings: DataSettings, notes: list[Note]
) -> RowDates:
    grid, rows = layout.grid, layout.body
    positions = [layout.date_column] if target is None else [layout.date_column, target]
    stamps, order = read_dates(
        grid.cells[np.ix_(rows, positions)].T.ravel(),
        lambda at: grid.place(rows[at % len(rows)], positions[at // len(rows)]),
        settings.date_order,
    )
    periods = np.array([stamp.period for stamp in stamps[: len(rows)]])
    period = Counter(periods.tolist()).most_common(1)[0][0]
    # Monthly inflation and quarterly output may share a table; yearly averages of monthly yields may not.
    used = (periods == period) | (role in SLOW_ROLES)
    if not used.all():
        others = listing(dict.fromkeys(quoted(grid.text(row, layout.date_column)) for row in rows[~used]))
        notes.append(
            Note("left_out", f"{grid.source}: most rows are of a {period}; left out those of {others}.", True)
        )
    ordinals = np.array([stamp.date.toordinal() for stamp in stamps]).reshape(len(positions), -1)
    levels = [
        date_index(np.datetime64("0000-12-31") + each[used].astype("timedelta64[D]")) for each in ordinals
    ]
    check_limit(grid.source, levels[0].nunique(), MAX_DATES, "dates")
    index = levels[0] if target is None else pd.MultiIndex.from_arrays(levels, names=["date", "target"])
    first = rows[used][0]
    spelling = f"dates like {quoted(grid.text(first, layout.date_column))}" + (f", {order}" if order else "")
    if grid.kinds[first, layout.date_column] == NUMBER or periods[used][0] != "day":
        spelling += f", read as {day(levels[0][0])}"
    return RowDates(replace(layout, body=rows[used]), index, periods[used], spelling)
