"""The filter, smoother and path sampler of a hidden Markov chain. They know nothing of what is observed.

log_emission[t, i, j]   the log-density of date t's data when the regime was i and is now j
transition[i, j]        the probability of regime j after regime i
initial[i]              the probability of regime i just before the first date
filtered[t, j]          P(regime j on date t | data up to t)
origin[t, i, j]         P(regime i on date t − 1 | regime j on date t, data up to t)

Two regimes get code of their own, whose loops the compiler writes out.
"""

import math

import numpy as np

from bayesspread.internals.llvm_sizes import promise_matrices, promise_vectors
from bayesspread.kernels.elementwise import exponentiate
from bayesspread.kernels.jit import Floats, Integers, inline, kernel
from bayesspread.kernels.pair import KernelPair

# Above this, what a sum of probabilities has lost to underflow is far below its last digit.
LEAST_SCALED = 1e-140


@inline
def _normalise(logs: Floats, shares: Floats) -> float:
    """Set `shares` in proportion to exp(logs), and return the logarithm of the sum."""
    top = 0
    for i in range(1, len(logs)):
        if logs[i] > logs[top] or math.isnan(logs[i]):
            top = i
    peak, total = logs[top], 0.0
    for i in range(len(logs)):
        shares[i] = 0.0 if peak == -math.inf else 1.0 if i == top else math.exp(logs[i] - peak)
        total += shares[i]
    if peak == -math.inf:
        return peak
    for i in range(len(logs)):
        shares[i] /= total
    return peak + math.log(total)


@inline
def _scale(regimes: int, log_emission: Floats, peaks: Floats, scaled: Floats) -> None:
    """Each date's emissions over their largest, and the log of that. `regimes` is a constant, or zero."""
    promise_matrices(regimes, (log_emission, scaled))
    for t, logs in enumerate(log_emission):
        peak = -math.inf
        for i in range(len(logs)):
            for j in range(len(logs)):
                peak = logs[i, j] if logs[i, j] > peak else peak
        for i in range(len(logs)):
            for j in range(len(logs)):
                scaled[t, i, j] = logs[i, j] - peak
        peaks[t] = peak


@inline
def _scaled_step(regimes: int, transition: Floats, before: Floats, now: Floats, origin: Floats) -> float:
    """One date in plain probabilities, from its scaled emissions in `origin`.

    Returns the log of its scaled density, or NaN if a regime is too unlikely.
    """
    promise_vectors(regimes, (now,))
    promise_matrices(regimes, (transition, origin))
    total, is_safe = 0.0, True
    for j in range(len(now)):
        joint = 0.0
        for i in range(len(now)):
            origin[i, j] *= before[i] * transition[i, j]
            joint += origin[i, j]
        is_safe &= (joint > LEAST_SCALED) & (before[j] > LEAST_SCALED)
        for i in range(len(now)):
            origin[i, j] /= joint
        now[j], total = joint, total + joint
    for j in range(len(now)):
        now[j] /= total
    return math.log(total) if is_safe else math.nan


@kernel
def hamilton(log_emission: Floats, transition: Floats, initial: Floats) -> tuple[Floats, Floats, Floats]:
    """The log-density of each date given those before, `filtered` and `origin`.

    The filter turns to logs where a regime is too unlikely for a float, as the next date can still need it.
    From a date that is impossible, or not a number, the terms are −inf.
    """
    dates, count = len(log_emission), len(initial)
    if log_emission.shape[1:] != (count, count) or transition.shape != (count, count):
        raise ValueError("the emissions and the transition matrix need a row and a column for each regime")
    terms, filtered, origin = np.zeros(dates), np.zeros((dates, count)), np.zeros((dates, count, count))
    log_transition, known, joint = np.zeros((count, count)), np.zeros(count), np.zeros(count)
    paths, shares = np.zeros(count), np.zeros(count)
    for i in range(count):
        for j in range(count):
            log_transition[i, j] = math.log(transition[i, j])
    if count == 2:
        _scale(2, log_emission, terms, origin)
    else:
        _scale(0, log_emission, terms, origin)
    exponentiate(origin.reshape(-1), 1.0)
    in_logs = False
    for t in range(dates):
        before = filtered[t - 1] if t else initial
        if count == 2:
            terms[t] += _scaled_step(2, transition, before, filtered[t], origin[t])
        else:
            terms[t] += _scaled_step(0, transition, before, filtered[t], origin[t])
        if math.isfinite(terms[t]):
            in_logs = False
            continue
        for i in range(0 if in_logs else count):
            known[i] = math.log(before[i])
        in_logs = True
        for j in range(count):
            filtered[t, j] = 0.0
            for i in range(count):
                paths[i] = known[i] + log_transition[i, j] + log_emission[t, i, j]
            joint[j] = _normalise(paths, shares)
            for i in range(count):
                origin[t, i, j] = shares[i]
        terms[t] = _normalise(joint, shares)
        if not math.isfinite(terms[t]):
            for later in range(t, dates):
                terms[later] = -math.inf
            origin[t + 1 :].fill(0.0)
            break
        for j in range(count):
            filtered[t, j], known[j] = shares[j], joint[j] - terms[t]
    return terms, filtered, origin


@inline
def _steps_rev(
    regimes: int,
    filtered: Floats,
    origin: Floats,
    terms_bar: Floats,
    emission_bar: Floats,
    transition_bar: Floats,
    known_bar: Floats,
    joint_bar: Floats,
) -> None:
    promise_vectors(regimes, (filtered,))
    promise_matrices(regimes, (origin, emission_bar, transition_bar))
    dates, count = filtered.shape
    for t in range(dates - 1, -1, -1):
        term_bar = terms_bar[t]
        for j in range(count):
            term_bar -= known_bar[j]
        for j in range(count):
            joint_bar[j] = known_bar[j] + filtered[t, j] * term_bar
        for i in range(count):
            known_bar[i] = 0.0
            for j in range(count):
                path_bar = origin[t, i, j] * joint_bar[j]
                emission_bar[t, i, j] = path_bar
                transition_bar[i, j] += path_bar
                known_bar[i] += path_bar


@kernel
def hamilton_rev(
    log_emission: Floats,
    transition: Floats,
    initial: Floats,
    filtered: Floats,
    origin: Floats,
    terms_bar: Floats,
) -> tuple[Floats, Floats, Floats]:
    """A probability of exactly zero is taken as fixed: its gradient is zero."""
    dates, count = filtered.shape
    emission_bar, transition_bar = np.zeros((dates, count, count)), np.zeros((count, count))
    known_bar, joint_bar = np.zeros(count), np.zeros(count)
    if origin.shape != emission_bar.shape:
        raise ValueError("`origin` needs a row and a column for each regime on each date")
    if count == 2:
        _steps_rev(2, filtered, origin, terms_bar, emission_bar, transition_bar, known_bar, joint_bar)
    else:
        _steps_rev(0, filtered, origin, terms_bar, emission_bar, transition_bar, known_bar, joint_bar)
    for i in range(count):
        known_bar[i] = known_bar[i] / initial[i] if initial[i] > 0.0 else 0.0
        for j in range(count):
            transition_bar[i, j] = transition_bar[i, j] / transition[i, j] if transition[i, j] > 0.0 else 0.0
    return emission_bar, transition_bar, known_bar


HAMILTON = KernelPair(hamilton, hamilton_rev, constants=0, results=1)


@kernel
def smooth(filtered: Floats, origin: Floats) -> Floats:
    """Kim's smoother: the probability of each regime on each date, given all the data."""
    dates, count = filtered.shape
    smoothed = filtered.copy()
    for t in range(dates - 1, 0, -1):
        for i in range(count):
            smoothed[t - 1, i] = 0.0
            for j in range(count):
                smoothed[t - 1, i] += origin[t, i, j] * smoothed[t, j]
    return smoothed


@inline
def pick(probabilities: Floats, uniform: float) -> int:
    """The regime in whose share of the unit interval `uniform` falls."""
    for j in range(len(probabilities) - 1):
        uniform -= probabilities[j]
        if uniform < 0.0:
            return j
    return len(probabilities) - 1


@kernel
def draw_regimes(filtered: Floats, origin: Floats, uniforms: Floats) -> Integers:
    """One path given all the data, drawn backwards with one uniform number for each date."""
    dates = len(filtered)
    if len(uniforms) != dates:
        raise ValueError("each date needs one uniform number")
    path = np.zeros(dates, np.int64)
    for t in range(dates - 1, -1, -1):
        if t == dates - 1:
            path[t] = pick(filtered[t], uniforms[t])
        else:
            path[t] = pick(origin[t + 1, :, path[t + 1]], uniforms[t])
    return path
