"""NUTS for each mode of real weight, drawn on until the convergence checks pass."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesspread.inference.basins import Basins, bridged_mass, pooled, weights_of
from bayesspread.inference.chains import Chains
from bayesspread.inference.diagnostics import MAX_RHAT, Convergence, convergence
from bayesspread.inference.explorer import Explorer, Job
from bayesspread.inference.mirrors import on_one_side
from bayesspread.inference.optimise import Objective, Optimum
from bayesspread.inference.search import SampledMode, is_new, log_mass
from bayesspread.inference.strays import Stray, find_stray, lies_outside
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.parallel import in_processes

LONGEST_THINNING = 8
# Chains that disagree this much in two runs sit in different modes, and more draws will not join them.
HOPELESS_RHAT = 1.2
MOST_MODES = 4
# By Laplace's approximation, which may understate a mode that a chain has found by itself.
LEAST_STRAY_WEIGHT = 0.01
# A chain in a heavier mode that cannot be added stays there, and the checks fail.
MOST_UNSAMPLED_WEIGHT = 0.1
# A mode is drawn from twice as often as its weight asks, and for this share of the draws beyond that.
SPARE_DRAWS = 0.2
NOT_MIRRORED = np.zeros(0, np.int64)


class Run(NamedTuple):
    """The draws that are kept."""

    chains: Chains
    values: Floats
    """(chains, draws, parameters)"""
    checks: Convergence
    modes: list[SampledMode]
    strays: list[Stray]
    """The chains of all runs that were drawn again, as their modes are not sampled."""


class _Sampler:
    def __init__(
        self, objective: Objective, flat_values: Callable[[Floats], Floats], job: Job, mirrored: Integers
    ) -> None:
        self._objective, self._flat_values, self._job, self._mirrored = objective, flat_values, job, mirrored
        self._modes: list[SampledMode] = []
        self._rivals: Sequence[Optimum] = ()
        """Those of the search, sampled apart or not."""
        self._explorers: list[Explorer] = []
        self._parts: list[Chains] = []
        """Each mode's latest stretch."""
        self._strays: list[Stray] = []

    def _suffix(self, mode: int) -> str:
        return f", mode {mode + 1}" * (len(self._modes) > 1)

    def _values(self, points: Floats) -> Floats:
        values = np.array(list(in_processes(self._flat_values, list(np.concatenate(points)))))
        return values.reshape(*points.shape[:2], -1)

    def _add_modes(self, new: Sequence[Optimum]) -> None:
        """An explorer that has learnt much in another's basin begins anew."""
        known = [each.optimum for each in self._modes]
        one_sided, optima = on_one_side(self._objective, [*known, *new], self._mirrored)
        basins, weights = Basins.of(optima), special.softmax(list(map(log_mass, optima)))
        self._modes = list(map(SampledMode, optima, weights))
        earlier, self._explorers = self._explorers, []
        for mode, optimum in enumerate(optima):
            part = basins.part(one_sided, mode)
            if mode < len(earlier) and earlier[mode].confine(
                part, basins.nearest(earlier[mode].visited) == mode
            ):
                explorer = earlier[mode]
            else:
                explorer = Explorer(part, optimum, self._job)
                explorer.tune(self._suffix(mode))
            self._explorers.append(explorer)

    def _unreached(self, values: Floats) -> list[Optimum]:
        """The rivals that lie apart from these draws, as many as there is room for."""
        known = [each.optimum for each in self._modes]
        apart = [
            each
            for each in self._rivals
            if is_new(each, known) and lies_outside(self._flat_values(each.point), values)
        ]
        return apart[: MOST_MODES - len(known)]

    def begin(self, modes: Sequence[Optimum]) -> None:
        """With the first mode, and with those that its pilots do not reach."""
        self._add_modes(modes[:1])
        self._rivals = modes[1:]
        if self._rivals and (apart := self._unreached(self._values(self._explorers[0].visited[None]))):
            self._add_modes(apart)

    def _checked(self, stretch: Chains) -> Run:
        chains = stretch.thinned_to(min(self._job.settings.draws, stretch.points.shape[1]))
        values = self._values(chains.points)
        checks = convergence(values, int(chains.statistics["diverging"].sum()))
        return Run(chains, values, checks, self._modes, self._strays)

    def _pooled(self, draws: int) -> Chains:
        if len(self._parts) == 1:
            return self._parts[0]
        weights, errors = weights_of(
            [
                bridged_mass(explorer.objective, explorer.space, part, self._job.rng)
                for explorer, part in zip(self._explorers, self._parts, strict=True)
            ]
        )
        self._modes = list(map(SampledMode, (each.optimum for each in self._modes), weights, errors))
        return pooled(self._parts, weights, draws, self._job.rng)

    def _stray(self, run: Run) -> tuple[int, Stray] | None:
        """With the mode whose chain it is."""
        optima = [each.optimum for each in self._modes]
        for mode, part in enumerate(self._parts if run.checks.extremes()[0] > MAX_RHAT else ()):
            own = self._checked(part) if len(optima) > 1 else run
            if stray := find_stray(self._objective, optima, own.chains.points, own.values, self._flat_values):
                return mode, stray
        return None

    def _stretch(self, stage: str, draws: int) -> tuple[Chains, Run] | None:
        """None if it has found a mode to add. A chain in a mode that is too light for that is drawn again."""
        self._parts = [
            explorer.draw(
                stage + self._suffix(place), math.ceil(draws * min(2 * mode.weight + SPARE_DRAWS, 1))
            )
            for place, (explorer, mode) in enumerate(zip(self._explorers, self._modes, strict=True))
        ]
        run = self._checked(stretch := self._pooled(draws))
        for _ in range(self._job.settings.chains // 2):
            if not (found := self._stray(run)):
                break
            mode, stray = found
            if stray.weight >= LEAST_STRAY_WEIGHT and len(self._modes) < MOST_MODES:
                self._add_modes([stray.mode])
                return None
            if not stray.is_alone or stray.weight > MOST_UNSAMPLED_WEIGHT:
                break
            self._strays.append(stray)
            self._parts[mode] = self._explorers[mode].redraw(self._parts[mode], stray.chain)
            run = self._checked(stretch := self._pooled(draws))
        # A pilot may have reached a rival that the chains then never return to.
        if forgotten := self._unreached(run.values):
            self._add_modes(forgotten)
            return None
        return stretch, run

    def sample(self) -> Run:
        """Chains that are too short are made twice as long. After a divergence they begin anew, with care."""
        draws, attempts = self._job.settings.draws, self._job.settings.attempts
        earlier: list[Chains] = []
        attempt, thinning, last_rhat = 1, 1, 1.0
        while True:
            stage = "Sampling" if attempt == 1 else f"Sampling again ({attempt} of at most {attempts})"
            found = self._stretch(stage, draws * thinning - sum(each.points.shape[1] for each in earlier))
            if not found:
                earlier, thinning, last_rhat = [], 1, 1.0
                continue
            stretch, run = found
            r_hat = run.checks.extremes()[0]
            if earlier:
                whole = self._checked(Chains.joined([*earlier, stretch], axis=1))
                run = run if run.checks.passed and not whole.checks.passed else whole
            if run.checks.passed or min(r_hat, last_rhat) > HOPELESS_RHAT or attempt == attempts:
                return run
            for explorer, part in zip(self._explorers, self._parts, strict=True):
                explorer.improve(part)
            earlier, last_rhat, attempt = [*earlier, stretch], r_hat, attempt + 1
            if run.checks.divergences or r_hat > HOPELESS_RHAT or thinning == LONGEST_THINNING:
                earlier = []
            if not run.checks.mixed:
                thinning = min(2 * thinning, LONGEST_THINNING)


def sample_nuts(
    objective: Objective,
    modes: Sequence[Optimum],
    flat_values: Callable[[Floats], Floats],
    job: Job,
    mirrored: Integers = NOT_MIRRORED,
) -> Run:
    """The heaviest mode comes first. `mirrored` has the places in a point whose signs mean nothing."""
    sampler = _Sampler(objective, flat_values, job, mirrored)
    sampler.begin(modes)
    return sampler.sample()
