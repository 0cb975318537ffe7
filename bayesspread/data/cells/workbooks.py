"""Excel and OpenDocument workbooks, parsed within limits of memory and time."""

import io
import zipfile
from dataclasses import replace
from pathlib import Path

from bayesspread.data.cells.grid import Grid, grid_of_rows
from bayesspread.data.cells.percent_cells import percent_styles, with_percent_signs
from bayesspread.data.limits import (
    MAX_CELLS,
    MAX_SHEETS,
    MAX_WORKBOOK_MEMORY,
    MAX_WORKBOOK_SECONDS,
    check_limit,
    over_limit,
)
from bayesspread.data.wording import listing, quoted
from bayesspread.errors import InputError
from bayesspread.parallel import ScriptFailed, run_isolated

_STYLES = "xl/styles.xml"
_WORKER = Path(__file__).with_name("workbook_worker.py")


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)


def repacked(archive: zipfile.ZipFile) -> bytes:
    """The workbook without compression, so that its parser meets no more bytes than the archive declares."""
    packed = io.BytesIO()
    styles = percent_styles(_part(archive, _STYLES)) if _STYLES in archive.namelist() else set()
    with zipfile.ZipFile(packed, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, with_percent_signs(_part(archive, name), styles))
    return packed.getvalue()


def workbook_grids(source: str, content: bytes, sheet: str | None) -> list[Grid]:
    """The visible sheets, or the one that `sheet` names or numbers."""
    names, sheets, cells = _parsed(source, content, sheet)
    check_limit(source, cells, MAX_CELLS, "cells")
    check_limit(source, len(sheets), MAX_SHEETS, "sheets")
    if sheet is not None and not sheets:
        held = listing(map(quoted, names), 12)
        raise InputError(f"{source}: data.sheet is {quoted(sheet)}, but the sheets are {held}.")
    if not cells:
        raise InputError(f"{source}: the {'workbook' if sheet is None else 'sheet'} is empty.")
    return [
        replace(grid_of_rows(f"{source}, sheet {quoted(name)}", rows), sheet=name, dialect=("workbook",))
        for name, rows in sheets.items()
        if rows
    ]


def _parsed(source: str, content: bytes, sheet: str | None) -> tuple[list[str], dict[str, list], int]:
    try:
        return run_isolated(_WORKER, (content, sheet, MAX_CELLS, MAX_WORKBOOK_MEMORY), MAX_WORKBOOK_SECONDS)
    except TimeoutError:
        raise over_limit(source, MAX_WORKBOOK_SECONDS, "seconds to unpack") from None
    except ScriptFailed as failure:
        complaint = str(failure)
    if "Cell limit" in complaint:
        raise over_limit(source, MAX_CELLS, "cells")
    if "memory allocation" in complaint or "MemoryError" in complaint:
        raise over_limit(source, MAX_WORKBOOK_MEMORY, "bytes of memory to unpack")
    cause = quoted(complaint.rpartition("\n")[2].split(": ", 1)[-1], 120)
    raise InputError(f"{source}: the workbook is damaged or locked by a password ({cause}).")
