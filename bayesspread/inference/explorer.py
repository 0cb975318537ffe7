"""The chains of one mode, and the space that they have learnt to run in."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesspread.inference.chains import Chains, Plan, run_chains
from bayesspread.inference.checkpoints import NO_CHECKPOINTS, Checkpoints
from bayesspread.inference.leaps import Leap, learn_leaps
from bayesspread.inference.optimise import Objective, Optimum, whitening
from bayesspread.inference.settings import SamplerSettings
from bayesspread.inference.spaces import Space, bent_space
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_threads
from bayesspread.progress import Progress

MOST_PILOTS = 5
# Of the first pilot's trees. Deeper ones show a space that fits badly, which the later pilots mend for less.
FIRST_DEPTH = 7
# Draws that settle the size of the steps, where nothing else is tuned.
STEP_TUNING = 40
# A space learns from so many of the latest draws, and takes bends only with so many for each variable.
MOST_LESSONS, LESSONS_A_VARIABLE = 1500, 3
# Fisher divergences: below the first a posterior is straight enough, and above the second pilots go on.
STRAIGHT, UNLEARNT = 0.35, 0.6
# A space serves a part of the posterior if this share of the draws that shaped it lie there.
LEAST_INSIDE = 0.9


class Job(NamedTuple):
    """What all the chains of a fit share."""

    settings: SamplerSettings
    rng: np.random.Generator
    progress: Progress
    checkpoints: Checkpoints = NO_CHECKPOINTS


def _starts_near(objective: Objective, mode: Optimum, count: int, rng: np.random.Generator) -> Floats:
    """Draws of the Laplace approximation, pulled in where the posterior falls off much faster."""
    root, starts, top = whitening(mode.curvature), [], objective(mode.point)[0]
    for step in rng.standard_normal((count, len(root))) @ root.T:
        while objective(mode.point + step)[0] < top - 2 * len(root) - 10:
            step /= 2
        starts.append(mode.point + step)
    return np.array(starts)


class Explorer:
    """Each chain goes on from where it last stood, so a mode that one has found is not forgotten."""

    def __init__(self, objective: Objective, mode: Optimum, job: Job) -> None:
        self.objective, self._job = objective, job
        self._straight = self.space = Space(mode.point, whitening(mode.curvature))
        self._accept, self._quarter = job.settings.target_accept, math.ceil(job.settings.tune / 4)
        self._positions = _starts_near(objective, mode, job.settings.chains, job.rng)
        self._lessons = np.empty((2, 0, len(mode.point)))
        """Draws, and their gradients."""
        self._leaps: Sequence[Leap] = ()
        """None before a whole round has shown what is slow, as a pilot is too short for that."""

    @property
    def visited(self) -> Floats:
        """The draws that the space was learnt from, and then the places where the chains stand."""
        return np.concatenate([self._lessons[0], self._positions])

    def confine(self, objective: Objective, inside: np.ndarray) -> bool:
        """Take a part of the density, if the space suits it. `inside` marks the visited points there."""
        if inside.mean() < LEAST_INSIDE:
            return False
        chains = len(self._positions)
        self.objective, self._lessons = objective, self._lessons[:, inside[:-chains]]
        others = self._job.rng.choice(self._lessons[0], chains)
        self._positions = np.where(inside[-chains:, None], self._positions, others)
        return True

    def _run(self, stage: str, starts: Floats, plan: Plan, before: int = 0, after: int = 0) -> Chains:
        """The stage has so many steps of each chain `before` and `after` these."""
        _, rng, progress, checkpoints = self._job

        def report(done: int, total: int) -> None:
            progress(stage, before * len(starts) + done, total + (before + after) * len(starts))

        return run_chains(self.objective, self.space, starts, rng, report, plan, checkpoints)

    def _walk(self, stage: str, starts: Floats, tune: int, draws: int) -> Chains:
        """In a space that has been learnt, only the size of the steps is left to tune."""
        tune = min(tune, STEP_TUNING)
        plan = Plan(tune, 1, self._accept, careful=True, leaps=self._leaps)
        tuned = self._run(stage, starts, plan, after=draws)
        # A chain that was tuned in a stiff place would keep its short steps everywhere.
        step = float(np.median(tuned.statistics["step_size"]))
        return self._run(stage, tuned.points[:, 0], plan._replace(tune=0, draws=draws, step=step), tune + 1)

    def _learn(self, chains: Chains) -> float:
        """Take a better space. Returns how far these draws are from normal in the one they were made in."""
        points = np.concatenate(chains.points)
        points = points[:: math.ceil(len(points) / MOST_LESSONS)]
        gradients = np.array([gradient for _, gradient in in_threads(self.objective, list(points))])
        surprise = self.space.divergence(points, gradients)
        self._positions = chains.points[:, -1]
        self._lessons = np.concatenate([self._lessons, [points, gradients]], axis=1)[:, -MOST_LESSONS:]
        self._straight = self.space = self._straight.rewhitened(*self._lessons)
        divergence = self._straight.divergence(*self._lessons)
        distinct = len(np.unique(self._lessons[0, :, 0]))
        if divergence > STRAIGHT and distinct > LESSONS_A_VARIABLE * (points.shape[1] + 10):
            bent = bent_space(*self._lessons)
            if bent.divergence(*self._lessons) < 0.75 * divergence:
                self.space = bent
        return surprise

    def tune(self, suffix: str = "") -> None:
        """One pilot corrects the whitening at the mode. A posterior that is far from normal gets more."""
        quarter = self._quarter
        first = Plan(quarter, quarter, self._accept, most_depth=FIRST_DEPTH)
        self._learn(self._run(f"Tuning{suffix}", self._positions, first))
        if self._straight.divergence(*self._lessons) <= STRAIGHT:
            return
        for pilot in range(2, MOST_PILOTS + 1):
            stage = f"Tuning{suffix} (round {pilot})"
            if self._learn(self._walk(stage, self._positions, math.ceil(quarter / 2), quarter)) < UNLEARNT:
                break

    def draw(self, stage: str, draws: int) -> Chains:
        return self._walk(stage, self._positions, 2 * self._quarter, draws)

    def redraw(self, stretch: Chains, chain: int) -> Chains:
        """With that chain drawn again, from a point of another."""
        start = self._job.rng.choice(np.concatenate(np.delete(stretch.points, chain, axis=0)), 1)
        fresh = self._walk("Replacing a stray chain", start, 2 * self._quarter, stretch.points.shape[1])
        return stretch.replaced(chain, fresh)

    def improve(self, stretch: Chains) -> None:
        """After a round that failed the checks. Divergences call for more care."""
        self._learn(stretch)
        self._leaps = learn_leaps(stretch.points, self._lessons[0], self.space.whiten(*self._lessons)[0])
        if stretch.statistics["diverging"].any():
            self._accept = 1 - (1 - self._accept) / 4
