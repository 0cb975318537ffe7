"""Quotes that a vendor repeats for want of new ones. They are no prices, and count as missing."""

import numpy as np
import pandas as pd

from bayesspread.data.panel import Note
from bayesspread.data.wording import listing
from bayesspread.errors import printable

# Holidays repeat a quote for a few days.
_SHORTEST_DAYS = 7
# Of its level, in a trading day. Traded premia move two to five times as much.
_CALM_VOLATILITY = 0.01
_CHANCE = 0.001
_TICKS_IN_BP = np.array([5, 1, 0.5, 0.25, 0.1, 0.05, 0.01, 0.001])
_NEIGHBOURS = 5


def _tick(quotes: np.ndarray) -> float:
    """The coarsest rounding that these quotes show."""
    ticks = 1e4 * quotes[:, None] / _TICKS_IN_BP
    return 1e-4 * _TICKS_IN_BP[np.isclose(ticks, ticks.round(), rtol=0, atol=1e-5).all(axis=0)].max(initial=0)


def _log_chance(level: float, tick: float, repeats: int, days: float) -> float:
    """That a calm random walk rounds to one quote so many times in a row.

    It leaves a band of width w at the rate π²σ²/2w². Seen only in steps, it has a band that is wider by
    0.5826σ on each side (Broadie, Glasserman and Kou 1997).
    """
    step = _CALM_VOLATILITY * max(level, 1e-4) * np.sqrt(5 / 7 * days / repeats)
    return -repeats * (np.pi * step / (tick + 2 * 0.5826 * step)) ** 2 / 2


def _stale_dates(quotes: pd.Series) -> pd.Index:
    """All but the first of each run that rounding does not explain."""
    values, stale = quotes.to_numpy(), np.zeros(len(quotes), bool)
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    ends = np.r_[starts, len(values)][1:]
    days = (quotes.index[ends - 1] - quotes.index[starts]).days
    for run in np.flatnonzero(days >= _SHORTEST_DAYS):
        start, end = starts[run], ends[run]
        tick = _tick(values[starts[max(run - _NEIGHBOURS, 0) : run + _NEIGHBOURS + 1]])
        stale[start + 1 : end] = _log_chance(values[start], tick, end - start - 1, days[run]) < np.log(
            _CHANCE
        )
    return quotes.index[stale]


def stale_quotes(values: pd.DataFrame) -> pd.DataFrame:
    """Whether each value is stale."""
    cells = {name: values.index.isin(_stale_dates(values[name].dropna())) for name in values}
    return pd.DataFrame(cells, values.index)


def without_stale(values: pd.DataFrame, stale: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """`stale` may have more dates than `values`."""
    stale = stale.loc[values.index]
    counts = stale.sum().loc[lambda each: each > 0].sort_values(ascending=False, kind="stable")
    if counts.empty:
        return values
    shares = listing(
        (f"{name} ({count:,} of {values[name].count():,})" for name, count in counts.items()), 12
    )
    # A panel that was read before says that it kept them.
    notes[:] = [note for note in notes if not (note.kind == "frozen" and note.series in counts.index)]
    text = (
        f"Left out {counts.sum():,} stale quotes, which repeat the one before for a week or more, and for "
        f"longer than rounding explains: {printable(shares)}."
    )
    notes.append(Note("stale", text, warning=True))
    return values.mask(stale)
