"""Vasicek and Cox–Ingersoll–Ross factors, whose losses are linear in the state."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Parameter
from bayesspread.families.frame.presentation import Caveat
from bayesspread.families.frame.priors import Prior
from bayesspread.families.parts.dynamics.base import (
    Dynamics,
    Factors,
    Terms,
    below_reference,
    convenience,
    joined,
)
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pricing.independent import AFFINE_YIELDS

# Calibration finds the filter's two moments wanting only well below this.
LOW_FELLER_RATIO = 0.5


def _volatility(meaning: str) -> Parameter:
    return Parameter(Prior("LogNormal", median=0.4, sigma=1), (), "percent per √year", meaning)


class Affine(Dynamics):
    def yields(
        self, factors: Factors, measure: str, years: Any, weights: Any, backend: Backend = NUMBERS
    ) -> tuple[Any, Any]:
        """Intercepts and loadings of zero yields, each of which discounts at its row of weights @ factors."""
        speed, drift = factors.speed_and_drift(measure)
        intercept, loading = backend.apply(
            AFFINE_YIELDS, int(self.IS_SQUARE_ROOT), years, 0.01 * weights, speed, drift, factors.volatility
        )
        return 100 * intercept, 100 * loading

    def tables(
        self, factors: Factors, measure: str, years: Floats, weights: Any, terms: Terms, backend: Backend
    ) -> tuple[Any, Any]:
        term_of, each_years = np.repeat(np.arange(len(terms.row)), len(years)), np.tile(years, len(terms.row))
        alone = backend.data(np.eye(terms.shape[1])[terms.factor[term_of]])
        one_by_one = weights[backend.data(terms.row[term_of])]
        intercept, loading = self.yields(factors, measure, each_years, one_by_one * alone, backend)
        parts = [each.reshape((-1, len(years))) for each in (intercept, loading.sum(axis=1))]
        return backend.xp.stack(parts, axis=1) * backend.data(0.01 * years), np.zeros(len(terms.row))

    def losses(
        self, factors: Factors, measure: str, years: Floats, weights: Floats, states: Floats
    ) -> Floats:
        each_years = np.tile(years, len(weights))
        intercept, loading = self.yields(factors, measure, each_years, np.repeat(weights, len(years), axis=0))
        losses = 0.01 * each_years * (intercept + states @ loading.T)
        return losses.reshape(len(states), len(weights), len(years))


class Vasicek(Affine):
    LOADING_PRIOR = Prior("Normal", mu=1, sigma=3)
    _VOLATILITY = _volatility("Volatility")

    def declare_constant(self, dims: tuple[str, ...]) -> dict[str, Parameter]:
        meaning = "Long-run mean of the short spread under P"
        return {"level": Parameter(Prior("Normal", mu=1, sigma=2), dims, "percent", meaning)}

    def volatility_for(self, shock: Floats, level: Floats, count: int) -> Floats:
        return shock / np.sqrt(count)

    def _declare_drift(self, dims: tuple[str, ...]) -> dict[str, Parameter]:
        meaning = "Constant price of risk: the drift under Q at zero"
        return {"drift_q": Parameter(Prior("Normal", mu=0, sigma=0.5), dims, "percent per year", meaning)}

    def _drifts(
        self, values: Variables, prefixes: Sequence[str], speed_p: Any, backend: Backend
    ) -> tuple[Any, Any]:
        return backend.xp.zeros_like(speed_p), joined(values, prefixes, "drift_q", backend)


class CoxIngersollRoss(Affine):
    LOADING_PRIOR = Prior("LogNormal", median=1, sigma=1.25)
    IS_SQUARE_ROOT, _VOLATILITY = True, _volatility("Volatility when the factor is at 1%")

    def declare_constant(self, dims: tuple[str, ...]) -> dict[str, Parameter]:
        return convenience(0.25, dims)

    def volatility_for(self, shock: Floats, level: Floats, count: int) -> Floats:
        return shock / np.sqrt(level)

    def _declare_drift(self, dims: tuple[str, ...]) -> dict[str, Parameter]:
        prior = Prior("LogNormal", median=0.5, sigma=1.25)
        return {"mean": Parameter(prior, dims, "percent", "Long-run mean under P")}

    def _drifts(
        self, values: Variables, prefixes: Sequence[str], speed_p: Any, backend: Backend
    ) -> tuple[Any, Any]:
        mean = joined(values, prefixes, "mean", backend)
        return mean, speed_p * mean

    def levels(self, states: Floats) -> Floats:
        """Only a filter with normal laws draws states below zero."""
        return np.maximum(states, 0.0)

    def caveats(self, spreads: pd.DataFrame, reference: str) -> list[Caveat]:
        return below_reference(spreads, reference, "CIR")

    def under_normal_laws(self, draws: Iterable[Factors]) -> list[Caveat]:
        ratios = [2 * factors.speed_p * factors.mean / factors.volatility**2 for factors in draws]
        lowest = np.median(ratios, axis=0).min()
        text = (
            f"A factor stays near zero for long spells (its Feller ratio is {lowest:.2g}), where this "
            "filter's likelihood is a rough approximation. Bands may be too narrow: those of the parameters "
            "more than those of default probabilities."
        )
        return [Caveat(text)] if lowest < LOW_FELLER_RATIO else []
