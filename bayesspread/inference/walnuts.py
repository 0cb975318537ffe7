"""NUTS that divides its steps where the posterior is stiff.

A fixed step must suit the narrowest part of a funnel, or it diverges there. Here each leapfrog step is halved
until it keeps the energy, and counts only if the way back would be halved as often. So the chain stays exact,
and pays for short steps only where it needs them (WALNUTS: Bou-Rabee, Carpenter, Kleppe and Liu, 2025).
"""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from bayesspread.inference.leaps import Leap
from bayesspread.inference.optimise import Objective
from bayesspread.kernels.jit import Floats

# In log points: the change of energy that a step may bring, and that which is a divergence, as in nutpie.
TOLERANCE, DIVERGENT = 1.0, 1000.0
MOST_HALVINGS, MOST_DEPTH = 7, 10


class _State(NamedTuple):
    position: Floats
    momentum: Floats
    height: float
    slope: Floats
    energy: float


def _state(position: Floats, momentum: Floats, height: float, slope: Floats) -> _State:
    return _State(position, momentum, height, slope, 0.5 * float(momentum.dot(momentum)) - height)


class _Span(NamedTuple):
    """A stretch of an orbit, in the order in which it was walked."""

    first: _State
    last: _State
    momenta: Floats
    """Their sum."""
    log_weight: float
    chosen: _State

    def reversed(self) -> "_Span":
        return _Span(self.last, self.first, self.momenta, self.log_weight, self.chosen)


def _turns(earlier: _Span, later: _Span, both: _Span) -> bool:
    """Over both spans, or over either with the nearest state of the other."""
    if _opposes(both.momenta, both.first, both.last):
        return True
    return earlier.first is not earlier.last and (
        _opposes(earlier.momenta + later.first.momentum, earlier.first, later.first)
        or _opposes(earlier.last.momentum + later.momenta, earlier.last, later.last)
    )


def _opposes(momenta: Floats, start: _State, end: _State) -> bool:
    return momenta.dot(start.momentum) <= 0 or momenta.dot(end.momentum) <= 0


class _Orbit:
    """One draw. It counts what the statistics need."""

    def __init__(self, log_density: Objective, start: _State, rng: np.random.Generator) -> None:
        self._log_density, self._start, self._rng = log_density, start, rng
        self.gradients = self.depth = 0
        self.diverged = False
        self.acceptances: list[float] = []
        """Of each step, had it been left whole."""

    def _leapfrog(self, state: _State, step: float, halvings: int) -> tuple[_State, float]:
        """The state after a step, and the rise in energy. That is infinite where the model does not exist."""
        (position, momentum, height, slope, _), part = state, step / 2**halvings
        for _ in range(2**halvings):
            momentum = momentum + 0.5 * part * slope
            position = position + part * momentum
            height, slope = self._log_density(position)
            momentum = momentum + 0.5 * part * slope
            self.gradients += 1
            if not math.isfinite(height):
                return state, math.inf
        end = _state(position, momentum, height, slope)
        return end, end.energy - state.energy

    def _step(self, state: _State, step: float) -> _Span | None:
        for halvings in range(MOST_HALVINGS + 1):
            end, rise = self._leapfrog(state, step, halvings)
            if not halvings:
                self.acceptances.append(math.exp(-max(rise, 0.0)))
            if abs(rise) <= TOLERANCE:
                break
        if not (math.isfinite(rise) and end.energy - self._start.energy < DIVERGENT):
            self.diverged = True
            return None
        for fewer in range(halvings):
            if abs(self._leapfrog(end, -step, fewer)[1]) <= TOLERANCE:
                return None
        return _Span(end, end, end.momentum, -end.energy, end)

    def _joined(self, earlier: _Span, later: _Span, *, favour_later: bool = False) -> _Span:
        gap = abs(earlier.log_weight - later.log_weight)
        log_weight = max(earlier.log_weight, later.log_weight) + math.log1p(math.exp(-gap))
        log_chance = later.log_weight - (earlier.log_weight if favour_later else log_weight)
        chosen = later.chosen if -self._rng.standard_exponential() < log_chance else earlier.chosen
        return _Span(earlier.first, later.last, earlier.momenta + later.momenta, log_weight, chosen)

    def _grown(self, state: _State, step: float, depth: int) -> _Span | None:
        """The next 2 ** depth states, unless the orbit ends among them."""
        if not depth:
            return self._step(state, step)
        earlier = self._grown(state, step, depth - 1)
        later = earlier and self._grown(earlier.last, step, depth - 1)
        if not (earlier and later):
            return None
        both = self._joined(earlier, later)
        return None if _turns(earlier, later, both) else both

    def draw(self, step: float) -> _State:
        start = self._start
        span = _Span(start, start, start.momentum, -start.energy, start)
        while self.depth < MOST_DEPTH:
            if self._rng.random() < 0.5:
                span, step = span.reversed(), -step
            if not (later := self._grown(span.last, step, self.depth)):
                break
            earlier, span = span, self._joined(span, later, favour_later=True)
            self.depth += 1
            if _turns(earlier, later, span):
                break
        return span.chosen


def _after_leap(log_density: Objective, state: _State, leap: Leap, rng: np.random.Generator) -> _State:
    position, log_ratio = leap.propose(state.position, rng)
    height, slope = log_density(position)
    is_taken = -rng.standard_exponential() < height - state.height + log_ratio
    return _state(position, state.momentum, height, slope) if is_taken else state


def walk(
    log_density: Objective,
    start: Floats,
    rng: np.random.Generator,
    tune: int,
    target_accept: float,
    step: float = 0.0,
    leaps: Sequence[Leap] = (),
) -> Iterator[tuple[Floats, dict[str, float]]]:
    """Positions without end, each with its statistics under ArviZ's names. The first `tune` adapt the step.

    The metric is the identity, so the space must be nearly white.
    """
    state = _state(start, 0 * start, *log_density(start))
    step = step or len(start) ** -0.25
    log_steps = [math.log(step)]
    while True:
        for leap in leaps:
            state = _after_leap(log_density, state, leap, rng)
        momentum = rng.standard_normal(len(start))
        orbit = _Orbit(log_density, _state(state.position, momentum, state.height, state.slope), rng)
        state, acceptance = orbit.draw(step), fmean(orbit.acceptances)
        statistics = {
            "diverging": orbit.diverged,
            "n_steps": orbit.gradients + len(leaps),
            "step_size": step,
            "energy": state.energy,
            "tree_depth": orbit.depth,
            "reached_max_treedepth": orbit.depth == MOST_DEPTH,
            "lp": state.height,
            "acceptance_rate": acceptance,
        }
        yield state.position, statistics
        if (count := len(log_steps)) <= tune:
            # Robbins and Monro's rule. The mean of its second half is far less noisy than its end.
            log_steps.append(log_steps[-1] + 2 * (acceptance - target_accept) / count**0.6)
            step = math.exp(log_steps[-1] if count < tune else np.mean(log_steps[count // 2 :]))
