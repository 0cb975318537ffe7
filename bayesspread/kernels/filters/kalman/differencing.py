"""AR(1) pricing errors, removed by differencing each series against its anchor."""

import math

from bayesspread.kernels.filters.kalman.system import StateSpace, Tape
from bayesspread.kernels.filters.pricing_errors import (
    last_value,
    persistence_slope,
    shock_of,
    shock_of_rev,
    shock_variance,
    shock_variance_rev,
)
from bayesspread.kernels.jit import Floats, inline


@inline
def carry_of(y: Floats, tape: Tape, t: int, i: int) -> float:
    """The date's ρ if the error of series i is carried, and zero if it starts afresh."""
    return tape.carry[t] if tape.carry[t] > 0.0 and not math.isnan(y[tape.anchor[t], i]) else 0.0


@inline
def differenced(y: Floats, system: StateSpace, tape: Tape, t: int, i: int, carry: float) -> float:
    value = y[t, i] - system.intercept[i]
    return shock_of(value, carry, y[tape.anchor[t], i] - system.intercept[i]) if carry > 0.0 else value


@inline
def differenced_rev(
    y: Floats, system: StateSpace, tape: Tape, t: int, i: int, carry: float, bar: float, grad: StateSpace
) -> float:
    """Returns the gradient in ρ."""
    earlier = y[tape.anchor[t], i] - system.intercept[i] if carry > 0.0 else 0.0
    carry_bar, earlier_bar = shock_of_rev(carry, earlier, bar)
    grad.intercept[i] -= bar + earlier_bar
    return carry_bar


@inline
def differenced_variance(system: StateSpace, tape: Tape, t: int, i: int, carry: float) -> float:
    """The variance of the error that is left in a differenced value."""
    last = last_value(tape.last_values, t, i)
    return shock_variance(system.error_variance[i], carry, system.error_widening, last)


@inline
def differenced_variance_rev(
    system: StateSpace, tape: Tape, t: int, i: int, carry: float, bar: float, grad: StateSpace
) -> float:
    """Returns the gradient in ρ."""
    variance_bar, carry_bar, widening_bar = shock_variance_rev(
        bar, system.error_variance[i], carry, system.error_widening, last_value(tape.last_values, t, i)
    )
    grad.error_variance[i] += variance_bar
    grad.error_widening[0] += widening_bar
    return carry_bar


@inline
def carry_rev(system: StateSpace, tape: Tape, t: int, bar: float, grad: StateSpace) -> None:
    if tape.carry[t] > 0.0:
        years = 0.0
        for date in range(tape.anchor[t] + 1, t + 1):
            years += system.step_years[system.step[date]]
        grad.error_half_life[0] += bar * persistence_slope(tape.carry[t], years, system.error_half_life)
