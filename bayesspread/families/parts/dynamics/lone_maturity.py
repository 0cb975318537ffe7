"""Other terms for the sampler, where a log-normal factor is seen at one maturity.

Such data pin down only the usual size of the spread and that of its moves. Several parameters set each, along
bent ridges, so the sampler moves in those two sizes instead.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.frame.change import Map, Scope
from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.families.parts.timeline import independent_dates
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pricing.lognormal import LOSS_TABLE
from bayesspread.kernels.splines import LOWEST, NODES, ROWS, SPACING

# Between the two logarithms of the median at which the spread is priced, in nodes of the table.
_APART = 4
# Of the median's logarithm. Where prices hardly move with it, they must not pull it far beyond these.
_BROAD_CENTRE, _BROAD_SCALE = math.log(0.5), 1.5
# Of the logarithm of a factor's usual part of a spread that has other parts too.
_DOUBT_OF_A_PART = 0.1
# A spread's elasticity in the state is about 1 / softplus(speed under Q × maturity + this).
_UNIT_ELASTICITY = math.log(math.e - 1)
# In percent: about what `convenience` adds to a spread.
_LEAST_SPREAD = 0.05


def usual_spreads(observed: pd.DataFrame) -> Floats:
    """Geometric means, which a spread of zero does not upset."""
    return np.exp(np.log(observed.clip(lower=0) + _LEAST_SPREAD).mean()).to_numpy()


def nodes_near(states: Floats) -> tuple[Integers, Floats]:
    """Of a table of losses, and their own states."""
    nodes = np.rint((states - LOWEST) / SPACING).astype(int).clip(0, NODES - 1)
    return nodes, LOWEST + SPACING * nodes


def read_at(splines: Any, nodes: Integers, backend: Backend) -> tuple[Any, Any]:
    """The logarithm of each process's loss at its node, and the elasticity there."""
    below, at, above = (np.eye(ROWS)[nodes + row] for row in range(3))
    value, slope = (below + 4 * at + above) / 6, (above - below) / (2 * SPACING)
    return (splines * backend.data(value)).sum(axis=1), (splines * backend.data(slope)).sum(axis=1)


class Dates(NamedTuple):
    """In years."""

    step: float
    span: Floats
    """Of each series."""

    @classmethod
    def of(cls, observed: pd.DataFrame) -> "Dates":
        step = (observed.index[-1] - observed.index[0]).days / 365.25 / (len(observed) - 1)
        return cls(step, step * observed.count().to_numpy(float))

    def independent(self, half_life: Any, backend: Backend) -> Any:
        return independent_dates(backend.data(self.span), backend.data(self.step), half_life)


@dataclass(frozen=True, eq=False)
class SpreadAtMedian(Map):
    """For `median`, which sets the spread together with the volatility and the drift under Q.

    The sampler has its deviation from what the usual spread and a broad prior would together make it.
    """

    prefix: str
    years: float
    usual: Floats
    """Each factor's usual part of the spread, in percent."""
    dates: Dates
    """With a span for each factor."""
    other_doubt: Callable[[Variables, Backend], Any] = lambda *_: _DOUBT_OF_A_PART
    """The variance of that part's logarithm, besides what the factor's own swings leave open."""

    def suits(self, name: str, parameters: ParameterSet) -> bool:
        return parameters.is_positive(name)

    def _centre_and_scale(self, values: Variables, backend: Backend) -> tuple[Any, Any]:
        """Of the median's logarithm, by a secant through two prices."""
        xp, data, usual = backend.xp, backend.data, np.log(self.usual.ravel())
        nodes, states = nodes_near(np.append(usual, usual - _APART * SPACING))
        own = [values[self.prefix + name].ravel() for name in ("drift_q", "speed_q", "volatility")]
        drift, speed, volatility = (xp.concatenate([each] * 2) for each in own)
        (table,) = backend.apply(
            LOSS_TABLE, np.array([self.years]), drift + speed * data(states), speed, volatility
        )
        logs, elasticity = (each.reshape((2, -1)) for each in read_at(table[..., 0], nodes, backend))
        slope = (logs[0] - logs[1]) / (_APART * SPACING)
        half_life = values[f"{self.prefix}half_life"].ravel()
        swings = (elasticity[0] * own[2]) ** 2 * half_life / (2 * math.log(2))
        doubt = swings / self.dates.independent(half_life, backend) + self.other_doubt(values, backend)
        at_prior = logs[0] + slope * data(_BROAD_CENTRE - states[: len(usual)])
        variance = 1 / (slope**2 / doubt + _BROAD_SCALE**-2)
        missed = data(usual + math.log(0.01 * self.years)) - at_prior
        return _BROAD_CENTRE + variance * slope / doubt * missed, variance**0.5

    def forward(self, free: Any, scope: Scope) -> tuple[dict[str, Any], Any]:
        xp, (centre, scale) = scope.backend.xp, self._centre_and_scale(scope.values, scope.backend)
        logarithm = centre + scale * free.ravel()
        return {scope.names[0]: xp.exp(logarithm).reshape(free.shape)}, (logarithm + xp.log(scale)).sum()

    def inverse(self, scope: Scope) -> Floats:
        median, (centre, scale) = (
            scope.values[scope.names[0]],
            self._centre_and_scale(scope.values, scope.backend),
        )
        return ((np.log(median).ravel() - centre) / scale).reshape(np.shape(median))


def _inverse_softplus(value: Any, xp: Any) -> Any:
    return value + xp.log(-xp.expm1(-value))


def _damping(speed: Any, years: Any, xp: Any) -> Any:
    """About the state's move over that of the spread's logarithm."""
    return xp.logaddexp(0.0, speed * years + _UNIT_ELASTICITY)


def _speed_at(damping: Any, years: Any, xp: Any) -> tuple[Any, Any]:
    """The inverse of `_damping`, and its slope in the damping's logarithm."""
    speed = (_inverse_softplus(damping, xp) - _UNIT_ELASTICITY) / years
    return speed, damping / -xp.expm1(-damping) / years


@dataclass(frozen=True, eq=False)
class Damping(Map):
    """For `speed_q`, which trades off against the volatility: the sampler has the damping's logarithm."""

    years: float

    def forward(self, free: Any, scope: Scope) -> tuple[dict[str, Any], Any]:
        xp = scope.backend.xp
        speed, slope = _speed_at(xp.exp(free), scope.backend.data(self.years), xp)
        return {scope.names[0]: speed}, xp.log(slope).sum()

    def inverse(self, scope: Scope) -> Floats:
        return np.log(_damping(scope.values[scope.names[0]], self.years, np))


@dataclass(frozen=True, eq=False)
class SizeOfMoves(Map):
    """For `speed_q` and `error_sd` of issuers with one factor each.

    A fast reversion under Q hides the factor, and leaves the moves to the errors. The sampler has the
    logarithm of the moves' size, and a variable whose softplus is the errors' part over the factor's.
    """

    years: float
    per_error_sd: Callable[[Variables, Backend], Any]
    """The volatility of the spread's logarithm that a unit of `error_sd` brings."""

    def suits(self, name: str, parameters: ParameterSet) -> bool:
        return parameters.is_unbounded("speed_q") and parameters.is_positive("error_sd")

    def shape(self, scope: Scope) -> tuple[int, ...]:
        return (2, *scope.parameters.shapes["error_sd"])

    def forward(self, free: Any, scope: Scope) -> tuple[dict[str, Any], Any]:
        xp, values, years = scope.backend.xp, scope.values, scope.backend.data(self.years)
        ratio = xp.logaddexp(0.0, free[1])
        of_factor = xp.exp(free[0]) / xp.sqrt(1 + ratio**2)
        speed, by_damping = _speed_at(values["volatility"].ravel() / of_factor, years, xp)
        error_sd = ratio * of_factor / self.per_error_sd(values, scope.backend)
        slopes = -xp.expm1(-ratio) / ratio * error_sd * by_damping
        return {"speed_q": speed[:, None], "error_sd": error_sd}, xp.log(slopes).sum()

    def inverse(self, scope: Scope) -> Floats:
        values = scope.values
        of_factor = values["volatility"].ravel() / _damping(values["speed_q"].ravel(), self.years, np)
        of_errors = values["error_sd"] * self.per_error_sd(values, scope.backend)
        return np.array(
            [np.log(np.hypot(of_factor, of_errors)), _inverse_softplus(of_errors / of_factor, np)]
        )
