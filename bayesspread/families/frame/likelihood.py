"""The density of the observed series, given the `system` that a family makes from its parameters."""

from abc import ABC, abstractmethod
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayesspread import graph
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pair import KernelPair, evaluate

type Paths = Literal["smoothed", "filtered"]


class Likelihood[System: tuple]:
    """Kernels bound to data. `density` takes `values, *system`, and `simulation` `seed, gaps, *system`."""

    def __init__(
        self, name: str, observed: pd.DataFrame, density: KernelPair, simulation: KernelPair
    ) -> None:
        self.name, self.columns = name, observed.columns
        """The name of the observed variable in the PyMC model, and its series."""
        self.y = np.array(observed, float, order="C")
        self._density, self._simulation = density, simulation

    def terms(self, system: System) -> Floats:
        """The log-density of each date given the dates before."""
        return evaluate(self._density, self.y, *system)[0]

    def conditional_terms(self, system: System) -> Floats | None:
        """The log-density of each date given all other dates, where there is a way to compute it."""
        return None

    def shortfall(self, system: System) -> float:
        """What more iterations would add to the log-likelihood, where it comes from an iteration."""
        return 0.0

    def replicate(self, system: System, seed: int) -> Floats:
        """New values, with the gaps of the observed ones."""
        return evaluate(self._simulation, seed, 0 * self.y, *system)[0]

    def observe(self, system: System, dim: str = "series") -> None:
        """Add the series to the current PyMC model, as an observed distribution."""
        graph.observe(self.name, self.y, self._density, self._simulation, system, ("date", dim))

    def observe_apart(self, system: System, dim: str) -> None:
        """The same for some of the problem's series, which get a dim of their own."""
        import pymc as pm

        pm.modelcontext(None).add_coord(dim, self.columns)
        self.observe(system, dim)

    def observe_undated(self, system: System) -> None:
        """The same for values whose rows are not the problem's dates."""
        graph.observe(self.name, self.y, self._density, self._simulation, system, None)

    def observe_total(self, system: System) -> None:
        """The same for the sampler, which needs the sum of the terms alone."""
        self.observe(system)


class Filter[System: tuple](Likelihood[System], ABC):
    """The likelihood of a model with hidden states. Unless a filter says otherwise they are (dates, k)."""

    future: pd.DatetimeIndex
    """The dates of the forecast."""

    @abstractmethod
    def draw_states(self, system: System, seed: int, paths: Paths) -> Any:
        """One draw of each date's states, given all the data or, if "filtered", the data up to that date."""

    @abstractmethod
    def simulate(self, system: System, seed: int) -> tuple[Floats, Any]:
        """New values with the gaps of the observed ones, and the states behind them."""

    @abstractmethod
    def fitted(self, system: System, states: Any) -> Floats:
        """The series at these states, without their errors."""

    @abstractmethod
    def forecast(self, system: System, states: Any, seed: int) -> Floats:
        """One path over the `future`, onward from the last of these states."""

    def replicate(self, system: System, seed: int) -> Floats:
        return self.simulate(system, seed)[0]
