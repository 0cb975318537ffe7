"""Kinds of independent factor. Each knows its priors, its transition and its prices, all in percent.

A short rate is a constant plus a weighted sum of factors. A `prefix` tells one set of factors from another.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import ANY, Parameter, Values
from bayesspread.families.frame.presentation import Caveat, listed
from bayesspread.families.frame.priors import Prior
from bayesspread.families.parts.changes import Knee
from bayesspread.families.parts.filters.kalman import Motion
from bayesspread.kernels.dynamics import DISCRETISATION
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pricing.independent import AFFINE_YIELDS

# Calibration finds the filter's two moments wanting only well below this.
LOW_FELLER_RATIO = 0.5


class Factors(NamedTuple):
    """Arrays or tensors, with one entry for each factor."""

    speed_p: Any
    mean: Any
    volatility: Any
    speed_q: Any
    drift_q: Any


def _joined(values: Variables, prefixes: Sequence[str], name: str, backend: Backend) -> Any:
    parts = [values[prefix + name].ravel() for prefix in prefixes]
    return backend.xp.concatenate(parts) if len(parts) > 1 else parts[0]


class Dynamics(ABC):
    """dx = speed (mean − x) dt + volatility s(x) dW, under P and, with other coefficients, under Q."""

    LOADING_PRIOR: ClassVar[Prior]
    """Of a weight on a shared factor, where another weight is 1."""
    ABOUT_PATHS: ClassVar[str] = ""
    """What a reader must know of a figure of the factors."""
    _POWER: ClassVar[int]
    """The variance of a shock is proportional to this power of the factor."""
    _VOLATILITY: ClassVar[str]

    def declare(self, prefix: str, dims: tuple[str, ...]) -> dict[str, Parameter]:
        def speed_p(values: Values) -> Floats:
            return math.log(2) / values[f"{prefix}half_life"]

        def risk_price(values: Values) -> Floats:
            return values[f"{prefix}speed_q"] - speed_p(values)

        half_life, volatility = Prior("LogNormal", median=2, sigma=1), Prior("LogNormal", median=0.4, sigma=1)
        parameters = {
            "half_life": Parameter(
                half_life, dims, "years", "Time in which half of a shock dies out, under P"
            ),
            "speed_q": Parameter(
                Prior("Normal", mu=0.2, sigma=0.5), dims, "per year", "Mean reversion under Q"
            ),
            "volatility": Parameter(volatility, dims, "percent per √year", self._VOLATILITY),
            "speed_p": Parameter(speed_p, dims, "per year", "Mean reversion under P"),
            "risk_price": Parameter(
                risk_price, dims, "per year", "Price of risk: the speed under Q less the speed under P"
            ),
            **self._declare_drift(dims),
        }
        return {prefix + name: parameter for name, parameter in parameters.items()}

    def factors(self, values: Variables, prefixes: Sequence[str], backend: Backend = NUMBERS) -> Factors:
        """Those of each prefix in turn."""
        half_life, volatility, speed_q = (
            _joined(values, prefixes, name, backend) for name in ("half_life", "volatility", "speed_q")
        )
        speed_p = math.log(2) / half_life
        mean, drift_q = self._drifts(values, prefixes, speed_p, backend)
        return Factors(speed_p, mean, volatility, speed_q, drift_q)

    def motion(self, speed: Any, mean: Any, volatility: Any, step_years: Floats, backend: Backend) -> Motion:
        """Exact over each step, from the stationary law."""
        return Motion(*backend.apply(DISCRETISATION, self._POWER, step_years, speed, mean, volatility))

    def yields(
        self, factors: Factors, measure: str, years: Any, weights: Any, backend: Backend = NUMBERS
    ) -> tuple[Any, Any]:
        """Intercepts and loadings of zero yields, each of which discounts at its row of weights @ factors."""
        under_p = factors.speed_p, factors.speed_p * factors.mean
        speed, drift = under_p if measure == "P" else (factors.speed_q, factors.drift_q)
        intercept, loading = backend.apply(
            AFFINE_YIELDS, self._POWER, years, 0.01 * weights, speed, drift, factors.volatility
        )
        return 100 * intercept, 100 * loading

    def caveats(self, draws: Iterable[Factors], spreads: pd.DataFrame, reference: str) -> list[Caveat]:
        """Where this kind of factor does not suit the spreads."""
        return []

    @abstractmethod
    def declare_constant(self, dims: tuple[str, ...]) -> dict[str, Parameter]: ...

    @abstractmethod
    def constant(self, values: Variables) -> Any:
        """Of the short rate."""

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


class Vasicek(Dynamics):
    LOADING_PRIOR = Prior("Normal", mu=1, sigma=3)
    _POWER, _VOLATILITY = 0, "Volatility"

    def declare_constant(self, dims: tuple[str, ...]) -> dict[str, Parameter]:
        meaning = "Long-run mean of the short spread under P"
        return {"level": Parameter(Prior("Normal", mu=1, sigma=2), dims, "percent", meaning)}

    def constant(self, values: Variables) -> Any:
        return values["level"]

    def volatility_for(self, shock: Floats, level: Floats, count: int) -> Floats:
        return shock / np.sqrt(count)

    def _declare_drift(self, dims: tuple[str, ...]) -> dict[str, Parameter]:
        meaning = "Constant price of risk: the drift under Q at zero"
        return {"drift_q": Parameter(Prior("Normal", mu=0, sigma=0.5), dims, "percent per year", meaning)}

    def _drifts(
        self, values: Variables, prefixes: Sequence[str], speed_p: Any, backend: Backend
    ) -> tuple[Any, Any]:
        return backend.xp.zeros_like(speed_p), _joined(values, prefixes, "drift_q", backend)


class CoxIngersollRoss(Dynamics):
    LOADING_PRIOR = Prior("LogNormal", median=1, sigma=1.25)
    ABOUT_PATHS = "The filter is approximate near zero, so a band can dip below it."
    _POWER, _VOLATILITY = 1, "Volatility when the factor is at 1%"

    def declare_constant(self, dims: tuple[str, ...]) -> dict[str, Parameter]:
        prior, meaning = Prior("HalfNormal", sigma=0.25), "Taken off the spread, so that it can be negative"
        return {"convenience": Parameter(prior, dims, "percent", meaning, ANY, sampled_as=Knee(0.02))}

    def constant(self, values: Variables) -> Any:
        return -values["convenience"]

    def volatility_for(self, shock: Floats, level: Floats, count: int) -> Floats:
        return shock / np.sqrt(level)

    def _declare_drift(self, dims: tuple[str, ...]) -> dict[str, Parameter]:
        prior = Prior("LogNormal", median=0.5, sigma=1.25)
        return {"mean": Parameter(prior, dims, "percent", "Long-run mean under P")}

    def _drifts(
        self, values: Variables, prefixes: Sequence[str], speed_p: Any, backend: Backend
    ) -> tuple[Any, Any]:
        mean = _joined(values, prefixes, "mean", backend)
        return mean, speed_p * mean

    def caveats(self, draws: Iterable[Factors], spreads: pd.DataFrame, reference: str) -> list[Caveat]:
        texts = []
        mostly_negative = spreads.columns[spreads.median() < 0]
        if len(mostly_negative) > len(spreads.columns) / 2:
            texts.append(
                f"{listed(list(mostly_negative))} lie below {reference} most of the time. CIR factors are "
                "positive, so they describe such spreads badly: take a safer `reference`, or "
                "`vasicek-spreads`."
            )
        ratios = [2 * factors.speed_p * factors.mean / factors.volatility**2 for factors in draws]
        if (lowest := np.median(ratios, axis=0).min()) < LOW_FELLER_RATIO:
            texts.append(
                f"A factor stays near zero for long spells (its Feller ratio is {lowest:.2g}), where the "
                "likelihood is a rough approximation. Bands may be too narrow: those of the parameters more "
                "than those of default probabilities."
            )
        return list(map(Caveat, texts))


DYNAMICS: dict[str, Dynamics] = {"cir": CoxIngersollRoss(), "vasicek": Vasicek()}
