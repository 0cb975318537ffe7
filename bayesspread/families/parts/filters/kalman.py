"""The general linear filter: any gaps, any steps, and Gaussian or square-root states."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.families.frame.backend import Backend
from bayesspread.families.frame.likelihood import Filter, Paths
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.families.parts.timeline import Timeline
from bayesspread.kernels.filters import kalman
from bayesspread.kernels.filters.kalman import StateSpace
from bayesspread.kernels.filters.kalman.deletion import deletion_terms
from bayesspread.kernels.jit import Floats

# Keeps the forecast's random numbers apart from those of the states.
FORECAST_STREAM = 0x5BD1E995
_FLOORS = {"smooth": kalman.SMOOTH_VARIANCE, "cut": kalman.CUT_STATE, "gamma": kalman.GAMMA_STATE}


class Motion(NamedTuple):
    """How k states move: x[t] = drift + transition x[t-1] + noise. Each kind of step has its own."""

    drift: Any
    """(kinds, k)"""
    transition: Any
    """(kinds, k, k)"""
    noise: Any
    """(kinds, k, k) covariance."""
    noise_slope: Any
    """(kinds, k) what each state adds to its own variance. Zero for a Gaussian one."""
    initial_mean: Any
    initial_cov: Any


class Kalman(Filter[StateSpace]):
    def __init__(
        self, name: str, observed: pd.DataFrame, timeline: Timeline, *, floor: str = "smooth", states: int = 0
    ) -> None:
        """`floor` says how square-root states are kept positive: "smooth" does so for their variance alone.

        Given the number of `states`, the filter may take quicker code, which other families cannot share.
        """
        super().__init__(name, observed, kalman.likelihood_for(states), kalman.SIMULATION)
        self.timeline, self.future = timeline, timeline.future
        self._floor = _FLOORS[floor]

    def system(
        self, motion: Motion, intercept: Any, loading: Any, errors: ErrorTerms, backend: Backend
    ) -> StateSpace:
        """series = intercept + loading @ states + errors"""
        step, step_years, _ = self.timeline
        return backend.pack(StateSpace, step, step_years, self._floor, *motion, intercept, loading, *errors)

    def _tape(self, system: StateSpace) -> Any:
        return kalman.filter_pass(self.y, system, self._density)[1]

    def conditional_terms(self, system: StateSpace) -> Floats:
        return deletion_terms(self.y, system, self._tape(system))

    def filtered_means(self, system: StateSpace) -> Floats:
        """The states on each date, given the data up to it."""
        return self._tape(system).mean

    def smoothed_means(self, system: StateSpace, y: Floats) -> Floats:
        """The states on each date, given all of these values."""
        return kalman.smooth(y, system, kalman.filter_pass(y, system, self._density)[1])[0]

    def prediction_errors(self, system: StateSpace) -> Floats:
        """Each value less its expectation given the dates before."""
        return kalman.prediction_errors(self.y, system, self._tape(system))

    def draw_states(self, system: StateSpace, seed: int, paths: Paths) -> Floats:
        draw = kalman.draw_positive_states if system.floor == kalman.GAMMA_STATE else kalman.draw_states
        smoothed, filtered = draw(self.y, system, self._tape(system), seed)
        return smoothed if paths == "smoothed" else filtered

    def simulate(self, system: StateSpace, seed: int) -> tuple[Floats, Floats]:
        return kalman.simulate(self.y, system, seed, 0)

    def fitted(self, system: StateSpace, states: Floats) -> Floats:
        return system.intercept + states @ system.loading.T

    def forecast(self, system: StateSpace, states: Floats, seed: int) -> Floats:
        """The last pricing errors carry on."""
        template = np.zeros((len(self.future) + 1, self.y.shape[1]))
        template[0] = self.y[-1]
        onward = system._replace(
            step=np.zeros(len(template), np.int64),
            initial_mean=states[-1].copy(),
            initial_cov=np.zeros_like(system.initial_cov),
        )
        return kalman.simulate(template, onward, seed ^ FORECAST_STREAM, 1)[0][1:]
