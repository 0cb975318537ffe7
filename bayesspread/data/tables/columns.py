"""Splitting a wide or a long table into runs of cells, each with the labels that describe it."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesspread.data import vocabulary
from bayesspread.data.cells.dates import month_number
from bayesspread.data.cells.grid import DATE, EMPTY, MISSING, NUMBER, TEXT
from bayesspread.data.countries import plain_words
from bayesspread.data.labels.clues import clues_in
from bayesspread.data.labels.descriptions import Label
from bayesspread.data.limits import MAX_COLUMNS, check_limit
from bayesspread.data.tables.captions import captions
from bayesspread.data.tables.header import Header, labels_of
from bayesspread.data.tables.layout import Layout
from bayesspread.data.wording import listing, quoted
from bayesspread.errors import InputError


@dataclass(frozen=True, eq=False)
class Column:
    """The cells of `position` in the rows `body[rows]`. The column's own heading is its first label."""

    position: int
    rows: np.ndarray
    labels: tuple[Label, ...]
    caption: str
    has_numbers: bool


def split_columns(layout: Layout, header: Header, dates: pd.Index, skip: set[int | None]) -> list[Column]:
    """Every run of cells that may be a series. In a long table there is one for each set of keys."""
    kinds = layout.grid.kinds[layout.body]
    numbers, texts = (kinds == NUMBER).sum(axis=0), np.isin(kinds, (TEXT, DATE)).sum(axis=0)
    positions = [position for position in range(kinds.shape[1]) if position not in skip]
    keys = [each for each in positions if _is_key(layout, header, dates, each)]
    series = [each for each in positions if numbers[each] and each not in keys]
    if dates.is_unique and series and all(_names_itself(header, each) for each in series):
        keys = [each for each in keys if not _is_remark(layout, header, each)]
    positions = [each for each in positions if each not in keys and (numbers[each] or header.labels[each])]
    positions = [each for each in positions if not _counts_rows(layout, header, each)]
    positions = [each for each in positions if not header.is_headed(each, vocabulary.TIME_HEADING)]
    values = [
        each for each in positions if header.is_headed(each, vocabulary.VALUE_HEADING) and numbers[each]
    ]
    if keys:
        positions = values or [each for each in positions if numbers[each] or not texts[each]]
    _refuse_periods_across(layout, header, positions)
    groups = _groups(layout, header, keys, len(positions))
    # What all groups share does not tell them apart.
    shared = set.intersection(*(set(labels) for labels, _ in groups)) if len(groups) > 1 else set()
    names, columns = captions(header, positions), []
    for labels, rows in groups:
        telling = [
            label.text for label in labels if label not in shared and not vocabulary.is_metadata(label.key)
        ]
        for position in positions:
            heading = [names[position]] if position not in values or not telling else []
            caption = " ".join(filter(None, [*telling, *heading]))
            has_numbers = bool((kinds[rows, position] == NUMBER).any())
            columns.append(Column(position, rows, (*header.labels[position], *labels), caption, has_numbers))
    return columns


def _refuse_periods_across(layout: Layout, header: Header, positions: list[int]) -> None:
    headings = [header.heading(position) for position in positions]
    periods = [text for text in headings if month_number(text) or re.fullmatch(r"[Qq][1-4]", text)]
    if len(periods) > 2:
        raise InputError(
            f"{layout.grid.source}: the columns {listing(map(quoted, periods), 3)} are parts of a year. "
            "Give each month or quarter a row of its own."
        )


def _is_key(layout: Layout, header: Header, dates: pd.Index, position: int) -> bool:
    """Whether a column says which series each row belongs to."""
    cells, kinds = layout.grid.cells[layout.body, position], layout.grid.kinds[layout.body, position]
    if vocabulary.LAST_REALISED.match(vocabulary.heading_words(header.heading(position))):
        return True
    if header.is_headed(position, vocabulary.CONTRACT_HEADING):
        return len(set(cells[kinds == TEXT])) > 1 and not (kinds == NUMBER).any()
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


def _names_itself(header: Header, position: int) -> bool:
    clues = clues_in(header.heading(position))
    return bool(clues.country and clues.maturities)


def _is_remark(layout: Layout, header: Header, position: int) -> bool:
    """Beside series that say what they are, a rating that changes with the date tells none apart."""
    varies = len(set(layout.grid.cells[layout.body, position])) > 1
    return varies and not vocabulary.is_metadata(vocabulary.heading_words(header.heading(position)))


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
    check_limit(layout.grid.source, grouped.ngroups * width, MAX_COLUMNS, "columns")
    groups = []
    for rows in sorted(grouped.indices.values(), key=lambda rows: rows[0]):
        texts = {key: layout.grid.text(layout.body[rows[0]], key) for key in keys}
        for key in keys:
            is_blank = not texts[key] and header.is_headed(key, vocabulary.ISSUER_HEADING)
            if is_blank and (layout.grid.kinds[layout.body[rows]] == NUMBER).any():
                place = layout.grid.place(layout.body[rows[0]], key, header.heading(key))
                raise InputError(f"{place}: the issuer is missing. Write it in every row.")
        labels = [
            label for key, text in texts.items() if text for label in labels_of(text, header.heading(key))
        ]
        groups.append((tuple(labels), rows))
    return groups
