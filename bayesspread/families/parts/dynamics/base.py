"""What every kind of factor has.

A short rate is a constant plus a weighted sum of factors. A `prefix` tells one set of factors from another.
The *loss* of a rate up to a time is −log E exp(−∫ rate).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.change import Change
from bayesspread.families.frame.parameters import ANY, Parameter, Values
from bayesspread.families.frame.presentation import Caveat, listed
from bayesspread.families.frame.priors import Prior
from bayesspread.families.parts.changes import Knee
from bayesspread.families.parts.filters.kalman import Motion
from bayesspread.kernels.dynamics import DISCRETISATION
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import as_argument


class Factors(NamedTuple):
    """Arrays or tensors, with one entry for each factor. They describe its state."""

    speed_p: Any
    mean: Any
    volatility: Any
    speed_q: Any
    drift_q: Any

    def speed_and_drift(self, measure: str) -> tuple[Any, Any]:
        """The drift is that at a state of zero."""
        return (self.speed_p, self.speed_p * self.mean) if measure == "P" else (self.speed_q, self.drift_q)


class Terms(NamedTuple):
    """The entries of a matrix of weights that are not zero."""

    row: Integers
    factor: Integers
    shape: tuple[int, ...]

    @classmethod
    def of(cls, weights: Floats) -> "Terms":
        row, factor = map(as_argument, np.nonzero(weights))
        return cls(row, factor, weights.shape)


def joined(values: Variables, prefixes: Sequence[str], name: str, backend: Backend) -> Any:
    parts = [values[prefix + name].ravel() for prefix in prefixes]
    return backend.xp.concatenate(parts) if len(parts) > 1 else parts[0]


class Dynamics(ABC):
    """The state follows dx = speed (mean − x) dt + volatility s(x) dW, with other coefficients under Q."""

    LOADING_PRIOR: ClassVar[Prior]
    """Of a weight on a shared factor, where another weight is 1."""
    LOGARITHMIC: ClassVar[bool] = False
    """Whether the state is the logarithm of the factor."""
    IS_SQUARE_ROOT: ClassVar[bool] = False
    """Whether the variance of a shock is proportional to the state."""
    _SPEED_Q: ClassVar[Prior] = Prior("Normal", mu=0.2, sigma=0.5)
    _VOLATILITY: ClassVar[Parameter]

    def declare(self, prefix: str, dims: tuple[str, ...], *, curves: bool = True) -> dict[str, Parameter]:
        """`curves` says whether the data have several maturities, and so pin the drift under Q down."""

        def speed_p(values: Values) -> Floats:
            return math.log(2) / values[f"{prefix}half_life"]

        def risk_price(values: Values) -> Floats:
            return values[f"{prefix}speed_q"] - speed_p(values)

        half_life = Prior("LogNormal", median=2, sigma=1)
        parameters = {
            "half_life": Parameter(
                half_life, dims, "years", "Time in which half of a shock dies out, under P"
            ),
            "speed_q": Parameter(self._SPEED_Q, dims, "per year", "Mean reversion under Q"),
            "volatility": self._VOLATILITY._replace(dims=dims),
            "speed_p": Parameter(speed_p, dims, "per year", "Mean reversion under P"),
            "risk_price": Parameter(
                risk_price, dims, "per year", "Price of risk: the speed under Q less the speed under P"
            ),
            **self._declare_drift(dims),
        }
        if curves and (change := self._drift_change(prefix)):
            parameters["drift_q"] = parameters["drift_q"]._replace(sampled_as=change)
        return {prefix + name: parameter for name, parameter in parameters.items()}

    def factors(self, values: Variables, prefixes: Sequence[str], backend: Backend = NUMBERS) -> Factors:
        """Those of each prefix in turn."""
        half_life, volatility, speed_q = (
            joined(values, prefixes, name, backend) for name in ("half_life", "volatility", "speed_q")
        )
        speed_p = math.log(2) / half_life
        mean, drift_q = self._drifts(values, prefixes, speed_p, backend)
        return Factors(speed_p, mean, volatility, speed_q, drift_q)

    def motion(self, factors: Factors, step_years: Floats, backend: Backend) -> Motion:
        """Exact over each step, from the stationary law."""
        speed, mean, volatility, *_ = factors
        return Motion(
            *backend.apply(DISCRETISATION, int(self.IS_SQUARE_ROOT), step_years, speed, mean, volatility)
        )

    def levels(self, states: Floats) -> Floats:
        """The factors at these states."""
        return states

    def caveats(self, spreads: pd.DataFrame, reference: str) -> list[Caveat]:
        """Where this kind of factor does not suit the spreads."""
        return []

    def under_normal_laws(self, draws: Iterable[Factors]) -> list[Caveat]:
        """Where a filter errs that takes the states for normal."""
        return []

    def _drift_change(self, prefix: str) -> Change | None:
        """Terms for `drift_q` that prices pin down without a bend."""
        return None

    @abstractmethod
    def tables(
        self, factors: Factors, measure: str, years: Floats, weights: Any, terms: Terms, backend: Backend
    ) -> tuple[Any, Any]:
        """The loss of each weighted factor, as the `table` and `shift` of the iterated filter."""

    @abstractmethod
    def losses(
        self, factors: Factors, measure: str, years: Floats, weights: Floats, states: Floats
    ) -> Floats:
        """(dates, rows, years), where each row's rate is its weights @ the factors."""

    @abstractmethod
    def declare_constant(self, dims: tuple[str, ...]) -> dict[str, Parameter]:
        """Either `level`, which is added to the short rate, or `convenience`, which is taken off."""

    @abstractmethod
    def volatility_for(self, shock: Floats, level: Floats, count: int) -> Floats:
        """With which `count` factors that add up to `level` move by `shock` in a year."""

    @abstractmethod
    def _declare_drift(self, dims: tuple[str, ...]) -> dict[str, Parameter]: ...

    @abstractmethod
    def _drifts(
        self, values: Variables, prefixes: Sequence[str], speed_p: Any, backend: Backend
    ) -> tuple[Any, Any]:
        """The mean under P, and the drift under Q at zero."""


def convenience(scale: float, dims: tuple[str, ...]) -> dict[str, Parameter]:
    """The constant of positive factors."""
    prior, meaning = Prior("HalfNormal", sigma=scale), "Taken off the spread, so that it can be negative"
    return {"convenience": Parameter(prior, dims, "percent", meaning, ANY, sampled_as=Knee(0.02))}


def below_reference(spreads: pd.DataFrame, reference: str, kind: str) -> list[Caveat]:
    """A warning for positive factors, if most spreads are negative."""
    mostly_negative = spreads.columns[spreads.median() < 0]
    text = (
        f"{listed(list(mostly_negative))} lie below {reference} most of the time. {kind} factors are "
        "positive, so they describe such spreads badly: take a safer `reference`, or `vasicek-spreads`."
    )
    return [Caveat(text)] if len(mostly_negative) > len(spreads.columns) / 2 else []
