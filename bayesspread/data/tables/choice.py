"""Which columns of a table are read, and why the others are not."""

from collections import defaultdict

import numpy as np

from bayesspread.data.cells.grid import DATE, EMPTY, NUMBER, TEXT
from bayesspread.data.labels.identity import NO_NAME, UNNAMED, Identity
from bayesspread.data.panel import Note
from bayesspread.data.tables.columns import Column
from bayesspread.data.tables.contracts import Contract, passed_over
from bayesspread.data.tables.layout import Layout, NoTableError
from bayesspread.data.wording import listing, quoted
from bayesspread.errors import InputError

type Chosen = dict[str, list[tuple[Column, Identity]]]

_NO_HEADING = "numbers without a heading (add one such as IT_10Y, if they are a series)"
_MOSTLY_TEXT = "more text than numbers (empty those cells, if it is a series)"
_TO_WARN_OF = (*UNNAMED, _NO_HEADING, _MOSTLY_TEXT)


class OtherFiguresError(NoTableError):
    """A table of numbers that are known not to be of the role, such as forward rates."""

    progress = 1


class UnnamedError(NoTableError):
    """A table of numbers that a setting could name."""

    progress = 2


def choose(layout: Layout, pairs: list[tuple[Column, Identity]], role: str, notes: list[Note]) -> Chosen:
    """The columns of each series. Those left out are noted, and if all are, that is an error."""
    grid = layout.grid
    candidates: Chosen = defaultdict(list)
    skipped: dict[str, list[str]] = defaultdict(list)
    for column, identity in pairs:
        if column.has_numbers and not column.labels and len(pairs) > 1:
            _refuse_split_numbers(layout, column)
            line = "row" if grid.transposed else "column"
            skipped[_NO_HEADING].append(f"{line} {grid.columns[column.position]}")
        elif identity.reason or not identity.name:
            if column.has_numbers:
                skipped[identity.reason].append(quoted(column.caption))
        elif _is_series(layout, column, identity):
            candidates[identity.name].append((column, identity))
        elif column.has_numbers:
            skipped[_MOSTLY_TEXT].append(quoted(column.caption))
    named = {}
    for name, rivals in candidates.items():
        rivals = [pair for pair in rivals if pair[0].has_numbers] or rivals[:1]
        others = passed_over(name, map(contract_of, rivals), notes)
        rivals = [pair for pair in rivals if pair[1].contract not in others]
        best = min(identity.rank for _, identity in rivals)
        named[name] = [pair for pair in rivals if pair[1].rank == best]
        if lesser := [quoted(column.caption) for column, identity in rivals if identity.rank > best]:
            skipped["another column gives the same series"] += lesser
    if not any(column.has_numbers for each in named.values() for column, _ in each):
        if not skipped:
            raise NoTableError(f"{grid.source}: found dates, but no series beside them.")
        reason = next((reason for reason in skipped if reason in _TO_WARN_OF), next(iter(skipped)))
        hint = " For data other than yields, name the role." if reason == NO_NAME and role == "yields" else ""
        raise (UnnamedError if reason in _TO_WARN_OF else OtherFiguresError)(
            f"{grid.source}: no series of {role} found. {listing(skipped[reason], 3)}: {reason}.{hint}"
        )
    for reason, captions in skipped.items():
        notes.append(
            Note(
                "left_out",
                f"{grid.source}: did not read {listing(captions)}: {reason}.",
                reason in _TO_WARN_OF,
            )
        )
    return named


def contract_of(pair: tuple[Column, Identity]) -> Contract:
    return Contract(pair[1].contract, pair[0].caption)


def _refuse_split_numbers(layout: Layout, column: Column) -> None:
    """A separator too many shifts the values of a row to other series, and its last out of the table."""
    grid, rows, position = layout.grid, layout.body[column.rows], column.position
    rows = rows[grid.kinds[rows, position] == NUMBER]
    lengths = grid.lengths if grid.separator else None
    overruns = lengths is not None and position >= lengths[layout.header].max(initial=0)
    is_split = position - 1 > layout.date_column and all(
        grid.text(row, at).lstrip("-").isdigit() for row in rows for at in (position - 1, position)
    )
    if overruns or is_split:
        raise InputError(
            f"{grid.place(rows[0], position)}: {quoted(grid.text(rows[0], position))} stands in a "
            "column without a name. Add a header such as IT_10Y, or look for a separator too many, "
            "as a decimal comma between commas makes."
        )


def _is_series(layout: Layout, column: Column, identity: Identity) -> bool:
    """Whether a column is meant as a series, and is not one of flags or remarks."""
    kinds = layout.grid.kinds[layout.body[column.rows], column.position]
    if column.caption.upper() == (identity.name or "").upper() and "_" in column.caption:
        return True
    if column.has_numbers:
        return (kinds == NUMBER).sum() >= np.isin(kinds, (TEXT, DATE)).sum()
    return not (np.isin(kinds, (TEXT, DATE)).any() or (identity.remarks and (kinds == EMPTY).all()))
