"""Zero yields from yields that are quoted at par or compounded otherwise."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

from bayesspread.curves.svensson import Floats
from bayesspread.curves.wording import on_dates
from bayesspread.data import Note, Panel, series_name, split_name
from bayesspread.data.wording import listing
from bayesspread.errors import InputError

_COMPOUNDINGS_PER_YEAR = {"annual": 1, "semiannual": 2}
_NEWTON_STEPS = 30


def to_zero_yields(panel: Panel, quotes: str, coupons_per_year: int = 1) -> Panel:
    """The continuously compounded zero yields behind a panel quoted as `quotes`, the key of `[data]`."""
    if quotes == "zero":
        return panel
    if quotes == "par":
        values = _from_par(panel.values, coupons_per_year)
        origin = f"par yields of bonds with {coupons_per_year} coupon(s) a year"
    elif quotes in _COMPOUNDINGS_PER_YEAR:
        values = continuous(panel.values, quotes)
        origin = f"zero yields with {quotes} compounding"
    else:
        raise InputError(f"quotes should be 'zero', 'annual', 'semiannual' or 'par', not {quotes!r}.")

    notes = [
        Note(
            "converted",
            f"The yields were read as {origin} and turned into continuously compounded zero yields.",
        )
    ]
    for name, lost in (panel.values.notna() & values.isna()).items():
        if lost.any():
            text = f"{name} is left out {on_dates(values.index[lost])}: no zero yield matches the quotes."
            notes.append(Note("left_out", text, warning=True, series=name))
    return replace(panel, values=values, notes=(*panel.notes, *notes))


def continuous(yields: pd.DataFrame, compounding: str) -> pd.DataFrame:
    count = _COMPOUNDINGS_PER_YEAR[compounding]
    return count * np.log1p(yields.where(yields > -count) / count)


def at_maturities(zero: pd.DataFrame, maturities: tuple[float, ...]) -> tuple[pd.DataFrame, list[Note]]:
    """Zero yields at other maturities, from the bootstrap's spline. Nothing is extrapolated."""
    targets, known = np.array(maturities), zero.to_numpy(float)
    curves: dict[str, Floats] = defaultdict(lambda: np.full((len(zero), len(targets)), np.nan))
    for issuer, rows, columns, knots in _blocks(zero):
        inside = (targets > knots[0] - 1e-3) & (targets < knots[-1] + 1e-3)
        weights = _spline_weights(knots, targets[inside])
        curves[issuer][np.ix_(rows, inside)] = known[np.ix_(rows, columns)] @ weights.T
    values = pd.DataFrame(
        {
            series_name(issuer, target): column
            for issuer, curve in curves.items()
            for target, column in zip(targets, curve.T, strict=True)
        },
        zero.index,
    )
    empty = values.columns[values.isna().all()]
    text = f"{listing(empty)} left out: outside the quoted maturities."
    return values, [Note("left_out", text, warning=True)] if len(empty) else []


def _blocks(yields: pd.DataFrame) -> Iterator[tuple[str, NDArray[np.bool_], NDArray[np.intp], Floats]]:
    """The dates on which an issuer quotes the same maturities: issuer, rows, columns and those maturities."""
    issuers, maturities = map(np.array, zip(*map(split_name, yields.columns), strict=True))
    is_quoted = np.isfinite(yields.to_numpy(float))
    for issuer in dict.fromkeys(issuers):
        columns = np.flatnonzero(issuers == issuer)
        columns = columns[np.argsort(maturities[columns])]
        patterns, pattern_of_row = np.unique(is_quoted[:, columns], axis=0, return_inverse=True)
        for index, present in enumerate(patterns):
            if present.any():
                yield str(issuer), pattern_of_row == index, columns[present], maturities[columns[present]]


def _from_par(par: pd.DataFrame, coupons_per_year: int) -> pd.DataFrame:
    quoted, zero = par.to_numpy(float), np.full(par.shape, np.nan)
    for _, rows, columns, maturities in _blocks(par):
        block = np.flatnonzero(rows)[:, None], columns
        zero[block] = _bootstrap(quoted[block], maturities, coupons_per_year)
    return pd.DataFrame(zero, par.index, par.columns)


def coupon_grid(maturities: Floats, coupons_per_year: int) -> tuple[Floats, Floats]:
    """Payment times, and the years of coupon that each bond pays at each. A broken period comes first."""
    schedules = [np.arange(maturity, 1e-6, -1 / coupons_per_year)[::-1].round(9) for maturity in maturities]
    times = np.unique(np.concatenate(schedules))
    accruals = np.zeros((len(maturities), len(times)))
    for row, schedule in zip(accruals, schedules, strict=True):
        row[np.searchsorted(times, schedule)] = np.diff(schedule, prepend=0.0)
    return times, accruals


def _spline_weights(knots: Floats, times: Floats) -> Floats:
    """The weight of each knot at each time, for a cubic spline that is flat before the first knot."""
    if len(knots) == 1:
        return np.ones((len(times), 1))
    # Curves bend most at the short end, and quotes crowd there: in log(1 + years) both are nearly even.
    spline = scipy.interpolate.CubicSpline(np.log1p(knots), np.eye(len(knots)))
    return spline(np.log1p(np.maximum(times, knots[0])))


def _bootstrap(par: Floats, maturities: Floats, coupons_per_year: int) -> Floats:
    """Newton's method for the zero yields that price every bond at par; NaN on a date that has none."""
    times, accruals = coupon_grid(maturities, coupons_per_year)
    weights = _spline_weights(maturities, times)
    exposures = accruals[:, :, None] * (times[:, None] * weights)
    diagonal = np.arange(len(maturities))
    zero = par.copy()
    unsolved = np.ones(len(par), bool)
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            discounts, principal = np.exp(-times * (zero @ weights.T)), np.exp(-maturities * zero)
            excess = par * (discounts @ accruals.T) + principal - 1
            unsolved = ~(np.abs(excess).max(axis=1) < 1e-13)
            slopes = par[:, :, None] * np.tensordot(discounts, exposures, (1, 1))
            slopes[:, diagonal, diagonal] += maturities * principal
            active = unsolved & np.isfinite(np.linalg.slogdet(slopes).logabsdet)
            if not active.any():
                break
            zero[active] += np.linalg.solve(slopes[active], excess[active, :, None])[..., 0]
    zero[unsolved] = np.nan
    return zero
