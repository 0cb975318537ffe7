"""Factors whose logarithms are Ornstein–Uhlenbeck processes: they move in proportion to their level."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Parameter
from bayesspread.families.frame.presentation import Caveat
from bayesspread.families.frame.priors import Prior
from bayesspread.families.parts.changes import Affine
from bayesspread.families.parts.dynamics.base import (
    Dynamics,
    Factors,
    Terms,
    below_reference,
    convenience,
    joined,
)
from bayesspread.kernels.filters.iterated import term_losses
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pair import as_argument
from bayesspread.kernels.pricing.lognormal import LOSS_TABLE


class LogNormal(Dynamics):
    LOADING_PRIOR = Prior("LogNormal", median=1, sigma=1.25)
    LOGARITHMIC = True
    _SPEED_Q = Prior("Normal", mu=0.2, sigma=0.3)
    _VOLATILITY = Parameter(
        Prior("LogNormal", median=0.7, sigma=0.4), (), "per √year", "Volatility of the factor's logarithm"
    )

    def levels(self, states: Floats) -> Floats:
        return np.exp(states)

    def tables(
        self, factors: Factors, measure: str, years: Floats, weights: Any, terms: Terms, backend: Backend
    ) -> tuple[Any, Any]:
        # A weighted factor is log-normal too, with its state shifted by the weight's logarithm.
        factor = backend.data(terms.factor)
        shift = backend.xp.log(weights[backend.data(terms.row), factor])
        speed, drift = (each[factor] for each in factors.speed_and_drift(measure))
        (table,) = backend.apply(LOSS_TABLE, years, drift + speed * shift, speed, factors.volatility[factor])
        return table, shift

    def losses(
        self, factors: Factors, measure: str, years: Floats, weights: Floats, states: Floats
    ) -> Floats:
        terms = Terms.of(weights)
        table, shift = self.tables(factors, measure, years, weights, terms, NUMBERS)
        by_term = term_losses(table, shift, terms.factor, as_argument(states))
        return np.eye(len(weights))[:, terms.row] @ by_term

    def declare_constant(self, dims: tuple[str, ...]) -> dict[str, Parameter]:
        return convenience(0.1, dims)

    def volatility_for(self, shock: Floats, level: Floats, count: int) -> Floats:
        return np.clip(shock / level * np.sqrt(count), 0.4, 1.2)

    def _declare_drift(self, dims: tuple[str, ...]) -> dict[str, Parameter]:
        drift = "Drift of the logarithm under Q, when the factor is at its median"
        return {
            "median": Parameter(
                Prior("LogNormal", median=0.5, sigma=1.5), dims, "percent", "Long-run median under P"
            ),
            "drift_q": Parameter(Prior("Normal", mu=0, sigma=0.2), dims, "per year", drift),
        }

    def _drift_change(self, prefix: str) -> Affine:
        """The drift at a state of zero, as prices know nothing of the median under P."""

        def shift_and_scale(values: Variables, backend: Backend) -> tuple[Any, float]:
            return -values[f"{prefix}speed_q"] * backend.xp.log(values[f"{prefix}median"]), 1.0

        return Affine(shift_and_scale)

    def _drifts(
        self, values: Variables, prefixes: Sequence[str], speed_p: Any, backend: Backend
    ) -> tuple[Any, Any]:
        median, speed_q, drift_q = (
            joined(values, prefixes, name, backend) for name in ("median", "speed_q", "drift_q")
        )
        mean = backend.xp.log(median)
        return mean, drift_q + speed_q * mean

    def caveats(self, spreads: pd.DataFrame, reference: str) -> list[Caveat]:
        return below_reference(spreads, reference, "Log-normal")
