"""From the bytes of a workbook to its sheets, in the process of `confined_script`."""

import io

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def parse(content: bytes, wanted: str | None, most_cells: int) -> tuple[list[str], dict[str, list], int]:
    """The names of all sheets, the rows of those wanted, and their cells up to the first sheet too many."""
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
        sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        names = [each.name for each in sheets]
        chosen = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            by_name = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
            chosen = (by_name or [name for number, name in enumerate(names, 1) if str(number) == wanted])[:1]
        rows, cells = {}, 0
        for name in chosen:
            sheet = workbook.get_sheet_by_name(name)
            cells += (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
            if cells > most_cells:
                return names, {}, cells
            rows[name] = sheet.to_python(skip_empty_area=False) if sheet.end else []
    return names, rows, cells
