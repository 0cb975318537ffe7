"""Quotes, in percent, as ratios of two weighted sums over an issuer's curve.

The first weight of each sum multiplies 1. For zero spreads the others multiply the curve's losses at some
times; for par spreads and CDS premia, exp(−loss). Only discounting makes weights differ from date to date.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from bayesspread.curves import coupon_grid
from bayesspread.families.frame.series import Instrument
from bayesspread.kernels.jit import Floats

PERCENT = 100.0
QUARTER = 0.25
# A premium is paid for actual days over 360.
_PREMIUM_YEARS_A_YEAR = 365.0 / 360.0
_STEPS_A_QUARTER = 24
# Survival is a spline through these times. It bends most at the start, and at huge premia very early.
_KNOTS = np.concatenate([[1 / 16, 1 / 8], np.arange(1, 4) / 4, np.arange(2, 10) / 2, np.arange(5, 101)])

type Discounting = Callable[[Floats], Floats]
"""Gives the riskless discount factors (dates, times) at some times. One row serves for all dates."""


class Weights(NamedTuple):
    times: Floats
    numerator: Floats
    """(dates, series, 1 + times)"""
    denominator: Floats


def at_flat_rate(percent: float) -> Discounting:
    return lambda times: np.exp(-percent / PERCENT * times)[None]


def on_curve(zero_yields: pd.DataFrame) -> Discounting:
    """In percent, with maturities for columns and some yield in each row. They stay level beyond the ends."""

    def discounts(times: Floats) -> Floats:
        maturities = zero_yields.columns.to_numpy(float)
        rows = zip(zero_yields.to_numpy(), zero_yields.notna().to_numpy(), strict=True)
        rates = np.array([np.interp(times, maturities[known], row[known]) for row, known in rows])
        return np.exp(-rates / PERCENT * times)

    return discounts


def _after(first: float, rest: Floats) -> Floats:
    return np.concatenate([np.full((*rest.shape[:-1], 1), first), rest], axis=-1)


def _zero_spreads(maturities: Floats, _: Discounting) -> Weights:
    times = np.unique(maturities)
    per_year = PERCENT * (maturities[None, :, None] == times) / times
    return Weights(times, _after(0.0, per_year), _after(1.0, 0 * per_year))


def _par_spreads(maturities: Floats, discounting: Discounting) -> Weights:
    """The annual coupon that prices a bond at par, less that of the riskless bond."""
    times, accruals = coupon_grid(maturities, 1)
    discounts = discounting(times)[:, None]
    annuity, principal = accruals * discounts, np.isclose(maturities[:, None], times) * discounts
    riskless = (1 - principal.sum(axis=-1, keepdims=True)) / annuity.sum(axis=-1, keepdims=True)
    return Weights(times, PERCENT * _after(1.0, -principal - riskless * annuity), _after(0.0, annuity))


def _cds_legs(maturity: float, knots: Floats, discounting: Discounting) -> tuple[Floats, Floats]:
    """The values of 1 paid at default and of a premium of 1 a year, as weights on survival at the knots."""
    ends = np.arange(maturity, 1e-6, -QUARTER)[::-1]
    starts = np.concatenate([[0.0], ends[:-1]])
    edges = np.linspace(starts, ends, _STEPS_A_QUARTER + 1, axis=1)
    middles = (edges[:, 1:] + edges[:, :-1]) / 2
    survival = scipy.interpolate.CubicSpline(knots, np.eye(len(knots)))(edges)
    defaults = -np.diff(survival, axis=1).reshape(-1, len(knots))
    at_default, accrued = discounting(middles.ravel()), (middles - starts[:, None]).ravel()
    premia = (discounting(ends) * (ends - starts)) @ survival[:, -1] + (at_default * accrued) @ defaults
    return at_default @ defaults, _PREMIUM_YEARS_A_YEAR * premia


def _cds_premia(maturities: Floats, discounting: Discounting) -> Weights:
    """Paid quarterly and up to the day of default, for protection against a loss of 1."""
    distinct, place = np.unique(maturities, return_inverse=True)
    apart = np.abs(_KNOTS[:, None] - distinct).min(axis=1) > 0.02
    times = np.union1d(_KNOTS[apart & (distinct[-1] > _KNOTS)], distinct)
    legs = [_cds_legs(maturity, np.concatenate([[0.0], times]), discounting) for maturity in distinct]
    protection, premia = (np.stack(leg, axis=1)[:, place] for leg in zip(*legs, strict=True))
    return Weights(times, PERCENT * protection, premia)


_WEIGHTS = {
    Instrument.SPREAD: _zero_spreads,
    Instrument.PAR_SPREAD: _par_spreads,
    Instrument.CDS: _cds_premia,
}


def weights_of(instrument: Instrument, maturities: Floats, discounting: Discounting) -> Weights:
    return _WEIGHTS[instrument](maturities, discounting)


def mixed_weights(instruments: Sequence[Instrument], maturities: Floats, discounting: Discounting) -> Weights:
    """Of quotes of several kinds, on all the times that any of them needs."""
    rows = {
        kind: np.flatnonzero([each is kind for each in instruments]) for kind in dict.fromkeys(instruments)
    }
    parts = {kind: weights_of(kind, maturities[own], discounting) for kind, own in rows.items()}
    times = np.unique(np.concatenate([each.times for each in parts.values()]))
    dates = max(len(each.numerator) for each in parts.values())
    sums = np.zeros((2, dates, len(maturities), 1 + len(times)))
    for kind, part in parts.items():
        cells = np.ix_(rows[kind], np.append(0, 1 + times.searchsorted(part.times)))
        sums[0][:, *cells], sums[1][:, *cells] = part.numerator, part.denominator
    return Weights(times, *sums)
