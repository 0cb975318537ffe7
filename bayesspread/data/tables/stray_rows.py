"""Rows that have no date, or too few cells: which get a note, and which stop the reading."""

import re

import numpy as np

from bayesspread.data import vocabulary
from bayesspread.data.cells.grid import EMPTY, MISSING, NUMBER, TEXT, Grid
from bayesspread.data.cells.numerals import numeral
from bayesspread.data.countries import countries_named, plain_words
from bayesspread.data.names import TERM
from bayesspread.data.panel import Note
from bayesspread.data.wording import listing, quoted
from bayesspread.errors import InputError

_LIKE_A_DATE = re.compile(r"\S{0,3}\d+[-/. ]+\w+([-/. ]+\w+)?|\d{4}\w{0,5}")


def is_mistyped_date(grid: Grid, row: int, column: int) -> bool:
    return bool(_LIKE_A_DATE.fullmatch(grid.text(row, column)[:40]))


def refuse_undated(grid: Grid, row: int, column: int, header: np.ndarray) -> None:
    if not _repeats_header(grid, row, header):
        text = grid.text(row, column)
        fault = f"{quoted(text)} is not a date" if text else "the date is missing"
        raise InputError(f"{grid.place(row, column)}: {fault}.")


def is_like_values(grid: Grid, row: int, first: int, column: int) -> bool:
    """Whether the last row of a header holds numbers like those of the `first` date, and not maturities."""
    key = plain_words(grid.text(row, column))
    if (
        vocabulary.is_metadata(key)
        or vocabulary.DATE_HEADING.search(key)
        or vocabulary.MATURITY_HEADING.search(key)
    ):
        return False
    both = np.flatnonzero((grid.kinds[row] == NUMBER) & (grid.kinds[first] == NUMBER)).tolist()
    above, below = (
        np.array([_rough_value(grid.text(each, at)) for at in both if at != column]) for each in (row, first)
    )
    are_quarters = np.all(above % 0.25 == 0) and np.all(np.diff(above) > 0) and len(above) > 1
    return len(above) > 0 and not are_quarters and np.allclose(above, below, rtol=0.1, atol=0.2)


def _rough_value(text: str) -> float:
    number = numeral(text)
    return min(abs(number.value(".") or number.value(",") or 0.0), 1e300) if number else 0.0


def _repeats_header(grid: Grid, row: int, header: np.ndarray) -> bool:
    return any((grid.cells[row] == grid.cells[above]).all() for above in header)


def inner_notes(grid: Grid, rows: np.ndarray, header: np.ndarray) -> list[Note]:
    """Lines of text between the dates. A title or other headings there would start a second table."""
    skipped = []
    for row in rows:
        if _repeats_header(grid, row, header) or np.isin(grid.kinds[row], (EMPTY, MISSING)).all():
            continue
        texts = grid.cells[row][grid.kinds[row] != EMPTY]
        line = str(texts[0])[:500]
        if (len(texts) > 1 or countries_named(line) or TERM.search(line)) and not line.startswith("#"):
            raise InputError(
                f"{grid.source}, {grid.line(row)}: found {listing(map(quoted, texts), 3)} between the dates. "
                "Give each table a file or a sheet of its own."
            )
        skipped.append(f"{grid.line(row)} ({quoted(texts[0])})")
    return (
        [Note("left_out", f"{grid.source}: skipped text between the dates: {listing(skipped)}.", True)]
        if skipped
        else []
    )


def undated_notes(grid: Grid, rows: np.ndarray) -> list[Note]:
    if len(rows) == 0:
        return []
    labels = [" ".join(grid.cells[row][grid.kinds[row] == TEXT]) for row in rows]
    places = [
        grid.line(row) + (f" ({quoted(text)})" if text else "")
        for row, text in zip(rows, labels, strict=True)
    ]
    summaries = all(vocabulary.SUMMARY_ROW.search(plain_words(label)) for label in labels)
    return [
        Note("left_out", f"{grid.source}: left out numbers without a date: {listing(places)}.", not summaries)
    ]


def short_row_notes(grid: Grid, body: np.ndarray) -> list[Note]:
    """A line with fewer cells than those around it was cut off, or lost a cell and shifted the rest."""
    if grid.lengths is None or len(body) < 2:
        return []
    lengths = grid.lengths[body]
    # Files that drop empty cells at the ends of lines have many short ones.
    short = body[lengths < np.minimum(np.r_[lengths[1], lengths[:-1]], np.r_[lengths[1:], lengths[-2]])]
    short = short[(grid.kinds[short] != EMPTY).sum(axis=1) > 1]
    if not 0 < len(short) <= 3:
        return []
    where = listing(grid.line(row) for row in short)
    return [
        Note(
            "suspect",
            f"{grid.source}: {where}: fewer cells than the other rows; check that none was lost.",
            True,
        )
    ]
