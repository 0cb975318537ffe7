"""The filter for observed factors whose drift, shocks and prices switch with a hidden regime."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.families.frame.backend import Backend
from bayesspread.families.frame.likelihood import Filter, Paths
from bayesspread.kernels.filters import hamilton
from bayesspread.kernels.filters.hamilton import SwitchingSystem
from bayesspread.kernels.filters.hamilton.autoregression import add_base
from bayesspread.kernels.jit import Floats, Integers


class FactorReadings(NamedTuple):
    """factors = weights @ (each series less its base) − centre"""

    period: Integers
    """(dates,) rising from zero, by more than one across a hole."""
    base: Integers
    """(series,) an earlier series that has no base itself, or −1."""
    weights: Floats
    centre: Floats
    factors: Floats
    """(dates, k)"""


class SwitchingMotion(NamedTuple):
    """In a period the regime z moves, and then x = drift[z] + feedback @ x + a shock of shock_cov[z]."""

    transition: Any
    drift: Any
    feedback: Any
    shock_cov: Any


class SwitchingNoise(NamedTuple):
    """The last fields of the system, which says what they mean."""

    error_sd: Any
    persistence: Any
    shock_tail: Any
    error_tail: Any
    clustering: Any


class RegimePath(NamedTuple):
    """The filter's states. Only the regimes are hidden."""

    regimes: Integers
    """(dates,)"""
    chances: Floats
    """(dates, regimes) the probabilities that they were drawn with. Those of a simulated path are 0 and 1."""
    factors: Floats
    """(dates, k)"""


class Hamilton(Filter[SwitchingSystem]):
    def __init__(
        self,
        name: str,
        observed: pd.DataFrame,
        future: pd.DatetimeIndex,
        readings: FactorReadings,
        error_group: Integers,
    ) -> None:
        """Series of one `error_group` share a column of `error_sd`."""
        super().__init__(name, observed, hamilton.LOG_LIKELIHOOD, hamilton.SIMULATION)
        self.future, self._readings, self._error_group = future, readings, error_group

    def system(
        self,
        initial: Any,
        motion: SwitchingMotion,
        intercept: Any,
        loading: Any,
        noise: SwitchingNoise,
        backend: Backend,
    ) -> SwitchingSystem:
        """series less its base = intercept[z] + factors @ loading + error, and `initial` is the law of z."""
        period, base, weights, centre, factors = self._readings
        constants = period, base, weights, centre, factors[0], self._error_group
        return backend.pack(SwitchingSystem, *constants, initial, *motion, intercept, loading, *noise)

    def draw_states(self, system: SwitchingSystem, seed: int, paths: Paths) -> RegimePath:
        _, filtered, origin = hamilton.filter_pass(self.y, system)
        uniforms = np.random.default_rng([seed, 1]).random(len(filtered))
        if paths == "smoothed":
            chances = hamilton.smooth(filtered, origin)
            regimes = hamilton.draw_regimes(filtered, origin, uniforms)
        else:
            chances = filtered
            regimes = (filtered.cumsum(axis=1)[:, :-1] < uniforms[:, None]).sum(axis=1)
        return RegimePath(regimes[system.period], chances[system.period], self._readings.factors)

    def simulate(self, system: SwitchingSystem, seed: int) -> tuple[Floats, RegimePath]:
        series, regimes, factors = hamilton.simulate(self.y, system, seed, -1)
        return series, RegimePath(regimes, np.eye(len(system.transition))[regimes], factors)

    def fitted(self, system: SwitchingSystem, states: RegimePath) -> Floats:
        return add_base(system.intercept[states.regimes] + states.factors @ system.loading, system.base, 1.0)

    def forecast(self, system: SwitchingSystem, states: RegimePath, seed: int) -> Floats:
        """The last pricing errors carry on."""
        template = np.zeros((len(self.future) + 1, self.y.shape[1]))
        template[0] = self.y[-1]
        onward = system._replace(period=np.arange(len(template)), first=states.factors[-1].copy())
        return hamilton.simulate(template, onward, seed, int(states.regimes[-1]))[0][1:]

    def future_chances(self, system: SwitchingSystem, states: RegimePath) -> Floats:
        """The probability of each regime on each date of the `future`."""
        chances = [states.chances[-1]]
        for _ in self.future:
            chances.append(chances[-1] @ system.transition)
        return np.array(chances[1:])
