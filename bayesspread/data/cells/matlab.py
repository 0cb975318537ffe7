"""MATLAB's files, whose dates, names and values lie in separate variables, put together as tables."""

import datetime
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bayesspread.data import vocabulary
from bayesspread.data.cells.confinement import parsed_apart
from bayesspread.data.cells.dates import written_date
from bayesspread.data.cells.grid import Grid, grid_of_rows
from bayesspread.data.countries import plain_words
from bayesspread.data.limits import FIRST_YEAR, LAST_YEAR, MAX_CELLS, MAX_SHEETS, check_limit
from bayesspread.data.wording import listing, quoted
from bayesspread.errors import InputError, printable

_WORKER = Path(__file__).with_name("matlab_worker.py")
# MATLAB counts days from the year 0, and Python from the year 1.
_DATENUM_OFFSET = 366
_DATENUMS = tuple(datetime.date(year, 1, 1).toordinal() + _DATENUM_OFFSET for year in (FIRST_YEAR, LAST_YEAR))
_MATURITY_NAME = re.compile(r"taus?|mats?|matur\w*|tenors?")
_TITLE_NAME = re.compile(r"id|label|title|description")
_ADVICE = (
    "Save a vector of datenums, and a vector for each series or a matrix with a cell array of names. "
    "Convert a table, datetime or string with table2struct, datenum or cellstr, or use writetable."
)


@dataclass(frozen=True, eq=False)
class _Array:
    """A variable, or a field of the structs that `owner` lists. `titles` are what its struct calls itself."""

    owner: tuple[str, ...]
    name: str
    values: np.ndarray
    titles: tuple[str, ...]

    @property
    def path(self) -> str:
        return ".".join((*self.owner, self.name))

    @property
    def heading(self) -> str:
        """A struct without titles may be named after its issuer. The elements of an array are numbered."""
        struct = self.titles or [part for part in self.owner if not part.isdigit()]
        return " ".join(filter(None, [*struct, self.name]))

    @property
    def is_vector(self) -> bool:
        return 1 in self.values.shape

    def serves(self, other: "_Array") -> bool:
        """Dates and names serve their own struct, and those within it."""
        return other is not self and other.owner[: len(self.owner)] == self.owner


def is_matlab(content: bytes) -> bool:
    return content.startswith((b"MATLAB 5.0 MAT-file", b"MATLAB 7.0 MAT-file", b"MATLAB 7.3 MAT-file"))


def matlab_grids(source: str, content: bytes, wanted: str | None) -> list[Grid]:
    """A grid for each matrix, and one for the vectors that share dates. `wanted` names one variable."""
    unread: dict[str, str] = {}
    arrays = list(_arrays(parsed_apart(source, "MATLAB file", _WORKER, content, MAX_CELLS), (), unread))
    dates = [array for array in arrays if _holds_dates(array)]
    lists = [array for array in arrays if array not in dates and _holds_names(array)]
    chosen = [array for array in arrays if wanted in (None, array.path, array.name, *array.owner)]
    if wanted is not None and not chosen and wanted not in unread:
        held = listing((quoted(array.path) for array in arrays), 12)
        raise InputError(f"{source}: data.sheet is {quoted(wanted)}, but the variables are {held}.")
    grids, vectors = [], dict[_Array, list[_Array]]()
    for array in chosen:
        if array in dates or array.values.size == 1:
            continue
        own = _dates_of(source, array, dates)
        if array.is_vector:
            if own and not (array in lists and _names_columns(array, arrays)):
                vectors.setdefault(own, []).append(array)
            elif array not in lists:
                unread[array.path] = "no dates of its length"
        elif isinstance(rows := _matrix_rows(array, own, lists), str):
            unread[array.path] = rows
        else:
            grid = grid_of_rows(f"{source}, variable {quoted(array.path)}", rows)
            grids.append(replace(grid, sheet=array.heading))
    grids += [_grid_of_vectors(source, own, each) for own, each in vectors.items()]
    check_limit(source, len(grids), MAX_SHEETS, "tables")
    passed_over = listing(f"{quoted(name)} ({why})" for name, why in unread.items())
    if not grids:
        cause = f"cannot read {passed_over}" if unread else "found no series with dates"
        raise InputError(f"{source}: {cause}. {_ADVICE}")
    dialect = ("MATLAB", *([f"did not read {passed_over}"] if unread else []))
    return [replace(grid, dialect=dialect) for grid in grids]


def _arrays(struct: Mapping[str, Any], owner: tuple[str, ...], unread: dict[str, str]) -> Iterator[_Array]:
    """All arrays within `struct`. The others go into `unread`, with their class."""
    titles = tuple(
        str(value.flat[0])
        for name, value in struct.items()
        if isinstance(value, np.ndarray) and value.size == 1 and owner and _is_title_name(name)
    )
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _arrays(value, (*owner, name), unread)
        elif isinstance(value, str):
            unread[".".join((*owner, name))] = f"a MATLAB {printable(value[:40]) or 'object'}"
        elif value.size:
            yield _Array(owner, name, value, titles)


def _is_title_name(name: str) -> bool:
    patterns = (
        vocabulary.SERIES_HEADING,
        vocabulary.ISSUER_HEADING,
        vocabulary.MATURITY_HEADING,
        _TITLE_NAME,
    )
    return any(pattern.fullmatch(plain_words(name)) for pattern in patterns)


def _is_datenum(cell: object) -> bool:
    return isinstance(cell, np.number) and bool(_DATENUMS[0] <= cell < _DATENUMS[1])


def _as_dates(cells: np.ndarray) -> list[object]:
    return [
        datetime.date.fromordinal(int(cell) - _DATENUM_OFFSET) if _is_datenum(cell) else cell
        for cell in cells
    ]


def _is_date_name(name: object) -> bool:
    return vocabulary.DATE_HEADING.fullmatch(plain_words(str(name))) is not None


def _are_dates(cells: np.ndarray) -> bool:
    """Datenums in order, as levels of that size would not be for long, or dates as text."""
    if cells.dtype.kind == "O":
        return all(isinstance(cell, str) and written_date(cell) for cell in cells)
    steps = np.diff(cells.astype(float)) if all(map(_is_datenum, cells)) else None
    return steps is not None and bool(
        ((steps >= 0).all() or (steps <= 0).all()) and (abs(steps) < 4000).all()
    )


def _holds_dates(array: _Array) -> bool:
    named = _is_date_name(array.name)
    return array.is_vector and array.values.size > 1 and (named or _are_dates(array.values.ravel()))


def _lists_maturities(array: _Array) -> bool:
    words = plain_words(array.name)
    return bool(_MATURITY_NAME.fullmatch(words) or vocabulary.MATURITY_HEADING.fullmatch(words))


def _holds_names(array: _Array) -> bool:
    return array.is_vector and (array.values.dtype.kind == "O" or _lists_maturities(array))


def _names_columns(names: _Array, arrays: list[_Array]) -> bool:
    """Whether a list as long as the dates belongs to a square matrix, and is no key of a long table."""
    return any(each.values.shape == (names.values.size,) * 2 for each in arrays)


def _nearest(candidates: list[_Array]) -> list[_Array]:
    deepest = max((len(each.owner) for each in candidates), default=0)
    return [each for each in candidates if len(each.owner) == deepest]


def _dates_of(source: str, array: _Array, dates: list[_Array]) -> _Array | None:
    """The dates as long as the array's columns, or else as its rows."""
    for length in array.values.shape:
        fitting = _nearest([each for each in dates if each.serves(array) and each.values.size == length])
        # Years, months or dates as text beside datenums only spell them again.
        exact = [each for each in fitting if _is_datenum(each.values.flat[0])] or fitting
        if any(not np.array_equal(each.values.ravel(), exact[0].values.ravel()) for each in exact[1:]):
            raise InputError(
                f"{source}: the dates of {quoted(array.path)} could be any of "
                f"{listing(quoted(each.path) for each in exact)}. Keep one, or put each in a struct with "
                "its series."
            )
        if exact:
            return exact[0]
    return None


def _grid_of_vectors(source: str, dates: _Array, vectors: list[_Array]) -> Grid:
    """The name of the struct that holds the dates is the title, and those within it are headings."""
    depth = len(dates.owner)
    if len(vectors) == 1 and vectors[0].values.dtype.kind != "O":
        (only,) = vectors
        headings = [" ".join(only.titles) or only.heading]
    else:
        inner = [replace(each, owner=each.owner[depth:]) for each in vectors]
        headings = [each.heading if each.owner else each.name for each in inner]
    columns = [_as_dates(dates.values.ravel()), *(each.values.ravel() for each in vectors)]
    where = f"{source}, variable {quoted('.'.join(dates.owner))}" if depth else source
    rows = [["date", *headings], *zip(*columns, strict=True)]
    return replace(grid_of_rows(where, rows, range(len(rows))), sheet=replace(dates, name="").heading)


def _matrix_rows(matrix: _Array, dates: _Array | None, lists: list[_Array]) -> list[list[object]] | str:
    """The matrix under its headings and beside its dates, or else why it has none."""
    values = matrix.values
    if values.dtype.kind == "O":
        return [[*_as_dates(row[:1]), *row[1:]] for row in values]
    if _are_dates(values[:, 0]):
        days, values = values[:, 0], values[:, 1:]
    elif dates is not None:
        days = dates.values.ravel()
        values = values if len(values) == len(days) else values.T
    else:
        return "no dates of its length"
    width = values.shape[1]
    fitting = [each for each in lists if each.serves(matrix) and _fits(each.values.ravel(), width)]
    own = [each for each in fitting if matrix.name.lower() in re.split(r"[_\d]", each.name.lower())]
    chosen = own or _nearest(fitting)
    if not chosen:
        return f"no list of {width} names or maturities"
    # Issuers and maturities complete each other, but two lists of one kind are rivals.
    if len(set(map(_lists_maturities, chosen))) < len(chosen):
        return f"its names could be any of {listing(quoted(each.path) for each in chosen)}"
    headings = [each.values.ravel()[-width:] for each in chosen]
    body = ([day, *row] for day, row in zip(_as_dates(days), values, strict=True))
    return [*(["date", *row] for row in headings), *body]


def _fits(names: np.ndarray, width: int) -> bool:
    return len(names) == width or (len(names) == width + 1 and _is_date_name(names[0]))
