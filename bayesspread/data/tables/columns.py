"""Splitting a wide or a long table into runs of cells, each with the labels that describe it."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data.cells.grid import DATE, EMPTY, MISSING, NUMBER, TEXT
from bayesspread.data.countries import plain_words
from bayesspread.data.limits import MAX_SERIES, check_limit
from bayesspread.data.tables import vocabulary
from bayesspread.data.tables.layout import Layout

_LONGEST_LABEL = 500


class Label(NamedTuple):
    """A text that describes a column, and the heading of the row or column in which it stands."""

    text: str
    key: str = ""


@dataclass(frozen=True, eq=False)
class Column:
    """The cells of `position` in the rows `body[rows]`. The column's own heading is its first label."""

    position: int
    rows: np.ndarray
    labels: tuple[Label, ...]
    caption: str
    has_numbers: bool


@dataclass
class Header:
    labels: dict[int, list[Label]] = field(default_factory=dict)
    title: str = ""

    def heading(self, position: int) -> str:
        return self.labels[position][0].text if self.labels[position] else ""

    def is_headed(self, position: int, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.fullmatch(plain_words(self.heading(position))))

    def is_aside(self, position: int) -> bool:
        return bool(vocabulary.ASIDE_HEADING.search(plain_words(self.heading(position))))


def read_header(layout: Layout) -> Header:
    """Sort the rows above the dates into labels of columns and a title for the whole table."""
    grid = layout.grid
    numeric = (grid.kinds[layout.body] == NUMBER).any(axis=0)
    numeric[layout.date_column] = False
    check_limit(grid.source, int(numeric.sum()), 3 * MAX_SERIES, "columns")
    header = Header({position: [] for position in range(len(numeric))}, layout.title)
    fill = {row: (grid.kinds[row] != EMPTY)[numeric].mean() for row in layout.header}
    full = [row for row in layout.header if fill[row] >= min(0.75, max(fill.values())) and fill[row] > 0]
    keys = {row: grid.text(row, layout.date_column)[:_LONGEST_LABEL] for row in layout.header}
    headed = [row for row in full if vocabulary.DATE_HEADING.fullmatch(plain_words(keys[row]))]
    plain = [row for row in full if not _is_metadata(keys[row])]
    own = (headed or plain or full or [None])[-1]
    for row in sorted(layout.header, key=lambda row: (row != own, -row)):
        texts = [grid.text(row, position)[:_LONGEST_LABEL] for position in range(len(numeric))]
        # A merged cell holds its text in the first of the columns that it spans.
        grouped = row + 1 in full and row != own and fill[row] * numeric.sum() > 1.5
        if grouped and texts[int(np.argmax(numeric))]:
            texts = list(pd.Series(texts).replace("", None).ffill().fillna(""))
        elif row not in full:
            header.title = " ".join([*filter(None, texts), "|", header.title])
            continue
        for position, text in enumerate(texts):
            if text:
                header.labels[position] += _labels(text, keys[row])
    return header


def _is_metadata(key: str) -> bool:
    words = plain_words(key)
    return bool(vocabulary.ASIDE_HEADING.search(words) or vocabulary.UNIT_HEADING.search(words))


def _labels(text: str, key: str) -> list[Label]:
    """One label, or several where a cell such as "M,MCBY,IT" packs the fields that its key lists."""
    keys, texts = key.split("\\")[0].split(","), text.split(",")
    if len(keys) == len(texts) > 1:
        return [Label(text), *(Label(one, plain_words(name)) for one, name in zip(texts, keys, strict=True))]
    return [Label(text, plain_words(key.split("\\")[0]))]


def split_columns(layout: Layout, header: Header, dates: pd.Index, skip: set[int]) -> list[Column]:
    """Every run of cells that may be a series. In a long table there is one for each set of keys."""
    kinds = layout.grid.kinds[layout.body]
    numbers, texts = (kinds == NUMBER).sum(axis=0), np.isin(kinds, (TEXT, DATE)).sum(axis=0)
    positions = [position for position in range(kinds.shape[1]) if position not in skip]
    keys = [each for each in positions if _is_key(layout, header, dates, each)]
    positions = [each for each in positions if each not in keys and (numbers[each] or header.labels[each])]
    positions = [each for each in positions if not _counts_rows(layout, header, each)]
    values = [
        each for each in positions if header.is_headed(each, vocabulary.VALUE_HEADING) and numbers[each]
    ]
    if keys:
        positions = values or [each for each in positions if numbers[each] or not texts[each]]
    columns = []
    for labels, rows in _groups(layout, header, keys, len(positions)):
        for position in positions:
            own = tuple(header.labels[position])
            telling = [label.text for label in labels if not _is_metadata(label.key)]
            parts = [header.heading(position)] if position not in values or not telling else []
            caption = " ".join(filter(None, [*telling, *parts]))
            has_numbers = bool((kinds[rows, position] == NUMBER).any())
            columns.append(Column(position, rows, own + labels, caption, has_numbers))
    return columns


def _is_key(layout: Layout, header: Header, dates: pd.Index, position: int) -> bool:
    """Whether a column says which series each row belongs to."""
    cells, kinds = layout.grid.cells[layout.body, position], layout.grid.kinds[layout.body, position]
    if header.is_aside(position) or (kinds == EMPTY).all():
        return False
    if header.is_headed(position, vocabulary.MATURITY_HEADING):
        return True
    if 2 * np.isin(kinds, (NUMBER, DATE)).sum() > (kinds != EMPTY).sum() or (kinds != TEXT).all():
        return False
    if any(
        header.is_headed(position, each) for each in (vocabulary.ISSUER_HEADING, vocabulary.SERIES_HEADING)
    ):
        return True
    if np.isin(kinds, (EMPTY, MISSING, NUMBER)).mean() > 0.1:
        return False
    distinct = len(set(cells))
    return distinct == 1 or (dates.nunique() <= 0.75 * len(dates) and 2 * distinct <= len(cells))


def _counts_rows(layout: Layout, header: Header, position: int) -> bool:
    """Whether a column is the row counter that pandas and R write."""
    if not re.fullmatch(r"|unnamed 0|index|id|no|nr|row|x", plain_words(header.heading(position))):
        return False
    texts = [layout.grid.text(row, position) for row in layout.body]
    return position < layout.date_column and all(map(str.isdigit, texts)) and len(set(texts)) == len(texts)


def _groups(
    layout: Layout, header: Header, keys: list[int], width: int
) -> list[tuple[tuple[Label, ...], np.ndarray]]:
    if not keys:
        return [((), np.arange(len(layout.body)))]
    codes = pd.DataFrame({key: pd.factorize(layout.grid.cells[layout.body, key])[0] for key in keys})
    grouped = codes.groupby(keys, sort=False)
    check_limit(layout.grid.source, grouped.ngroups * width, 3 * MAX_SERIES, "columns")
    groups = []
    for rows in sorted(grouped.indices.values(), key=lambda rows: rows[0]):
        texts = {key: layout.grid.text(layout.body[rows[0]], key)[:_LONGEST_LABEL] for key in keys}
        labels = [
            label for key, text in texts.items() if text for label in _labels(text, header.heading(key))
        ]
        groups.append((tuple(labels), rows))
    return groups
