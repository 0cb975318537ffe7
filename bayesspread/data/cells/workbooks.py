"""Excel and OpenDocument workbooks, parsed within limits of memory and time."""

import io
import zipfile
from dataclasses import replace
from pathlib import Path

from bayesspread.data.cells.confinement import parsed_apart
from bayesspread.data.cells.grid import Grid, grid_of_rows
from bayesspread.data.cells.percent_cells import percent_styles, with_percent_signs
from bayesspread.data.limits import MAX_CELLS, MAX_SHEETS, check_limit
from bayesspread.data.wording import listing, quoted
from bayesspread.errors import InputError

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
    names, sheets, cells = parsed_apart(source, "workbook", _WORKER, content, sheet, MAX_CELLS)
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
