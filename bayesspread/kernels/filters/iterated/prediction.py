"""What the dates before say of the next one: its scale, its states and its errors."""

import math

from bayesspread.kernels.filters.iterated.system import Prediction, System, Tape
from bayesspread.kernels.filters.pricing_errors import (
    persistence,
    persistence_slope,
    shock_variance,
    shock_variance_rev,
)
from bayesspread.kernels.jit import Floats, inline
from bayesspread.kernels.matrices import dot


@inline
def _surprise(tail: float, squares: float, seen: int) -> float:
    """Its mean is zero under the model."""
    return (1.0 + tail * (seen + 2)) * squares / ((1.0 + tail * squares) * seen) - 1.0 if seen else 0.0


@inline
def scale_of(t: int, system: System, tape: Tape) -> float:
    if t == 0:
        return 1.0
    surprise = _surprise(system.tail, tape.squares[t - 1], tape.seen[t - 1])
    left = persistence(system.step_years[system.step[t]], system.clustering_half_life)
    return 1.0 + left * (tape.scale[t - 1] * (1.0 + system.clustering * surprise) - 1.0)


@inline
def scale_of_rev(t: int, system: System, tape: Tape, bar: float, grad: System) -> tuple[float, float]:
    """Returns the gradients in the scale and in the squares of the date before."""
    tail, squares, seen, last = system.tail, tape.squares[t - 1], tape.seen[t - 1], tape.scale[t - 1]
    years, half_life = system.step_years[system.step[t]], system.clustering_half_life
    surprise, left = _surprise(tail, squares, seen), persistence(years, half_life)
    growth = 1.0 + system.clustering * surprise
    grad.clustering_half_life[0] += bar * (last * growth - 1.0) * persistence_slope(left, years, half_life)
    grad.clustering[0] += bar * left * last * surprise
    common = bar * left * last * system.clustering / (seen * (1.0 + tail * squares) ** 2) if seen else 0.0
    grad.tail[0] += common * squares * (seen + 2 - squares)
    return bar * left * growth, common * (1.0 + tail * (seen + 2))


@inline
def _positive_part(mean: float, variance: float) -> tuple[float, float]:
    """What stands in for a square-root state in its next variance, and the root within that."""
    root = math.sqrt(mean**2 + max(variance, 0.0))
    return 0.5 * (mean + root), root


@inline
def _stress(t: int, shock: int, system: System, tape: Tape) -> float:
    """What a shock widens with. Those of the errors are counted on from those of the states."""
    return dot(system.widens_with[shock], tape.last_value[t])


@inline
def widening_of(t: int, state: int, system: System, tape: Tape) -> float:
    return 1.0 + system.error_widening * _stress(t, state, system, tape) ** 2


@inline
def predict(t: int, y: Floats, system: System, tape: Tape, out: Prediction) -> None:
    """It reads which series are missing on the date, and their values only for `target`."""
    kind, scale = system.step[t], tape.scale[t]
    for j in range(len(out.mean)):
        if t == 0:
            out.decay[j], out.mean[j], noise = 0.0, system.initial_mean[j], system.initial_cov[j, j]
        else:
            out.decay[j], noise = system.transition[kind, j, j], system.noise[kind, j, j]
            out.mean[j] = system.drift[kind, j] + out.decay[j] * tape.mean[t, j]
            if system.noise_slope[kind, j] != 0.0:
                noise += system.noise_slope[kind, j] * _positive_part(tape.mean[t, j], tape.cov[t, j, j])[0]
        out.noise[j] = scale * noise * widening_of(t, j, system, tape)
    carry = persistence(system.step_years[kind], system.error_half_life)
    for i in range(len(out.seen)):
        out.seen[i], out.carry[i], out.variance[i], out.target[i] = 0.0, 0.0, 1.0, 0.0
        if not math.isnan(y[t, i]):
            out.seen[i], out.carry[i] = 1.0, carry if t > 0 and not math.isnan(y[t - 1, i]) else 0.0
            stress = _stress(t, len(out.mean) + i, system, tape)
            out.variance[i] = scale * shock_variance(
                system.error_variance[i], out.carry[i], system.error_widening, stress
            )
            out.target[i] = y[t, i] - out.carry[i] * tape.error[t, i]


@inline
def predict_rev(
    t: int, system: System, tape: Tape, found: Prediction, bar: Prediction, tape_bar: Tape, grad: System
) -> float:
    """Returns the gradient in the scale."""
    kind, scale, scale_bar = system.step[t], tape.scale[t], 0.0
    for j in range(len(found.mean)):
        scale_bar += bar.noise[j] * found.noise[j] / scale
        widened = widening_of(t, j, system, tape)
        noise_bar = scale * widened * bar.noise[j]
        grad.error_widening[0] += bar.noise[j] * found.noise[j] * _stress(t, j, system, tape) ** 2 / widened
        if t == 0:
            grad.initial_mean[j] += bar.mean[j]
            grad.initial_cov[j, j] += noise_bar
            continue
        grad.drift[kind, j] += bar.mean[j]
        grad.transition[kind, j, j] += bar.decay[j] + bar.mean[j] * tape.mean[t, j]
        grad.noise[kind, j, j] += noise_bar
        tape_bar.mean[t, j] += bar.mean[j] * found.decay[j]
        if system.noise_slope[kind, j] != 0.0:
            positive, root = _positive_part(tape.mean[t, j], tape.cov[t, j, j])
            grad.noise_slope[kind, j] += noise_bar * positive
            positive_bar = noise_bar * system.noise_slope[kind, j] / root
            tape_bar.mean[t, j] += positive_bar * positive
            tape_bar.cov[t, j, j] += 0.25 * positive_bar
    for i, carry in enumerate(found.carry):
        if found.seen[i]:
            scale_bar += bar.variance[i] * found.variance[i] / scale
            variance_bar, carry_bar, widening_bar = shock_variance_rev(
                scale * bar.variance[i], system.error_variance[i], carry, system.error_widening,
                _stress(t, len(found.mean) + i, system, tape),
            )  # fmt: skip
            grad.error_variance[i] += variance_bar
            grad.error_widening[0] += widening_bar
            carry_bar += bar.carry[i] - bar.target[i] * tape.error[t, i]
            slope = persistence_slope(carry, system.step_years[kind], system.error_half_life)
            grad.error_half_life[0] += carry_bar * slope
            tape_bar.error[t, i] -= bar.target[i] * carry
    return scale_bar
