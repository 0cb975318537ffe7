"""Excel and OpenDocument workbooks, measured before they are unpacked."""

import io
import re
import zipfile
from dataclasses import replace

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bayesspread.data.cells.grid import Grid, grid_of_rows
from bayesspread.data.limits import MAX_CELLS, MAX_SHEETS, check_limit
from bayesspread.data.wording import listing, quoted
from bayesspread.errors import InputError

_FILLED_CELL = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]{0,200}(?<!/)>""")
_ROW = re.compile(
    rb"""row\b[^<>]{0,200}?\br\s*=\s*["'](\d{1,12})["'][^<>]{0,200}>\s*<(?:\w+:)?c(?![^<>]{0,200}\br\s*=)"""
)
_ODS_ROW = re.compile(rb'(?:[^<>]{0,300}rows-repeated="(\d{1,12})")?')


def _extent(sheet_xml: bytes) -> int:
    """The cells of the rectangle that holds a sheet's values: two far apart take gigabytes to lay out."""
    height, last_column = max(map(int, _ROW.findall(sheet_xml)), default=0), b"A"
    for match in _FILLED_CELL.finditer(sheet_xml):
        height = max(height, int(match[2]))
        if (len(match[1]), match[1]) > (len(last_column), last_column):
            last_column = match[1]
    width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(last_column.upper())))
    return height * width


def _open_document_extent(content_xml: bytes) -> int:
    """The same for OpenDocument, which writes a repeated row or cell once, with a count."""
    rows_so_far = height = width = 0
    for row in content_xml.split(b"<table:table-row")[1:]:
        repeats = _ODS_ROW.match(row)
        rows_so_far += int(repeats[1]) if repeats and repeats[1] else 1
        if b"value-type" in row:
            filled = row[: row.rindex(b"value-type")]
            repeated = sum(map(int, re.findall(rb'columns-repeated="(\d{1,12})"', filled)))
            height, width = rows_so_far, max(width, filled.count(b"<table:table-cell") + repeated)
        if b"</table:table>" in row:
            rows_so_far = height
    return height * width


def repacked(source: str, archive: zipfile.ZipFile) -> bytes:
    """The workbook without compression, so that its parser meets no more bytes than were measured."""
    packed, cells = io.BytesIO(), 0
    with zipfile.ZipFile(packed, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            if name.endswith("workbook.bin"):
                raise InputError(f"{source}: binary workbooks are not read. Save it as .xlsx or CSV.")
            with archive.open(name) as member:
                part = member.read(archive.getinfo(name).file_size)
            cells += _open_document_extent(part) if name == "content.xml" else _extent(part)
            check_limit(source, cells, MAX_CELLS, "cells")
            copy.writestr(name, part)
    return packed.getvalue()


def _wanted_sheets(source: str, workbook: CalamineWorkbook, sheet: str | None) -> list[str]:
    sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        check_limit(source, len(sheets), MAX_SHEETS, "sheets")
        return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    names = [each.name for each in sheets]
    matches = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
    matches += [name for position, name in enumerate(names, 1) if str(position) == sheet]
    if not matches:
        raise InputError(
            f"{source}: data.sheet is {quoted(sheet)}, but the sheets are {listing(map(quoted, names), 12)}."
        )
    return matches[:1]


def workbook_grids(source: str, content: bytes, sheet: str | None) -> list[Grid]:
    grids, cells = [], 0
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
        for name in _wanted_sheets(source, workbook, sheet):
            table = workbook.get_sheet_by_name(name)
            if table.end is None:
                continue
            cells += (table.end[0] + 1) * (table.end[1] + 1)
            check_limit(source, cells, MAX_CELLS, "cells")
            grid = grid_of_rows(f"{source}, sheet {quoted(name)}", table.to_python(skip_empty_area=False))
            grids.append(replace(grid, sheet=name, dialect=("workbook",)))
    if not grids:
        raise InputError(f"{source}: the workbook is empty.")
    return grids
