"""Text files: their separator, and their cells."""

import csv
import io
import re
from dataclasses import replace

from bayesspread.data.cells.encodings import decode, guessed_encoding
from bayesspread.data.cells.grid import DATE, NUMBER, Grid, grid_of_rows, kind_of
from bayesspread.data.limits import MAX_CELLS, check_limit
from bayesspread.data.settings import DataSettings
from bayesspread.errors import InputError

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def _readable_share(lines: list[str], separator: str) -> int:
    """How many characters end up in numbers and dates when the lines are split at `separator`."""
    rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines)
    cells = (cell.strip() for row in rows if len(row) > 1 for cell in row)
    return sum(len(cell) for cell in cells if kind_of(cell) in (NUMBER, DATE))


def _separator(text: str) -> str:
    if declared := re.match(r'"?sep=([,;\t|])', text, re.IGNORECASE):
        return declared[1]
    lines = [line[:2000] for line in text[:500_000].split("\n") if line.strip()]
    lines = lines[:: len(lines) // 100 + 1]
    shares = {separator: _readable_share(lines, separator) for separator in ",;\t|"}
    if any(shares.values()) and 2 * max(shares.values()) > _readable_share(lines, " "):
        return max(shares, key=shares.__getitem__)
    return " " if _readable_share(lines, " ") else max(shares, key=text.count)


def _check_alignment(source: str, rows: list[list[str]], numbered: list[int]) -> None:
    """Spaces cannot mark an empty cell, so a row of another length would shift values to other series."""
    filled = [(number, row) for number, row in zip(numbered, rows, strict=True) if row and row[0][:1] != "#"]
    for number, row in filled:
        if len(row) != len(filled[0][1]):
            raise InputError(
                f"{source}, row {number}: {len(row)} cells where row {filled[0][0]} has {len(filled[0][1])}. "
                "Separate the cells by commas, semicolons or tabs, not by spaces."
            )


def delimited_grid(source: str, content: bytes, settings: DataSettings) -> Grid:
    text, encoding = decode(source, content, settings.encoding, settings.columns)
    if not text.strip():
        raise InputError(f"{source}: the file is empty.")
    if re.match(r"\s*(<(!doctype|html|\?xml|table)|[\[{]\s*[\[{\"]|%PDF)", text, re.IGNORECASE):
        raise InputError(f"{source}: this is a web page, XML, JSON or PDF. Save the table as CSV or Excel.")
    separator = _separator(text)
    if separator == " ":
        text = re.sub(r"(?<! ) +$", "", text, flags=re.MULTILINE)
    else:
        check_limit(source, text.count(separator) + text.count("\n"), MAX_CELLS, "cells")
    check_limit(source, text.count("\n"), MAX_CELLS // 5, "rows")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    swallowed_row = re.compile(
        rf"\n\"?\d[^\n]{{0,200}}{re.escape(separator)}|{re.escape(separator)}[-\d.,]+\n"
    )
    rows, numbered, line, cells = [], [], 1, 0
    try:
        for row in reader:
            if reader.line_num > line and any(swallowed_row.search(cell) for cell in row):
                raise InputError(f"{source}, row {line}: a quotation mark is opened and not closed.")
            rows.append(row)
            numbered.append(line)
            line, cells = reader.line_num + 1, cells + len(row)
            check_limit(source, cells, MAX_CELLS, "cells")
    except csv.Error:
        raise InputError(
            f"{source}, row {line}: a quotation mark is not closed, or a cell is too long."
        ) from None
    if separator == " ":
        _check_alignment(source, rows, numbered)
    guessed = guessed_encoding(encoding, settings.encoding)
    spelling = f"{encoding} text" + " (a guess; see data.encoding)" * bool(guessed)
    dialect = (spelling, f"separated by {_SEPARATORS[separator]}")
    grid = grid_of_rows(source, rows, numbered)
    return replace(grid, dialect=dialect, separator=separator, guessed_encoding=guessed)
