"""Choosing the factors from the maturities and issuers that the data hold."""

import numpy as np
import pandas as pd

from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import listed
from bayesspread.families.regimes.sample.held_curves import HeldCurves
from bayesspread.families.regimes.settings import Basis, RegimesSettings


def _years(maturities: list[float] | tuple[float, ...]) -> str:
    return f"{listed([f'{each:g}' for each in maturities])} years"


def _best_covered(table: pd.DataFrame, fewest: int) -> list:
    """The `fewest` columns that have the most values, and all others that would cost no date."""
    counts = table.count().sort_values(ascending=False, kind="stable")
    dates = table[counts.index[:fewest]].notna().all(axis=1)
    return list(table.columns[table[dates].notna().all()])


def _curve_maturities(settings: RegimesSettings, held: HeldCurves, source: str) -> list[float]:
    curve = held.table[held.reference]
    # By default one maturity is left over, or nothing would show how the curve moves under Q.
    count = settings.curve_factors or min(3, curve.shape[1] - 1)
    if count > curve.shape[1]:
        raise InputError(
            f"{source}: {count} curve_factors need as many maturities of {held.reference}, "
            f"which has only {_years(list(curve.columns))}."
        )
    usable = _best_covered(curve, count)
    return sorted([usable[-1], usable[0], usable[len(usable) // 2]][:count])


def _spread_series(
    settings: RegimesSettings, held: HeldCurves, count: int, source: str
) -> tuple[tuple, pd.DataFrame]:
    """The maturities and the mean spreads that keep the most dates, and then the most series."""
    every = tuple(sorted(held.table[held.issuers].columns.unique(1)))
    absent = [
        each for each in settings.factor_maturities or () if np.abs(np.subtract(every, each)).min() > 1e-3
    ]
    unknown = [each for each in settings.factor_issuers or () if each not in held.issuers]
    if absent or unknown:
        key, asked = ("factor_maturities", _years(absent)) if absent else ("factor_issuers", listed(unknown))
        raise InputError(
            f"{source}: `{key}` asks for {asked}, "
            f"but the spreads are those of {listed(held.issuers, 30)} at {_years(every)}."
        )
    if settings.factor_maturities:
        options = [
            tuple(
                each for each in every if np.abs(np.subtract(settings.factor_maturities, each)).min() <= 1e-3
            )
        ]
    else:
        cover = {each: held.mean_spreads((each,)).count().sum() for each in every}
        fullest = tuple(each for each in every if cover[each] == max(cover.values()))
        options = [every, fullest, *((each,) for each in reversed(every))]
    tables = {option: held.mean_spreads(option) for option in options}
    chosen = {
        option: table[list(settings.factor_issuers or _best_covered(table, count))].dropna()
        for option, table in tables.items()
    }
    return max(chosen.items(), key=lambda item: (len(item[1]), item[1].shape[1], len(item[0])))


def choose_basis(settings: RegimesSettings, held: HeldCurves, source: str) -> Basis:
    """The factors' weights. Their moments are left for the caller to fill in."""
    candidates = settings.factor_issuers or held.issuers
    count = settings.spread_factors or min(2, len(candidates))
    if count > len(candidates):
        raise InputError(
            f"{source}: {count} spread_factors need as many issuers besides {held.reference}, "
            f"and there {'are' if len(candidates) > 1 else 'is'} only {listed(candidates)}."
        )
    maturities, spreads = _spread_series(settings, held, count, source)
    if len(spreads) <= count:
        vectors = np.eye(spreads.shape[1])[:count]  # too few dates to go on, which the caller reports
    else:
        vectors = np.linalg.svd(spreads - spreads.mean(), full_matrices=False)[2][:count]
    vectors *= np.sign(vectors[np.arange(count), np.abs(vectors).argmax(axis=1)])[:, None]
    return Basis(
        curve_maturities=tuple(map(float, _curve_maturities(settings, held, source))),
        spread_maturities=tuple(map(float, maturities)),
        components=dict(zip(spreads.columns, map(tuple, vectors.T.tolist()), strict=True)),
    )


def check_basis(basis: Basis, held: HeldCurves, source: str) -> None:
    """A basis from a specification or an earlier fit must suit these data."""
    needed = [(held.reference, maturity) for maturity in basis.curve_maturities]
    needed += [(issuer, maturity) for issuer in basis.components for maturity in basis.spread_maturities]
    missing = [
        f"{issuer} at {maturity:g} years"
        for issuer, maturity in needed
        if (issuer, maturity) not in held.table
    ]
    if missing:
        raise InputError(f"{source}: the factors of `basis` need {listed(missing)}.")
    counts = set(map(len, basis.components.values()))
    if (
        len(basis.curve_maturities) > 3
        or held.reference in basis.components
        or len(counts) != 1
        or not 0 < min(counts) == np.linalg.matrix_rank(list(basis.components.values()))
    ):
        raise InputError(
            "basis: give at most three curve_maturities, and in components one list for each issuer of a "
            "spread, all of one length and with independent columns."
        )
