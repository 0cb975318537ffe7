"""A script that turns the workbook on standard input into pickled sheets on standard output.

It is a process of its own because a small file can make the parser ask for all the memory there is,
or abort. It imports nothing of the package, so that it starts at once.
"""

import contextlib
import io
import pickle
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def _limit_memory(most: int) -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _sheets(content: bytes, wanted: str | None, most_cells: int) -> tuple[list[str], dict[str, list], int]:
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


if __name__ == "__main__":
    content, wanted, most_cells, most_memory = pickle.load(sys.stdin.buffer)
    _limit_memory(most_memory)
    pickle.dump(_sheets(content, wanted, most_cells), sys.stdout.buffer)
