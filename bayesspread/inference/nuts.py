"""NUTS in a space that pilot runs have straightened, drawn on until the convergence checks pass."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bayesspread.inference.chains import Chains, Plan, run_chains
from bayesspread.inference.checkpoints import NO_CHECKPOINTS, Checkpoints
from bayesspread.inference.diagnostics import MAX_RHAT, Convergence, convergence
from bayesspread.inference.leaps import Leap, learn_leaps
from bayesspread.inference.optimise import Objective, Optimum, whitening
from bayesspread.inference.settings import SamplerSettings
from bayesspread.inference.spaces import Space, bent_space
from bayesspread.inference.strays import Stray, find_stray
from bayesspread.inference.walnuts import MOST_DEPTH
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_processes, in_threads
from bayesspread.progress import Progress

LONGEST_THINNING = 8
# Chains that disagree this much in two runs sit in different modes, and more draws will not join them.
HOPELESS_RHAT = 1.2
MOST_PILOTS = 5
# Of the first pilot's trees. Deeper ones show a space that fits badly, which the later pilots mend for less.
FIRST_DEPTH = 7
# Draws that settle the size of the steps, where nothing else is tuned.
STEP_TUNING = 40
# A space learns from so many of the latest draws, and takes bends only with so many for each variable.
MOST_LESSONS, LESSONS_A_VARIABLE = 1500, 3
# Fisher divergences: below the first a posterior is straight enough, and above the second pilots go on.
STRAIGHT, UNLEARNT = 0.35, 0.6


class Run(NamedTuple):
    """The draws that are kept."""

    chains: Chains
    values: Floats
    """(chains, draws, parameters)"""
    checks: Convergence
    strays: list[Stray]
    """The chains of all runs that were drawn again."""


def _starts_near(objective: Objective, mode: Optimum, count: int, rng: np.random.Generator) -> Floats:
    """Draws of the Laplace approximation, pulled in where the posterior falls off much faster."""
    root, starts = whitening(mode.curvature), []
    for step in rng.standard_normal((count, len(root))) @ root.T:
        while objective(mode.point + step)[0] < mode.value - 2 * len(root) - 10:
            step /= 2
        starts.append(mode.point + step)
    return np.array(starts)


class _Sampler:
    """Each chain goes on from where it last stood, so a mode that one has found is not forgotten."""

    def __init__(
        self,
        objective: Objective,
        mode: Optimum,
        flat_values: Callable[[Floats], Floats],
        settings: SamplerSettings,
        rng: np.random.Generator,
        progress: Progress,
        checkpoints: Checkpoints = NO_CHECKPOINTS,
    ) -> None:
        self._objective, self._mode, self._flat_values = objective, mode, flat_values
        self._settings, self._rng, self._progress, self._checkpoints = settings, rng, progress, checkpoints
        self._straight = self._space = Space(mode.point, whitening(mode.curvature))
        self._accept, self._quarter = settings.target_accept, math.ceil(settings.tune / 4)
        self._positions = _starts_near(objective, mode, settings.chains, rng)
        self._lessons = np.empty((2, 0, len(mode.point)))
        """Draws, and their gradients."""
        self._leaps: Sequence[Leap] = ()
        """None before a whole round has shown what is slow, as a pilot is too short for that."""
        self._strays: list[Stray] = []
        self._careful = False
        """Whether steps divide, as they must where the posterior is stiff in places."""

    def _run(self, stage: str, starts: Floats, tune: int, draws: int, most_depth: int = MOST_DEPTH) -> Chains:
        def run(starts: Floats, plan: Plan, before: int, length: int) -> Chains:
            def report(done: int, _: int) -> None:
                self._progress(stage, before * len(starts) + done, length * len(starts))

            return run_chains(
                self._objective, self._space, starts, self._rng, report, plan, self._checkpoints
            )

        if not self._careful:
            return run(starts, Plan(tune, draws, self._accept, most_depth=most_depth), 0, tune + draws)
        tune = min(tune, STEP_TUNING)
        plan, length = Plan(tune, 1, self._accept, careful=True, leaps=self._leaps), tune + 1 + draws
        tuned = run(starts, plan, 0, length)
        # A chain that was tuned in a stiff place would keep its short steps everywhere.
        step = float(np.median(tuned.statistics["step_size"]))
        return run(tuned.points[:, 0], plan._replace(tune=0, draws=draws, step=step), tune + 1, length)

    def _learn(self, chains: Chains) -> float:
        """Take a better space. Returns how far these draws are from normal in the one they were made in."""
        points = np.concatenate(chains.points)
        points = points[:: math.ceil(len(points) / MOST_LESSONS)]
        gradients = np.array([gradient for _, gradient in in_threads(self._objective, list(points))])
        surprise = self._space.divergence(points, gradients)
        self._positions = chains.points[:, -1]
        self._lessons = np.concatenate([self._lessons, [points, gradients]], axis=1)[:, -MOST_LESSONS:]
        self._straight = self._space = self._straight.rewhitened(*self._lessons)
        divergence = self._straight.divergence(*self._lessons)
        distinct = len(np.unique(self._lessons[0, :, 0]))
        if divergence > STRAIGHT and distinct > LESSONS_A_VARIABLE * (points.shape[1] + 10):
            bent = bent_space(*self._lessons)
            if bent.divergence(*self._lessons) < 0.75 * divergence:
                self._space = bent
        return surprise

    def tune(self) -> None:
        """One pilot corrects the whitening at the mode. A posterior that is far from normal gets more."""
        quarter = self._quarter
        chains = self._run("Tuning", self._positions, quarter, quarter, FIRST_DEPTH)
        self._learn(chains)
        bent = self._straight.divergence(*self._lessons) > STRAIGHT
        self._careful = bent or bool(chains.statistics["diverging"].any())
        if not bent:
            return
        for pilot in range(2, MOST_PILOTS + 1):
            chains = self._run(f"Tuning (round {pilot})", self._positions, math.ceil(quarter / 2), quarter)
            if self._learn(chains) < UNLEARNT:
                break

    def _checked(self, stretch: Chains) -> Run:
        chains = stretch.thinned_to(self._settings.draws)
        values = np.array(list(in_processes(self._flat_values, list(np.concatenate(chains.points)))))
        values = values.reshape(*chains.points.shape[:2], -1)
        return Run(
            chains, values, convergence(values, int(chains.statistics["diverging"].sum())), self._strays
        )

    def _stretch(self, stage: str, draws: int) -> tuple[Chains, Run]:
        """A chain that has strayed into a light mode is drawn again, from a point of another."""
        stretch = self._run(stage, self._positions, 2 * self._quarter, draws)
        run = self._checked(stretch)
        for _ in range(self._settings.chains // 2):
            disagree = run.checks.extremes()[0] > MAX_RHAT
            if not (disagree and (stray := find_stray(self._objective, self._mode, run.chains.points))):
                break
            self._strays.append(stray)
            start = self._rng.choice(np.concatenate(np.delete(stretch.points, stray.chain, axis=0)), 1)
            fresh = self._run("Replacing a stray chain", start, 2 * self._quarter, draws)
            stretch = stretch.replaced(stray.chain, fresh)
            run = self._checked(stretch)
        return stretch, run

    def sample(self) -> Run:
        """Chains that are too short are made twice as long. After a divergence they begin anew, with care."""
        draws, attempts = self._settings.draws, self._settings.attempts
        earlier: list[Chains] = []
        thinning, last_rhat = 1, 1.0
        for attempt in range(1, attempts + 1):
            stage = "Sampling" if attempt == 1 else f"Sampling again ({attempt} of at most {attempts})"
            stretch, run = self._stretch(
                stage, draws * thinning - sum(each.points.shape[1] for each in earlier)
            )
            r_hat = run.checks.extremes()[0]
            if earlier:
                whole = self._checked(Chains.joined([*earlier, stretch], axis=1))
                run = run if run.checks.passed and not whole.checks.passed else whole
            if run.checks.passed or min(r_hat, last_rhat) > HOPELESS_RHAT or attempt == attempts:
                break
            self._learn(stretch)
            self._leaps = learn_leaps(stretch.points, self._lessons[0], self._space.whiten(*self._lessons)[0])
            earlier, last_rhat = [*earlier, stretch], r_hat
            if run.checks.divergences and self._careful:
                self._accept = 1 - (1 - self._accept) / 4
            self._careful |= bool(run.checks.divergences)
            if run.checks.divergences or r_hat > HOPELESS_RHAT or thinning == LONGEST_THINNING:
                earlier = []
            if not run.checks.mixed:
                thinning = min(2 * thinning, LONGEST_THINNING)
        return run


def sample_nuts(
    objective: Objective,
    mode: Optimum,
    flat_values: Callable[[Floats], Floats],
    settings: SamplerSettings,
    rng: np.random.Generator,
    progress: Progress,
    checkpoints: Checkpoints = NO_CHECKPOINTS,
) -> Run:
    sampler = _Sampler(objective, mode, flat_values, settings, rng, progress, checkpoints)
    sampler.tune()
    return sampler.sample()
