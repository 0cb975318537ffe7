"""Which columns of a table are read, and why the others are not."""

from collections import defaultdict

import numpy as np

from bayesspread.data.cells.grid import EMPTY, NUMBER, TEXT
from bayesspread.data.labels.identity import NO_NAME, UNNAMED, Identity
from bayesspread.data.panel import Note
from bayesspread.data.tables.columns import Column
from bayesspread.data.tables.layout import Layout, NoTableError
from bayesspread.data.wording import listing, quoted
from bayesspread.errors import InputError


class OtherFiguresError(NoTableError):
    """A table of numbers that are known not to be of the role, such as forward rates."""

    progress = 1


class UnnamedError(NoTableError):
    """A table of numbers that a setting could name."""

    progress = 2


def choose(
    layout: Layout, pairs: list[tuple[Column, Identity]], role: str, notes: list[Note]
) -> dict[str, list[tuple[Column, Identity]]]:
    """The columns of each series. Those left out are noted, and if all are, that is an error."""
    grid = layout.grid
    candidates: dict[str, list[tuple[Column, Identity]]] = defaultdict(list)
    skipped: dict[str, list[str]] = defaultdict(list)
    for column, identity in pairs:
        rows = layout.body[column.rows]
        if column.has_numbers and not column.labels and len(pairs) > 1:
            row = rows[np.argmax(grid.kinds[rows, column.position] == NUMBER)]
            raise InputError(
                f"{grid.place(row, column.position)}: {quoted(grid.text(row, column.position))} stands in a "
                "column without a name. Add a header such as IT_10Y, or look for a separator too many, "
                "as a decimal comma between commas makes."
            )
        if identity.name and (column.has_numbers or _is_empty_series(layout, column, identity)):
            candidates[identity.name].append((column, identity))
        elif column.has_numbers:
            skipped[identity.reason].append(quoted(column.caption))
    named = {}
    for name, rivals in candidates.items():
        rivals = [pair for pair in rivals if pair[0].has_numbers] or rivals[:1]
        best = min(identity.rank for _, identity in rivals)
        named[name] = [pair for pair in rivals if pair[1].rank == best]
        passed_over = [quoted(column.caption) for column, identity in rivals if identity.rank > best]
        if passed_over:
            skipped["another column gives the same series"] += passed_over
    if not any(column.has_numbers for each in named.values() for column, _ in each):
        if not skipped:
            raise NoTableError(f"{grid.source}: found dates, but no series beside them.")
        reason = next((reason for reason in skipped if reason in UNNAMED), next(iter(skipped)))
        hint = " For data other than yields, name the role." if reason == NO_NAME and role == "yields" else ""
        raise (UnnamedError if reason in UNNAMED else OtherFiguresError)(
            f"{grid.source}: no series of {role} found. {listing(skipped[reason], 3)}: {reason}.{hint}"
        )
    for reason, captions in skipped.items():
        notes.append(
            Note("left_out", f"{grid.source}: did not read {listing(captions)}: {reason}.", reason in UNNAMED)
        )
    return named


def _is_empty_series(layout: Layout, column: Column, identity: Identity) -> bool:
    """Whether a column without numbers is meant as a series, and is not one of flags or remarks."""
    kinds = layout.grid.kinds[layout.body[column.rows], column.position]
    spelled_out = column.caption.upper() == (identity.name or "").upper() and "_" in column.caption
    return spelled_out or not ((kinds == TEXT).any() or (identity.remarks and (kinds == EMPTY).all()))
