"""Where models predict equally well, whether they also give the same answers."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.problem import Cell
from bayesspread.results.caveats import with_unit
from bayesspread.results.result import Result


class _Difference(NamedTuple):
    phrase: str
    cell: Cell
    medians: pd.Series
    """By model."""

    def interest(self) -> tuple[Any, float]:
        """The latest date first, and on it the widest gap."""
        return self.cell.where.get("date", pd.Timestamp.min), self.medians.max() - self.medians.min()


def _differences(fits: Mapping[str, Result]) -> Iterator[_Difference]:
    """The headline numbers that all have, and at which one model's median lies outside another's band."""
    first, *others = (fit.problem.quoted() for fit in fits.values())
    for phrase, cell in first.items():
        if all(quoted.get(phrase) == cell for quoted in others):
            rows = pd.concat({name: fit.bands(cell.quantity, **cell.where) for name, fit in fits.items()})
            medians = rows["median"].droplevel(1)
            if medians.max() > rows["upper"].min() or medians.min() < rows["lower"].max():
                yield _Difference(phrase, cell, medians)


def about_tie(fits: Mapping[str, Result], stacked: Callable[[str], pd.DataFrame]) -> str:
    """Empty if they agree. `stacked` gives a quantity's table over the models."""
    widest = max(_differences(fits), key=_Difference.interest, default=None)
    if widest is None:
        return ""
    best, (quantity, where) = next(iter(fits.values())), widest.cell
    unit, table = best.problem.quantities()[quantity].unit, stacked(quantity)
    row = table[(table[list(where)] == pd.Series(where)).all(axis=1)].iloc[0]
    median, lower, upper = (with_unit(row[column], unit) for column in ("median", "lower", "upper"))
    own = listed([f"{with_unit(number, unit)} under {name}" for name, number in widest.medians.items()])
    return (
        f"Yet their answers differ: {widest.phrase} is {own}. Mixed by their weights, the models give "
        f"{median} ({100 * best.interval:g}% band {lower} to {upper})."
    )
