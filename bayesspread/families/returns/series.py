"""Returns from zero yields, and the runs of stale quotes among them."""

import numpy as np
import pandas as pd

from bayesspread.data import Note, split_name
from bayesspread.data.wording import counted, day, listing

_DAYS_PER_YEAR = 365.25
# Holidays stretch a period. Anything longer is a hole, and the return across it belongs to another law.
_LONGEST_PERIOD_DAYS = {"daily": 6, "weekly": 11, "monthly": 45, "quarterly": 135, "annual": 500}
_SHORTEST_RUN = 3
_WORRYING_SHARE = 0.2


def holding_returns(yields: pd.DataFrame, frequency: str) -> tuple[pd.DataFrame, list[Note]]:
    """Simple returns on zero-coupon bonds bought at the last quote, in decimals as the yields are."""
    returns, notes = {}, []
    for name, column in yields.items():
        quotes, maturity = column.dropna(), split_name(name)[1]
        days = quotes.index.to_series().diff().dt.days
        remaining = (maturity - days / _DAYS_PER_YEAR).clip(lower=0)
        hole = days > _LONGEST_PERIOD_DAYS[frequency]
        returns[name] = np.expm1(maturity * quotes.shift() - remaining * quotes).mask(hole)
        if hole.any():
            dates = listing(map(day, quotes.index[hole]))
            notes.append(
                Note(
                    "left_out",
                    f"{name} has no return on {dates}: the quotes before are missing.",
                    series=name,
                )
            )
    return pd.DataFrame(returns, yields.index).iloc[1:], notes


def unchanged_quotes(yields: pd.DataFrame) -> pd.DataFrame:
    """1 where a yield repeats the last one, so that the return is interest alone; else 0, or NaN."""
    return (yields == yields.ffill().shift()).astype(float).where(yields.notna()).iloc[1:]


def stale_runs(unchanged: pd.DataFrame) -> pd.DataFrame:
    """A row for each run of three or more unchanged quotes."""
    runs = []
    for name, column in unchanged.items():
        flags = column.dropna()
        edges = np.flatnonzero(np.diff(flags.to_numpy(), prepend=0, append=0)).reshape(-1, 2)
        runs += [
            (name, flags.index[first], flags.index[end - 1], end - first)
            for first, end in edges
            if end - first >= _SHORTEST_RUN
        ]
    return pd.DataFrame(runs, columns=["series", "first", "last", "returns"])


def stale_notes(unchanged: pd.DataFrame) -> list[Note]:
    notes = []
    for name, runs in stale_runs(unchanged).groupby("series", sort=False):
        longest = runs.loc[runs["returns"].idxmax()]
        text = (
            f"{name} has {counted(len(runs), 'run')} of zero returns from stale quotes, the longest from"
            f" {day(longest['first'])} to {day(longest['last'])}. In all, {unchanged[name].sum():,.0f} of its"
            f" {unchanged[name].count():,} quotes repeat the one before. They stay in the sample."
        )
        notes.append(Note("frozen", text, warning=True, series=name))
    for name, share in unchanged.mean().items():
        if share > _WORRYING_SHARE:
            text = (
                f"{name} is unchanged on {share:.0%} of its dates. So many ties make the tails look heavier"
                " than they are: try a lower data.frequency."
            )
            notes.append(Note("frozen", text, warning=True, series=name))
    return notes
