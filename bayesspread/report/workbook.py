"""Tables as the sheets of one Excel workbook."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from bayesspread.files import replacing

# Excel's own limits, less a row for the header and room for a number after a sheet's name.
MOST_ROWS, LONGEST_NAME = 1_048_575, 28


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """A table too long for one sheet goes on in the next."""
    as_text = {"options": {"strings_to_formulas": False, "strings_to_urls": False}}
    with (
        replacing(path) as scratch,
        scratch.open("wb") as file,
        pd.ExcelWriter(file, "xlsxwriter", datetime_format="yyyy-mm-dd", engine_kwargs=as_text) as book,
    ):
        for name, table in tables.items():
            for number, first in enumerate(range(0, max(len(table), 1), MOST_ROWS), 1):
                sheet = name[:LONGEST_NAME] + f" {number}" * (number > 1)
                table.iloc[first : first + MOST_ROWS].to_excel(
                    book, sheet_name=sheet, index=False, freeze_panes=(1, 0)
                )
                book.sheets[sheet].set_column(0, table.shape[1], 12)
