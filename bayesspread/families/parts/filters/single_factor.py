"""The linear filter for groups of series with one factor each, whose loadings change with the date."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from bayesspread.families.frame.backend import Backend
from bayesspread.families.frame.likelihood import Filter, Paths
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.families.parts.timeline import Timeline, persistence
from bayesspread.kernels.filters import single_factor
from bayesspread.kernels.filters.single_factor import FactorSystem
from bayesspread.kernels.jit import Floats, Integers


class SingleFactor(Filter[FactorSystem]):
    """The states are one stationary AR(1) factor of mean zero for each group."""

    def __init__(self, name: str, observed: pd.DataFrame, timeline: Timeline, group_of: Integers) -> None:
        """`group_of` numbers the group of each series from zero. The groups follow one another."""
        super().__init__(name, observed, single_factor.LOG_LIKELIHOOD, single_factor.SIMULATION)
        self.timeline, self.future, self._group_of = timeline, timeline.future, group_of
        self.years = np.cumulative_sum(timeline.step_years[timeline.step[1:]], include_initial=True)
        """The time since the first date."""
        self._bounds = np.cumulative_sum(np.bincount(group_of), include_initial=True)

    def system(
        self,
        offset: Any,
        loading: Any,
        variance: Any,
        half_life: Any,
        errors: ErrorTerms,
        error_scale: Any,
        backend: Backend,
    ) -> FactorSystem:
        """series = offset + loading × factor + errors, with a row of `offset` and `loading` for each date.

        `variance` and `half_life` are the factors'. `error_scale` multiplies the variance of each date's
        shocks to the errors.
        """
        return backend.pack(
            FactorSystem,
            years=self.years,
            bounds=self._bounds,
            offset=offset,
            loading=loading,
            factor_variance=variance,
            factor_half_life=half_life,
            error_variance=errors.variance,
            error_half_life=errors.half_life,
            error_scale=error_scale,
            error_widening=errors.widening,
        )

    def draw_states(self, system: FactorSystem, seed: int, paths: Paths) -> Floats:
        tape = single_factor.filter_pass(self.y, system)[1]
        smoothed, filtered = single_factor.draw_factors(system, tape, seed, 1.0)
        return (smoothed if paths == "smoothed" else filtered).T

    def simulate(self, system: FactorSystem, seed: int) -> tuple[Floats, Floats]:
        series, factors = single_factor.simulate(self.y, system, seed)
        return series, factors.T

    def fitted(self, system: FactorSystem, states: Floats) -> Floats:
        return system.offset + system.loading * states[:, self._group_of]

    def forecast(self, system: FactorSystem, states: Floats, seed: int) -> Floats:
        """Of the factors and not of the series, as the dates to come have no offsets or loadings."""
        decay = persistence(self.timeline.step_years[0], system.factor_half_life)
        noise = np.random.default_rng([seed, 1]).standard_normal((len(self.future), len(decay)))
        shocks = np.sqrt(system.factor_variance * (1.0 - decay**2)) * noise
        shocks[0] += decay * states[-1]
        each = zip(decay, shocks.T, strict=True)
        return np.column_stack([signal.lfilter([1.0], [1.0, -kept], column) for kept, column in each])
