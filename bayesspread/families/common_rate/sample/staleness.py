"""Quotes that stand still for so long that they are no prices."""

import numpy as np
import pandas as pd

from bayesspread.data import Note
from bayesspread.families.frame.presentation import listed

# Two equal quotes in a row are chance, however far apart.
SHORTEST_STALE_RUN = 3


def without_stale(frame: pd.DataFrame, days: int) -> tuple[pd.DataFrame, list[tuple]]:
    """Keep only the first quote of each run that is unchanged for `days` or more, and list those runs."""
    kept, runs = frame.copy(), []
    for name in frame.columns if days else ():
        quotes = frame[name].dropna()
        starts = np.flatnonzero(quotes.diff() != 0)
        for start, end in zip(starts, [*starts[1:], len(quotes)], strict=False):
            if (
                end - start >= SHORTEST_STALE_RUN
                and (quotes.index[end - 1] - quotes.index[start]).days >= days
            ):
                repeats = quotes.index[start + 1 : end]
                kept.loc[repeats, name] = np.nan
                runs.append((name, repeats[0], repeats[-1], len(repeats)))
    return kept, runs


def stale_note(stale: pd.DataFrame, days: int) -> Note:
    """`stale` has a row for each run, with its `series` and its number of `quotes`."""
    counts = stale.groupby("series")["quotes"].sum().sort_values(ascending=False)
    text = (
        f"Left out {counts.sum()} stale quotes, which were unchanged for {days} days or more: "
        f"{listed([f'{name} ({count})' for name, count in counts.items()])}. The table stale_quotes has "
        "the dates."
    )
    return Note("left_out", text, warning=True)
