"""Text files: their encoding and their separator."""

import codecs
import csv
import io
import re
from dataclasses import replace

import charset_normalizer

from bayesspread.data.cells.grid import DATE, NUMBER, Grid, grid_of_rows, kind_of
from bayesspread.data.limits import MAX_CELLS, check_limit
from bayesspread.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def _guess_encoding(content: bytes) -> str:
    head = content[:4096]
    if head.count(0) > len(head) // 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # Detectors go astray on a few accents among digits; other scripts show as runs of high bytes.
        if re.search(rb"[\x80-\xff]{4}", content) and (guess := charset_normalizer.from_bytes(head).best()):
            return guess.encoding
        if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) or (b"\r" in head and b"\n" not in head):
            return "mac-roman"
        return "cp1252"
    return "utf-8"


def _decode(source: str, content: bytes, stated: str | None) -> tuple[str, str]:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    encoding = marked or stated or _guess_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeError:
        advice = "The file is damaged." if marked else "Set data.encoding to the file's encoding."
        raise InputError(f"{source}: the text is not valid {encoding}. {advice}") from None
    if "\0" in text:
        raise InputError(f"{source}: this is not a CSV, Excel or Parquet file, or data.encoding is needed.")
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")), encoding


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


def delimited_grid(source: str, content: bytes, encoding: str | None) -> Grid:
    text, encoding = _decode(source, content, encoding)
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
    dialect = (f"{encoding} text", f"separated by {_SEPARATORS[separator]}")
    return replace(grid_of_rows(source, rows, numbered), dialect=dialect, separator=separator)
