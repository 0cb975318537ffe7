"""Finding the table in a grid: where its dates run, where its header ends and its footnotes begin."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayesspread.data import vocabulary
from bayesspread.data.cells.dates import any_date, month_number, numeric_date
from bayesspread.data.cells.grid import DATE, EMPTY, NUMBER, TEXT, Grid, kind_of
from bayesspread.data.limits import MAX_HEADER_ROWS, check_limit
from bayesspread.data.panel import Note
from bayesspread.data.tables.stray_rows import (
    inner_notes,
    is_like_values,
    is_mistyped_date,
    refuse_undated,
    short_row_notes,
    undated_notes,
)
from bayesspread.errors import InputError

_SEVERAL = 3


class NoTableError(InputError):
    """A grid without series, which is no fault in one sheet among several."""

    # Of the failures in a workbook, the one that got furthest is reported.
    progress = 0


@dataclass(frozen=True, eq=False)
class Layout:
    """A table whose dates run down `date_column`. `header` and `body` are positions of rows."""

    grid: Grid
    date_column: int
    header: np.ndarray
    body: np.ndarray
    title: str = ""
    notes: tuple[Note, ...] = ()


class _Candidate(NamedTuple):
    """A column of dates. The fields are in the order in which they decide between two."""

    several: int
    dates_values: bool
    headed: bool
    written: bool
    distinct: int
    leftmost: int

    @property
    def column(self) -> int:
        return -self.leftmost


def find_tables(grid: Grid) -> list[Layout]:
    """The table in `grid`, or one for each of several that stand side by side with dates of their own."""
    down = _date_columns(grid)
    across = max(_date_columns(grid.part(rows=slice(MAX_HEADER_ROWS)).transpose()), default=None)
    best = max(down, default=None)
    if across and across.distinct > 1 and (not best or _is_weaker(best, across)):
        title = " ".join(str(cell) for cell in grid.cells[: across.column].ravel() if cell != "")
        return [replace(_layout(grid.part(rows=slice(across.column, None)).transpose(), 0), title=title)]
    if best is None:
        raise NoTableError(
            f"{grid.source}: found no dates. A table needs a column of dates, such as 2011-11-30, "
            "with a row of values for each."
        )
    starts = _side_by_side(grid, down, best)
    if len(starts) < 2:
        return [_layout(_with_whole_dates(grid, best.column), best.column)]
    ends = [*starts[1:], None]
    return [_layout(_block(grid, start, end), 0) for start, end in zip(starts, ends, strict=True)]


def _is_weaker(down: _Candidate, across: _Candidate) -> bool:
    """A few years across still beat the many days on which their rows were updated."""
    is_aside = not down.dates_values and not across.written
    return not down.headed and (is_aside or across.distinct > down.distinct)


def _block(grid: Grid, start: int, end: int | None) -> Grid:
    """Without the heading of a following block that the terminal found no data for."""
    kinds = grid.kinds[:, start:end]
    is_used = (kinds == NUMBER).any(axis=0) | ((kinds != EMPTY).sum(axis=0) > _SEVERAL)
    return grid.part(columns=slice(start, start + int(np.flatnonzero(is_used)[-1]) + 1))


def _headings(grid: Grid, column: int) -> list[str]:
    rows = np.flatnonzero(grid.kinds[:MAX_HEADER_ROWS, column] == TEXT)
    return [vocabulary.heading_words(grid.cells[row, column][:80]) for row in rows]


def _date_columns(grid: Grid) -> list[_Candidate]:
    candidates = []
    for column in np.flatnonzero(np.isin(grid.kinds, (DATE, NUMBER)).any(axis=0)).tolist():
        cells, kinds = grid.cells[:, column], grid.kinds[:, column]
        written, numbers = cells[kinds == DATE], cells[kinds == NUMBER]
        if len(written) == 0 and not numeric_date(numbers[len(numbers) // 2]):
            continue
        headings = _headings(grid, column)
        if any(vocabulary.TARGET_HEADING.fullmatch(heading) for heading in headings):
            continue
        headed = any(vocabulary.DATE_HEADING.fullmatch(heading) for heading in headings)
        dates = written if len(written) >= len(numbers) else _numbers_as_dates(numbers, headed)
        # A date in the metadata above a column of values does not make it a column of dates.
        if distinct := len(set(dates)):
            dates_values = headed or not any(map(vocabulary.OTHER_DATE_HEADING.fullmatch, headings))
            candidates.append(
                _Candidate(min(distinct, _SEVERAL), dates_values, headed, dates is written, distinct, -column)
            )
    return candidates


def _numbers_as_dates(numbers: np.ndarray, headed: bool) -> list[object]:
    """Numbers count as dates under a heading that says so, or if they all are dates, in order."""
    if not numeric_date(numbers[len(numbers) // 2]):
        return []
    stamps = [stamp for number in numbers if (stamp := numeric_date(number))]
    if headed:
        return list(stamps) if 2 * len(stamps) > len(numbers) else []
    in_order = sorted(set(stamps)) in (stamps, stamps[::-1])
    return list(stamps) if in_order and len(stamps) == len(numbers) > 2 else []


def _side_by_side(grid: Grid, candidates: list[_Candidate], best: _Candidate) -> list[int]:
    """The date columns that each have values of their own to their right, as terminals export them."""
    columns = [
        each.column
        for each in candidates
        if (each.headed or each.written or not (best.headed or best.written))
        and (each.dates_values or not best.dates_values)
        and (each.several == best.several or (each.headed and each.written))
        and each.distinct > 0.9 * np.isin(grid.kinds[:, each.column], (DATE, NUMBER)).sum()
    ]
    has_numbers = (grid.kinds == NUMBER).any(axis=0)
    ends = [*columns[1:], None] if columns else []
    return [start for start, end in zip(columns, ends, strict=True) if has_numbers[start + 1 : end].any()]


def _with_whole_dates(grid: Grid, column: int) -> Grid:
    """Join a year with the month, quarter or day in the columns beside it."""
    if not any(vocabulary.YEAR_HEADING.fullmatch(heading) for heading in _headings(grid, column)):
        return grid
    near = range(max(column - 2, 0), min(column + 3, grid.cells.shape[1]))
    month, quarter, day = (
        next((other for other in near if any(map(pattern.fullmatch, _headings(grid, other)))), None)
        for pattern in (vocabulary.MONTH_HEADING, vocabulary.QUARTER_HEADING, vocabulary.DAY_HEADING)
    )
    if month is None and quarter is None:
        return grid
    cells, kinds = grid.cells.copy(), grid.kinds.copy()
    for row in np.flatnonzero(kinds[:, column] == NUMBER).tolist():
        parts = [grid.text(row, column)]
        if month is not None:
            parts.append(str(month_number(grid.text(row, month)) or grid.text(row, month)))
            parts += [] if day is None else [grid.text(row, day)]
        elif quarter is not None:
            parts.append("Q" + grid.text(row, quarter).upper().removeprefix("Q"))
        cells[row, column] = "-".join(parts)
        kinds[row, column] = kind_of(cells[row, column])
    used = [other for other in (month, quarter, day) if other is not None]
    cells[:, used], kinds[:, used] = "", EMPTY
    return replace(grid, cells=cells, kinds=kinds)


def _layout(grid: Grid, column: int) -> Layout:
    kinds = grid.kinds[:, column]
    dated = kinds == DATE
    for row in np.flatnonzero(kinds == NUMBER):
        dated[row] = any_date(grid.cells[row, column]) is not None
    others = np.delete(grid.kinds, column, axis=1)
    has_numbers, filled = (others == NUMBER).any(axis=1), (grid.kinds != EMPTY).any(axis=1)
    with_values = np.flatnonzero(dated & has_numbers)
    if len(with_values) == 0:
        raise NoTableError(f"{grid.source}: found dates, but no numbers beside them.")
    undated = np.flatnonzero(filled & ~dated)
    header = undated[undated < with_values[0]]
    # Dates with no numbers yet may stand on both sides of a stray line; the header has ended by then.
    early = np.flatnonzero(dated[: with_values[0]])
    names = header[((others[header] == TEXT) | (others[header] == NUMBER)).any(axis=1)]
    first = min([*early[early > names.max(initial=-1)], with_values[0]])
    header = np.flatnonzero(filled[:first])
    check_limit(grid.source, len(header), MAX_HEADER_ROWS, "rows above the first date")
    end = min(undated[undated > with_values[-1]], default=len(dated))
    body = first + np.flatnonzero(dated[first:end])
    for row in [*header[-1:], *undated[undated > first]]:
        is_inside = first < row < with_values[-1]
        if has_numbers[row] and not dated[row] and (is_inside or is_mistyped_date(grid, row, column)):
            refuse_undated(grid, row, column, header[header != row])
    dropped = undated[(undated >= end) & has_numbers[undated]]
    if len(header) > 1 and is_like_values(grid, header[-1], with_values[0], column):
        header, dropped = header[:-1], np.r_[header[-1], dropped]
    # The IMF puts the last realised year of each series after its values.
    trailing = [row for row in undated[undated >= end] if _is_last_realised(grid, row, column)]
    dropped = np.setdiff1d(dropped, trailing)
    notes = [
        *inner_notes(grid, undated[(undated > first) & (undated < end)], header),
        *undated_notes(grid, dropped),
        *short_row_notes(grid, body),
    ]
    return Layout(grid, column, np.union1d(header, trailing).astype(int), body, notes=tuple(notes))


def _is_last_realised(grid: Grid, row: int, column: int) -> bool:
    return bool(vocabulary.LAST_REALISED.match(vocabulary.heading_words(grid.text(row, column)[:80])))
