"""Densities of different numbers cannot be ranked. This finds the difference, and names it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesspread.data.wording import counted, day
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import listed

# In percent. A trip through a CSV file or another unit moves a value by less.
SAME_VALUE = 1e-8


def _span(observed: pd.DataFrame) -> str:
    return f"{counted(len(observed), 'date')} from {day(observed.index[0])} to {day(observed.index[-1])}"


def _only_in(labels: Mapping[str, pd.Index], most: int) -> str:
    (first, ours), (second, theirs) = labels.items()
    extras = {first: ours.difference(theirs), second: theirs.difference(ours)}
    return ", and ".join(
        f"only {name} has {listed(list(extra), most)}" for name, extra in extras.items() if len(extra)
    )


def _difference(pair: Mapping[str, pd.DataFrame]) -> str | None:
    (first, ours), (second, theirs) = pair.items()
    if series := _only_in({name: each.columns for name, each in pair.items()}, 6):
        return f"different series: {series}. Give both the same `issuers` and `maturities`"
    if dates := _only_in({name: each.index.map(day) for name, each in pair.items()}, 3):
        return (
            f"different dates: {first} has {_span(ours)} and {second} has {_span(theirs)}; {dates}. "
            "Give both the same `data.start`, `data.end` and `data.frequency`"
        )
    a, b = ours.to_numpy(), theirs[ours.columns].to_numpy()
    unequal = ~np.isclose(a, b, rtol=0, atol=SAME_VALUE, equal_nan=True)
    if not unequal.any():
        return None
    with np.errstate(all="ignore"):
        ratios = (a / b)[unequal]
    if unequal.mean() > 0.5 and np.allclose(ratios, ratios[0], rtol=1e-4):
        return (
            f"different units: the values of {first} are {ratios[0]:.4g} times those of {second}. "
            "Check `data.units`"
        )
    row, column = np.argwhere(unequal)[0]
    one, other = ("missing" if np.isnan(each) else f"{each:.8g}" for each in (a[row, column], b[row, column]))
    cause = (
        "Check that both take the same file and `reference`, and that both model yields, spreads or changes. "
        'If only one turned par yields into zero yields, fit that one with `data.quotes = "zero"`'
        if unequal.mean() > 0.5
        else "Fit both to the same file"
    )
    return (
        f"different values in {counted(int(unequal.sum()), 'place')}: {ours.columns[column]} on "
        f"{day(ours.index[row])} is {one} in {first} and {other} in {second}. {cause}"
    )


def require_same(observed: Mapping[str, pd.DataFrame]) -> None:
    """The order of the series and dates without any value do not matter."""
    (first, ours), *others = (
        (name, each.dropna(how="all").dropna(how="all", axis=1)) for name, each in observed.items()
    )
    for name, theirs in others:
        if difference := _difference({first: ours, name: theirs}):
            raise InputError(f"{first} and {name} cannot be ranked, as they were fitted to {difference}.")
