"""Sorting the rows above the dates into labels of columns and a title for the whole table."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesspread.data import vocabulary
from bayesspread.data.cells.grid import EMPTY, NUMBER, Grid
from bayesspread.data.countries import plain_words
from bayesspread.data.labels.clues import clues_in, country_in_title, is_field
from bayesspread.data.labels.descriptions import Label
from bayesspread.data.limits import MAX_COLUMNS, check_limit
from bayesspread.data.tables.layout import Layout

_LONGEST_LABEL = 500
_LONGEST_TICKER = 60


@dataclass(frozen=True)
class Header:
    """The labels of each column, of which the first is its own heading.

    `subject` is the line of the title, or the name of the sheet or the file, that says whose the table is.
    """

    labels: dict[int, list[Label]]
    title: str
    subject: str

    def heading(self, position: int) -> str:
        return self.labels[position][0].text if self.labels[position] else ""

    def is_headed(self, position: int, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.fullmatch(vocabulary.heading_words(self.heading(position))))

    def is_aside(self, position: int) -> bool:
        return bool(vocabulary.ASIDE_HEADING.search(plain_words(self.heading(position))))


def labels_of(text: str, key: str) -> list[Label]:
    """One label, or several where a cell such as "M,MCBY,IT" packs the fields that its key lists."""
    text, key = text[:_LONGEST_LABEL], key[:_LONGEST_LABEL].split("\\")[0]
    keys, texts = key.split(","), text.split(",")
    if len(keys) == len(texts) > 1:
        return [Label(text), *(Label(one, plain_words(name)) for one, name in zip(texts, keys, strict=True))]
    return [Label(text, vocabulary.heading_words(key))]


def read_header(layout: Layout) -> Header:
    grid = layout.grid
    numeric = (grid.kinds[layout.body] == NUMBER).any(axis=0)
    numeric[layout.date_column] = False
    check_limit(grid.source, int(numeric.sum()), MAX_COLUMNS, "columns")
    rows = {row: [grid.text(row, column) for column in range(len(numeric))] for row in layout.header.tolist()}
    keys = {row: texts[layout.date_column][:_LONGEST_LABEL] for row, texts in rows.items()}
    filled = {row: int((grid.kinds[row] != EMPTY)[numeric].sum()) for row in rows}
    enough = max(min(0.75 * numeric.sum(), max(filled.values(), default=0)), 1)
    full = [row for row in rows if filled[row] >= enough]
    own = _row_of_headings(full, keys)
    headings = {text: column for column, text in enumerate(rows.get(own, ())) if text and numeric[column]}
    labels: dict[int, list[Label]] = {column: [] for column in range(len(numeric))}
    titles = [layout.title]
    for row in sorted(rows, key=lambda row: (row != own, -row)):
        texts = rows[row]
        if row != own and texts[0] in headings and not numeric[0]:
            # A legend: the heading of a column, and then its description.
            labels[headings[texts[0]]] += [Label(text[:_LONGEST_LABEL]) for text in texts[1:] if text]
            continue
        # Along a row of a file, an empty unit or note is that series' own.
        is_of_each = grid.transposed and vocabulary.is_metadata(plain_words(keys[row]))
        may_span = row + 1 in full and row != own and filled[row] > 1 and texts[int(np.argmax(numeric))]
        if may_span and not is_of_each:
            # A merged cell holds its text in the first of the columns that it spans.
            texts = list(pd.Series(texts).replace("", None).ffill().fillna(""))
        elif row not in full and not is_of_each:
            titles.insert(0, _title_line(texts))
            texts = texts if row == max(rows) and own is not None and row > own else []
        for column, text in enumerate(texts):
            labels[column] += labels_of(text, keys[row]) if text else []
    _add_lone_ticker(grid, labels, [text for texts in rows.values() for text in texts], numeric)
    subject = next(filter(country_in_title, [*titles, grid.sheet, grid.file_stem]), "")
    return Header(labels, " | ".join(filter(None, titles))[:2000], subject)


def _add_lone_ticker(
    grid: Grid, labels: dict[int, list[Label]], texts: list[str], numeric: np.ndarray
) -> None:
    """A terminal writes the ticker of a table once, above or beside the fields. It is a label of each."""
    quotes = [own for column, own in labels.items() if numeric[column] and (not own or is_field(own[0].text))]
    tickers = _tickers(texts) or _tickers([grid.sheet]) or _tickers([grid.file_stem]) if quotes else set()
    taken = {label.text for column, own in labels.items() if numeric[column] for label in own}
    if len(tickers) == 1 and tickers.isdisjoint(taken):
        for own in quotes:
            own.extend(map(Label, tickers))


def _tickers(texts: list[str]) -> set[str]:
    return {text for text in texts if 0 < len(text) <= _LONGEST_TICKER and clues_in(text).ticker}


def _row_of_headings(full: list[int], keys: dict[int, str]) -> int | None:
    """The row that also heads the dates, or else the last that is not one of units or sources."""
    headed = [row for row in full if vocabulary.DATE_HEADING.fullmatch(plain_words(keys[row]))]
    plain = [row for row in full if not vocabulary.is_metadata(plain_words(keys[row]))]
    return next(reversed(headed or plain or full), None)


def _title_line(texts: list[str]) -> str:
    """A line of the title. The Bank of Italy as a source, or a desk in France, says nothing of the issuer."""
    line = " ".join(text[:_LONGEST_LABEL] for text in texts if text)
    return "" if vocabulary.CREDIT_LINE.match(plain_words(line[:40])) else line
