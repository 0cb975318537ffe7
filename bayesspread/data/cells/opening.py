"""From a path to grids of cells. The content tells the format, whatever the extension says."""

import gzip
import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pyarrow.parquet

from bayesspread.data.cells.delimited import delimited_grid
from bayesspread.data.cells.grid import Grid, grid_of_frame
from bayesspread.data.cells.matlab import is_matlab, matlab_grids
from bayesspread.data.cells.stata import is_stata, stata_grid
from bayesspread.data.cells.workbooks import repacked, workbook_grids
from bayesspread.data.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    MAX_UNPACKED_BYTES,
    check_limit,
)
from bayesspread.data.settings import DataSettings
from bayesspread.data.wording import listing, quoted
from bayesspread.errors import InputError, printable


def open_grids(path: str | os.PathLike[str], settings: DataSettings) -> list[Grid]:
    """One grid for each sheet of a workbook or matrix of a MATLAB file, or one for any other file."""
    name = Path(path).name
    source, content = printable(name), _content(path)
    if content.startswith(b"\x1f\x8b"):
        with _parsing(source, "gzip file"), gzip.open(io.BytesIO(content)) as packed:
            content = packed.read(MAX_FILE_BYTES + 1)
        check_limit(source, len(content), MAX_FILE_BYTES, "bytes once unpacked")
    stem = Path(name.removesuffix(".gz")).stem
    return [replace(grid, file_stem=stem) for grid in _grids(source, content, settings)]


def _content(path: str | os.PathLike[str]) -> bytes:
    try:
        file = Path(path).expanduser()
        check_limit(printable(file.name), file.stat().st_size, MAX_FILE_BYTES, "bytes")
        with file.open("rb") as stream:
            # A pipe has no size to ask for.
            content = stream.read(MAX_FILE_BYTES + 1)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{printable(path)}: no such file.") from None
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{printable(path)}: cannot be read ({cause}).") from None
    check_limit(printable(file.name), len(content), MAX_FILE_BYTES, "bytes")
    return content


def _grids(source: str, content: bytes, settings: DataSettings) -> list[Grid]:
    if content.startswith(b"PAR1"):
        return [_parquet_grid(source, content)]
    if is_stata(content):
        with _parsing(source, "Stata file"):
            return [stata_grid(source, content, settings)]
    if is_matlab(content):
        return matlab_grids(source, content, settings.sheet)
    if content.startswith(b"PK\x03\x04"):
        with _parsing(source, "workbook or zip file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            check_limit(source, len(members), 10_000, "parts")
            size = sum(member.file_size for member in members)
            check_limit(source, size, MAX_UNPACKED_BYTES, "bytes once unpacked")
            if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
                return workbook_grids(source, repacked(archive), settings.sheet)
            content = _only_member(source, archive, members)
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        return workbook_grids(source, content, settings.sheet)
    return [delimited_grid(source, content, settings)]


def _only_member(source: str, archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]) -> bytes:
    members = [member for member in members if not member.filename.startswith("__MACOSX")]
    if len(members) != 1 or not members[0].filename.lower().endswith((".csv", ".tsv", ".txt")):
        held = listing(quoted(member.filename) for member in members) or "nothing"
        raise InputError(f"{source}: the archive holds {held}. Unpack it and name the file to read.")
    check_limit(source, members[0].file_size, MAX_FILE_BYTES, "bytes once unpacked")
    with archive.open(members[0]) as member:
        return member.read(members[0].file_size)


def _parquet_grid(source: str, content: bytes) -> Grid:
    with _parsing(source, "Parquet file"):
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
        about = file.metadata
        check_limit(source, about.num_columns, MAX_COLUMNS, "columns")
        groups = [about.row_group(group) for group in range(about.num_row_groups)]
        values = sum(
            group.column(column).num_values for group in groups for column in range(about.num_columns)
        )
        check_limit(source, max(values, about.num_rows * about.num_columns), MAX_CELLS, "cells")
        size = sum(group.total_byte_size for group in groups)
        check_limit(source, size, MAX_UNPACKED_BYTES, "bytes once unpacked")
        # A text that the file stores once for all rows stays one text.
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content), read_dictionary=file.schema.names)
        frame = file.read(use_threads=False).to_pandas()
        return replace(grid_of_frame(source, frame), dialect=("Parquet",))


@contextmanager
def _parsing(source: str, form: str) -> Iterator[None]:
    """Parsers of binary formats fail in many ways on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{source}: the {form} is damaged or locked by a password ({quoted(error, 120)})."
        ) from None
