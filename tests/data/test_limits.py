import gzip
import io
import sys
import zipfile

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest

from bayesspread.data import limits, read
from bayesspread.errors import InputError
from tests.data.samples import walk

SHEET = "xl/worksheets/sheet1.xml"


def workbook_with(path, change):
    """A small sound workbook, after `change` has edited its parts."""
    sound = io.BytesIO()
    walk(periods=3).to_excel(sound, engine="openpyxl")
    with zipfile.ZipFile(sound) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    change(parts)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return path


def test_a_file_too_large_is_not_opened(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 100,000,000 bytes"):
        read(tmp_path / "large.csv")


def test_a_gzip_file_is_unpacked_no_further_than_the_limit(tmp_path):
    (tmp_path / "bomb.csv.gz").write_bytes(gzip.compress(b"0" * 10_000_000, 1) * 500)
    with pytest.raises(InputError, match="bytes once unpacked"):
        read(tmp_path / "bomb.csv.gz")


def test_a_workbook_that_unpacks_too_far(tmp_path):
    path = workbook_with(
        tmp_path / "bomb.xlsx", lambda parts: parts.update({SHEET: bytes(limits.MAX_UNPACKED_BYTES)})
    )
    with pytest.raises(InputError, match="bytes once unpacked"):
        read(path)


@pytest.mark.parametrize("corner", ["XFD1048576", "T600000"])
def test_a_workbook_with_one_cell_far_from_the_others(tmp_path, corner):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[corner] = 1
    book.save(tmp_path / "sparse.xlsx")
    with pytest.raises(InputError, match="more than the limit"):
        read(tmp_path / "sparse.xlsx")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to a limit of memory")
def test_a_workbook_that_repeats_one_long_text_until_memory_is_full(tmp_path):
    def repeat(parts):
        parts["xl/sharedStrings.xml"] = b"<sst><si><t>" + b"x" * 1_000_000 + b"</t></si></sst>"
        rows = b'<row><c t="s"><v>0</v></c></row>' * 10_000
        parts[SHEET] = b"<worksheet><sheetData>" + rows + b"</sheetData></worksheet>"

    with pytest.raises(InputError, match="bytes of memory to unpack"):
        read(workbook_with(tmp_path / "bomb.xlsx", repeat))


def test_a_parquet_file_with_too_many_cells(tmp_path):
    pyarrow.parquet.write_table(
        pyarrow.table({"x": pyarrow.nulls(limits.MAX_CELLS + 1)}), tmp_path / "bomb.parquet"
    )
    with pytest.raises(InputError, match="limit of 10,000,000 cells"):
        read(tmp_path / "bomb.parquet")


def test_one_long_line_among_many_short_ones(write):
    with pytest.raises(InputError, match="limit of 10,000,000 cells"):
        read(write("2020-01-14,1 / " * 4000 + "," * 4000))


def test_too_many_series():
    with pytest.raises(InputError, match="limit of 2,000 series"):
        read(walk([f"S{number}X_5Y" for number in range(limits.MAX_SERIES + 1)], 3))


def test_too_many_dates():
    with pytest.raises(InputError, match="limit of 100,000 dates"):
        read(walk(["IT_5Y"], limits.MAX_DATES + 1, "D", start="1750"))


def test_a_parquet_file_with_too_many_columns(tmp_path):
    columns = {str(number): [1.0] for number in range(limits.MAX_COLUMNS + 1)}
    pyarrow.parquet.write_table(pyarrow.table(columns), tmp_path / "wide.parquet")
    with pytest.raises(InputError, match="10,000 columns"):
        read(tmp_path / "wide.parquet")
