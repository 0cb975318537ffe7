"""The years of a table that lie after its last realised figures, as in the IMF's World Economic Outlook."""

import re
from dataclasses import replace

import pandas as pd

from bayesspread.data import vocabulary
from bayesspread.data.panel import Note
from bayesspread.data.tables.choice import Chosen
from bayesspread.data.tables.columns import Column
from bayesspread.data.tables.row_dates import RowDates
from bayesspread.data.wording import listing


def without_projections(
    dates: RowDates, named: Chosen, kept: set[str], notes: list[Note]
) -> tuple[Chosen, pd.Index]:
    """Each column up to the year after its last realised one, and the dates that remain.

    The estimate for that year is made from most of its data. The later years are forecasts, and would pass as
    figures that were published after each of them had ended.
    """
    years = dates.index.get_level_values(-1).year.to_numpy()
    trimmed: Chosen = {name: [] for name in named}
    estimated, projected = {}, {}
    for name, pairs in named.items():
        for column, identity in pairs:
            last = _last_realised_year(column) if dates.index.nlevels == 1 else None
            if last and (years[column.rows] == last + 1).any():
                estimated[name] = f"{name} ({last + 1})"
            if last and (is_ahead := years[column.rows] > last + 1).any():
                projected[name] = f"{name} (from {last + 2})"
                column = replace(column, rows=column.rows[~is_ahead])
            trimmed[name].append((column, identity))
    source = dates.layout.grid.source
    if shown := listing(text for name, text in estimated.items() if name in kept):
        text = f"{source}: the first year after the last realised one is an estimate, and is read as a figure"
        notes.append(Note("filled", f"{text}: {shown}."))
    if shown := listing(text for name, text in projected.items() if name in kept):
        text = f"{source}: left out the projections of {shown}. They are no realised figures"
        notes.append(Note("left_out", f"{text}; to use them, give them with the columns date and target."))
    if not projected:
        return named, dates.index
    end = max(years[column.rows].max(initial=0) for pairs in trimmed.values() for column, _ in pairs)
    return trimmed, dates.index[years <= end]


def _last_realised_year(column: Column) -> int | None:
    """A fiscal year such as FY2023/24 counts as its first."""
    texts = (label.text for label in column.labels if vocabulary.LAST_REALISED.search(label.key))
    year = re.search(r"\d{4}", next(texts, ""))
    return int(year[0]) if year else None
