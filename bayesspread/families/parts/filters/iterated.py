"""The iterated filter: independent states, curved measurements, t shocks and clustered volatility."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.frame.likelihood import Filter, Paths
from bayesspread.families.frame.parameters import AT_LEAST_ZERO, Parameter
from bayesspread.families.frame.priors import Prior
from bayesspread.families.parts.filters.kalman import FORECAST_STREAM, Motion
from bayesspread.families.parts.pricing_errors import ErrorTerms, tail
from bayesspread.families.parts.timeline import Timeline
from bayesspread.kernels.filters import iterated
from bayesspread.kernels.filters.iterated import Measurement, System
from bayesspread.kernels.jit import Floats

# How often each date is linearised anew, and how often where the data must also tell an issuer's factors
# apart. With fewer there, errors that last a year get a likelihood that is tens of log points too high.
PASSES, PASSES_FOR_SUMS = 2, 4
_AMPLE_PASSES = 9


class Shocks(NamedTuple):
    """The law that the shocks of the states and of the errors share."""

    tail: Any
    clustering: Any
    clustering_half_life: Any

    @staticmethod
    def declare(dims: tuple[str, ...], *, tails: bool, clustering: bool) -> dict[str, Parameter]:
        share = Prior("Beta", alpha=2, beta=6) if clustering else 0.0
        half_life = Prior("LogNormal", median=0.5, sigma=0.8) if clustering else 0.0
        return {
            "tail": tail(tails, "1 / (degrees of freedom − 2) of the shocks")._replace(dims=dims),
            "clustering": Parameter(
                share, dims, "", "Share of the shocks' variance that each date's surprise replaces", (0, 1)
            ),
            "clustering_half_life": Parameter(
                half_life, dims, "years", "Time in which half of a raised variance dies out", AT_LEAST_ZERO
            ),
        }

    @classmethod
    def of(cls, values: Variables) -> "Shocks":
        return cls(*(values[name].sum() for name in cls._fields))


def linear_measurement(loading: Any, offset: Any, backend: Backend) -> Measurement:
    """series = offset[date] + states @ loading, with no prices. One pass filters it exactly."""
    none, labels, weights = np.zeros(0), [np.zeros(0, np.int64)] * 5, [np.zeros((1, 0, 1))] * 2
    table = np.zeros((0, 2, 0))
    return backend.pack(Measurement, False, none, *labels, *weights, table, none, none, none, loading, offset)


def with_gradient(y: Floats, system: System) -> tuple[float, dict[str, Any]]:
    """The whole log-likelihood, and its gradient by field."""
    pair = iterated.LOG_LIKELIHOOD
    assert pair.reverse
    terms, *tape = pair.forward(y, *system)
    gradients = pair.reverse(y, *system, *tape, np.ones(len(y)))
    return terms.sum(), dict(zip(System._fields[-len(gradients) :], gradients, strict=True))


class Iterated(Filter[System]):
    def __init__(
        self, name: str, observed: pd.DataFrame, timeline: Timeline, widens_with: Floats, passes: int = PASSES
    ) -> None:
        """`widens_with` has a row for each state and then for each error: its weights on the last values."""
        super().__init__(name, observed, iterated.LOG_LIKELIHOOD, iterated.SIMULATION)
        self.timeline, self.future, self._widens_with = timeline, timeline.future, widens_with
        self._passes = passes

    def system(
        self, motion: Motion, measurement: Measurement, errors: ErrorTerms, shocks: Shocks, backend: Backend
    ) -> System:
        step, step_years, _ = self.timeline
        return backend.pack(
            System, step, step_years, self._passes, self._widens_with, *measurement, *motion, *errors, *shocks
        )

    def shortfall(self, system: System) -> float:
        return float(self.terms(system._replace(passes=_AMPLE_PASSES)).sum() - self.terms(system).sum())

    def prediction_errors(self, system: System) -> Floats:
        """Each value less its expectation given the dates before."""
        return iterated.prediction_errors(self.y, system)

    def draw_states(self, system: System, seed: int, paths: Paths) -> Floats:
        smoothed, filtered = iterated.draw_states(self.y, system, seed)
        return smoothed if paths == "smoothed" else filtered

    def simulate(self, system: System, seed: int) -> tuple[Floats, Floats]:
        return iterated.simulate(self.y, system, seed, np.zeros((0, 0)))

    def fitted(self, system: System, states: Floats) -> Floats:
        measurement = Measurement(*(getattr(system, field) for field in Measurement._fields))
        return iterated.measure_path(measurement, states)

    def forecast(self, system: System, states: Floats, seed: int) -> Floats:
        """The last pricing errors and the last volatility carry on, and the last discount curve stays."""
        template = np.vstack([self.y, np.zeros((len(self.future), self.y.shape[1]))])
        onward = system._replace(step=np.pad(system.step, (0, len(self.future))))
        return iterated.simulate(template, onward, seed ^ FORECAST_STREAM, states)[0][len(self.y) :]
