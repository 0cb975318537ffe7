"""From parameters to the state-space model. One formula serves numbers and tensors.

dx = (risk_price − K x) dt + dW under Q, and −(K + risk_slope) x dt + dW under P
short rate of a curve = level + weights @ x, in percent
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.multi_curve.sample import CurveSample
from bayesspread.families.multi_curve.settings.pattern import FactorPattern, positions
from bayesspread.families.parts.filters.grouped import GroupedKalman
from bayesspread.families.parts.filters.kalman import Kalman, Motion
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.kernels.filters.kalman import StateSpace
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.linear_sde import MOMENTS
from bayesspread.kernels.masks import PLACE
from bayesspread.kernels.pricing.gaussian import GAUSSIAN_YIELDS

PERCENT = 100.0
LEVEL_YEARS = 3.0
"""A curve's level is the mean of its forward rates over a maturity that is exponential with this mean.

It is close to the five-year yield, which the data see far better than the short rate.
"""
RUN_UP_YEARS = 30.0
"""The factors start at zero this long before the data. Unlike a stationary start, that allows a unit root."""


class Bonds(NamedTuple):
    """Zero-coupon bonds as the pricing kernel takes them."""

    maturities: Floats
    """The distinct ones, in years."""
    maturity_of: Integers
    curve_of: Integers

    @classmethod
    def of(cls, curves: Sequence[int] | Integers, years: Sequence[float] | Floats) -> "Bonds":
        maturities, maturity_of = np.unique(np.asarray(years, float), return_inverse=True)
        return cls(maturities, maturity_of.astype(np.int64), np.asarray(curves, np.int64))

    @classmethod
    def grid(cls, curves: int, years: Sequence[float] | Floats) -> "Bonds":
        """Every maturity of the first curve, then of the second, and so on."""
        return cls.of(np.repeat(np.arange(curves), len(years)), np.tile(years, curves))

    @property
    def years(self) -> Floats:
        return self.maturities[self.maturity_of]


class ObservedYields(NamedTuple):
    """yields = offset + design @ (level, risk_price) + loading @ factors"""

    offset: Any
    design: Any
    loading: Any
    reversion: Any
    """K under P."""


def _placed(where: Integers, values: Any, backend: Backend, base: Any = None) -> Any:
    """`base`, by default zero, with `values[where]` wherever that is not −1."""
    return backend.apply(PLACE, where, np.zeros(where.shape) if base is None else base, values)[0]


def _design_places(pattern: FactorPattern, curve_of: Integers) -> tuple[Integers, Floats]:
    """Where the series' exposures to the factors go in the design, and its constant part."""
    paid, curves = pattern.price_positions[curve_of], len(pattern.curves)
    series, factor = np.nonzero(paid >= 0)
    where = np.full((len(curve_of), curves + paid.max() + 1), -1)
    where[series, curves + paid[series, factor]] = series * len(pattern.factors) + factor
    return where, np.eye(where.shape[1])[curve_of]


class Equations:
    def __init__(self, sample: CurveSample) -> None:
        pattern, series = sample.pattern, sample.series
        self.sample, self.pattern, self.k = sample, pattern, len(pattern.factors)
        self.bonds = Bonds(np.array(series.maturities), series.maturity_of, series.issuer_of)
        self.filter = GroupedKalman("yields", sample.observed, sample.timeline, RUN_UP_YEARS)
        self._diagonal = positions(np.eye(self.k, dtype=bool))
        self._feedback, self._impact = positions(pattern.feedback_mask), positions(pattern.impact_mask)
        self._every = positions(np.ones((self.k, self.k), bool))
        self._design, self._levels = _design_places(pattern, series.issuer_of)

    def filter_for(self, parameters: ParameterSet) -> Kalman:
        """Errors that widen make every date unlike the others, so that there are no groups to sum over."""
        if "error_widening" in parameters.priors or parameters.fixed["error_widening"]:
            return Kalman(self.filter.name, self.sample.observed, self.filter.timeline)
        return self.filter

    def reversion(self, values: Variables, backend: Backend = NUMBERS) -> Any:
        """K"""
        diagonal = _placed(self._diagonal, values["speed"], backend)
        return (
            _placed(self._feedback, values["feedback"], backend, diagonal)
            if "feedback" in values
            else diagonal
        )

    def real_reversion(self, values: Variables, backend: Backend = NUMBERS) -> Any:
        """K under P."""
        reversion = backend.once(self.reversion, values)
        return (
            _placed(self._every, values["risk_slope"], backend, reversion)
            if "risk_slope" in values
            else reversion
        )

    def roots(self, values: Values) -> Floats:
        """The real parts of the eigenvalues of K under P, in rising order."""
        return np.sort(np.linalg.eigvals(np.nan_to_num(self.real_reversion(values))).real)

    def impact(self, values: Variables, backend: Backend = NUMBERS) -> Any:
        """(curves, k): how much a unit of each factor raises the level of each curve."""
        return _placed(self._impact, values["impact"], backend)

    def weights(self, values: Variables, reversion: Any, backend: Backend = NUMBERS) -> Any:
        """(curves, k): how much it raises the short rate."""
        impact = self.impact(values, backend)
        return impact + LEVEL_YEARS * (impact @ reversion)

    def listed_weights(self, values: Values) -> Floats:
        """Those that the pattern allows, curve by curve."""
        return self.weights(values, self.reversion(values))[self.pattern.moves]

    def prices(self, values: Values) -> Floats:
        """(curves, k), zero for the factors of other curves."""
        return _placed(self.pattern.price_positions, values["risk_price"], NUMBERS)

    def log_stability(self, values: Variables, backend: Backend) -> Any:
        """A prior weight against explosive factors: near 1 for stable ones, and ¼ if all are random walks."""
        reversion = backend.once(self.real_reversion, values)
        cov = backend.apply(MOMENTS, self.k, np.array([RUN_UP_YEARS]), -reversion)[2][0]
        # The variance of the factors after the run-up, over that of as many random walks.
        wandering = (cov * backend.data(np.eye(self.k) / (self.k * RUN_UP_YEARS))).sum()
        return -2 * backend.xp.log1p(wandering**2)

    def yields(self, values: Variables, backend: Backend = NUMBERS) -> ObservedYields:
        """It reads neither `level` nor `risk_price`, so their change of variable can rest on it."""
        reversion = backend.once(self.reversion, values)
        loading, exposure, convexity = backend.apply(
            GAUSSIAN_YIELDS, *self.bonds, reversion, self.weights(values, reversion, backend)
        )
        design = _placed(self._design, exposure.ravel(), backend, self._levels)
        return ObservedYields(
            -convexity / PERCENT, design, loading, backend.once(self.real_reversion, values)
        )

    def error_variance(self, values: Variables, backend: Backend = NUMBERS) -> Any:
        """Of each series' pricing errors. Where they widen it is their mean over the sample."""
        widened = 1 + values["error_widening"] * backend.data(self.sample.mean_squares)
        return values["error_sd"] ** 2 * widened

    def motion(self, reversion: Any, backend: Backend) -> Motion:
        step_years = self.filter.timeline.step_years
        transition, _, noise = backend.apply(MOMENTS, self.k, step_years, -reversion)
        zeros = np.zeros((len(step_years), self.k))
        return Motion(zeros, transition, noise, zeros, zeros[0], noise[backend.data(self.filter.run_up)])

    def system(self, values: Variables, backend: Backend = NUMBERS) -> StateSpace:
        offset, design, loading, reversion = backend.once(self.yields, values)
        coefficients = backend.xp.concatenate([values["level"], values["risk_price"]])
        intercept = offset + (design * coefficients).sum(axis=1)
        return self.filter.system(
            self.motion(reversion, backend), intercept, loading, ErrorTerms.of(values), backend
        )
