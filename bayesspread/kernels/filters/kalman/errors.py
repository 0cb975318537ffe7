"""AR(1) pricing errors, removed by differencing each series against its anchor."""

import math

from bayesspread.kernels.filters.kalman.system import StateSpace, Tape
from bayesspread.kernels.jit import Floats, inline

LOG_TWO = math.log(2.0)
LOG_TWO_PI = math.log(2.0 * math.pi)


@inline
def persistence(system: StateSpace, years: float) -> float:
    return math.exp(-LOG_TWO * years / system.error_half_life) if system.error_half_life > 0.0 else 0.0


@inline
def carry_of(y: Floats, tape: Tape, t: int, i: int) -> float:
    """The date's ρ if the error of series i is carried, and zero if it starts afresh."""
    return tape.carry[t] if tape.carry[t] > 0.0 and not math.isnan(y[tape.anchor[t], i]) else 0.0


@inline
def differenced(y: Floats, system: StateSpace, tape: Tape, t: int, i: int, carry: float) -> float:
    value = y[t, i] - system.intercept[i]
    if carry > 0.0:
        value -= carry * (y[tape.anchor[t], i] - system.intercept[i])
    return value


@inline
def differenced_rev(
    y: Floats, system: StateSpace, tape: Tape, t: int, i: int, carry: float, bar: float, grad: StateSpace
) -> float:
    """Returns the gradient in ρ."""
    grad.intercept[i] -= (1.0 - carry) * bar
    return bar * (system.intercept[i] - y[tape.anchor[t], i]) if carry > 0.0 else 0.0


@inline
def _squared_level(tape: Tape, t: int, i: int) -> float:
    return tape.last_seen[t, i] ** 2 if len(tape.last_seen) else 0.0


@inline
def shock_variance(system: StateSpace, tape: Tape, t: int, i: int, carry: float) -> float:
    widened = 1.0 + system.error_widening * _squared_level(tape, t, i)
    return system.error_variance[i] * (1.0 - carry * carry) * widened


@inline
def shock_variance_rev(
    system: StateSpace, tape: Tape, t: int, i: int, carry: float, bar: float, grad: StateSpace
) -> float:
    """Returns the gradient in ρ."""
    level = _squared_level(tape, t, i)
    widened = 1.0 + system.error_widening * level
    fresh = 1.0 - carry * carry
    grad.error_variance[i] += bar * fresh * widened
    grad.error_widening[0] += bar * system.error_variance[i] * fresh * level
    return -2.0 * bar * system.error_variance[i] * carry * widened


@inline
def carry_rev(system: StateSpace, carry: float, bar: float, grad: StateSpace) -> None:
    if carry > 0.0:
        grad.error_half_life[0] -= bar * carry * math.log(carry) / system.error_half_life
