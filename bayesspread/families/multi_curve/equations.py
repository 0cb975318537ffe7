"""From parameters to the state-space model. One formula serves numbers and tensors.

dx = −K x dt + dW under P, and (risk_price − K x) dt + dW under Q
short rate of a curve = level + weights @ x, in percent
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayesspread.families.frame.backend import NUMBERS, Backend
from bayesspread.families.multi_curve.layout import Layout, positions
from bayesspread.families.parts.kalman import Timeline
from bayesspread.kernels.filters.grouped import TOTAL_LOG_LIKELIHOOD, Groups
from bayesspread.kernels.filters.kalman import SMOOTH_VARIANCE, StateSpace
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.linear_sde import MOMENTS
from bayesspread.kernels.masks import PLACE
from bayesspread.kernels.pricing.gaussian import GAUSSIAN_YIELDS

PERCENT = 100.0
INTERCEPT = ("level", "risk_price")
"""The parameters that enter only the intercepts of the yields, and those linearly."""
LEVEL_YEARS = 3.0
"""A curve's level is the mean of its forward rates over a maturity that is exponential with this mean.

It is close to the five-year yield, which the data see far better than the short rate.
"""
RUN_UP_YEARS = 30.0
"""The factors start at zero this long before the data. Unlike a stationary start, that allows a unit root."""

# A tenth of a basis point keeps the regression on the sample means regular where an error vanishes.
LEAST_VARIANCE = 1e-3**2


class Curves(NamedTuple):
    """The observed yields, but for the part of their intercepts that is linear in the parameters."""

    reversion: Any
    loading: Any
    exposure: Any
    offset: Any


class Equations:
    def __init__(self, layout: Layout, backend: Backend = NUMBERS) -> None:
        self.layout, self.call, self.given = layout, backend.apply, backend.data
        self.k = len(layout.factors)
        self._diagonal = positions(np.eye(self.k, dtype=bool))
        self._feedback, self._impact = positions(layout.feedback_mask), positions(layout.impact_mask)

    def _placed(self, where: Integers, values: Any, base: Any = None) -> Any:
        base = self.given(np.zeros(where.shape)) if base is None else base
        return self.call(PLACE, self.given(where), base, values)[0]

    def reversion(self, values: Mapping[str, Any]) -> Any:
        """K"""
        diagonal = self._placed(self._diagonal, values["speed"])
        return (
            self._placed(self._feedback, values["feedback"], diagonal) if "feedback" in values else diagonal
        )

    def impact(self, values: Mapping[str, Any]) -> Any:
        """(curves, k): how much a unit of each factor raises the level of each curve."""
        return self._placed(self._impact, values["impact"])

    def weights(self, values: Mapping[str, Any], reversion: Any) -> Any:
        """(curves, k): how much it raises the short rate."""
        impact = self.impact(values)
        return impact + LEVEL_YEARS * (impact @ reversion)

    def prices(self, values: Mapping[str, Any]) -> Any:
        """(curves, k), zero for the factors of other curves."""
        return self._placed(self.layout.price_positions, values["risk_price"])

    def initial_cov(self, reversion: Any) -> Any:
        return self.call(MOMENTS, self.given(self.k), self.given([RUN_UP_YEARS]), -reversion)[2][0]

    def wandering(self, reversion: Any) -> Any:
        """The variance of the factors after the run-up, over that of as many random walks."""
        return (self.initial_cov(reversion) * self.given(np.eye(self.k) / (self.k * RUN_UP_YEARS))).sum()

    def curves(self, values: Mapping[str, Any]) -> Curves:
        reversion, bonds = self.reversion(values), map(self.given, self.layout.bonds)
        loading, exposure, convexity = self.call(
            GAUSSIAN_YIELDS, *bonds, reversion, self.weights(values, reversion)
        )
        return Curves(reversion, loading, exposure, -convexity / PERCENT)

    @cached_property
    def _slopes(self) -> dict[str, tuple[Integers, Floats]]:
        """For each INTERCEPT parameter, where the exposures go in its design, and the constant part."""
        layout, curve_of = self.layout, self.layout.bonds.curve_of
        paid = layout.price_positions[curve_of]
        series, factor = np.nonzero(paid >= 0)
        exposures = np.full((len(curve_of), paid.max() + 1), -1)
        exposures[series, paid[series, factor]] = series * self.k + factor
        levels = np.eye(len(layout.curves))[curve_of]
        return {
            "level": (np.full(levels.shape, -1), levels),
            "risk_price": (exposures, np.zeros(exposures.shape)),
        }

    def design(self, curves: Curves, names: Sequence[str]) -> Any:
        """The slopes of the intercepts in these of the INTERCEPT parameters, side by side."""
        slopes = [self._slopes[name] for name in names]
        where, base = (np.concatenate(each, axis=1) for each in zip(*slopes, strict=True))
        return self._placed(where, curves.exposure.ravel(), self.given(base))

    def intercept(self, curves: Curves, values: Mapping[str, Any], names: Sequence[str] = INTERCEPT) -> Any:
        """With the terms of `names` only."""
        terms = ((self.design(curves, [name]) * values[name]).sum(axis=1) for name in names)
        return sum(terms, curves.offset)

    def system(self, curves: Curves, intercept: Any, values: Mapping[str, Any], time: Timeline) -> StateSpace:
        given, step_years = self.given, self.given(time.step_years)
        transition, _, noise = self.call(MOMENTS, given(self.k), step_years, -curves.reversion)
        no_drift = given(np.zeros((len(time.step_years), self.k)))
        return StateSpace(
            step=given(time.step),
            step_years=step_years,
            floor=SMOOTH_VARIANCE,
            drift=no_drift,
            transition=transition,
            noise=noise,
            noise_slope=no_drift,
            initial_mean=given(np.zeros(self.k)),
            initial_cov=self.initial_cov(curves.reversion),
            intercept=intercept,
            loading=curves.loading,
            error_variance=values["error_sd"] ** 2,
            error_half_life=values["error_half_life"],
            error_widening=given(0.0),
        )

    def total_log_likelihood(
        self, curves: Curves, intercept: Any, values: Mapping[str, Any], groups: Groups
    ) -> Any:
        """The sum of the terms that `system` gives, at a fraction of their cost."""
        transition, _, noise = self.call(
            MOMENTS, self.given(self.k), self.given(groups.years), -curves.reversion
        )
        errors = values["error_sd"] ** 2, values["error_half_life"]
        system = transition, noise, intercept, curves.loading, *errors
        return self.call(TOTAL_LOG_LIKELIHOOD, *map(self.given, groups), *system)[0]

    def regression(
        self, curves: Curves, values: Mapping[str, Any], names: Sequence[str], target: Any, time: Timeline
    ) -> tuple:
        """The sample means of the yields on the parameters `names`, and on the sample mean of the factors.

        Over T years that mean has a precision near T (K + I/T)'(K + I/T). The mean of an error averages over
        every date if errors are independent, and over a few half-lives if they persist.
        """
        years = time.step_years[time.step[1:]].sum()
        memory = values["error_half_life"] * self.given(2 / math.log(2) / years)
        share = self.given(1 / len(time.step)) + memory / (1 + memory)
        return (
            self.design(curves, names),
            target,
            (values["error_sd"] ** 2 + LEAST_VARIANCE) * share,
            curves.loading,
            (curves.reversion + self.given(np.eye(self.k) / years)) * self.given(math.sqrt(years)),
        )
