"""NUTS on a whitened space, run again with more care until the convergence checks pass."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import nutpie

from bayesspread.inference.diagnostics import MAX_RHAT, Convergence, convergence
from bayesspread.inference.optimise import Objective, Optimum, whitening
from bayesspread.inference.settings import SamplerSettings
from bayesspread.inference.strays import Stray, find_stray
from bayesspread.internals.nutpie_models import model_of
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import cores, in_processes, in_threads
from bayesspread.progress import Progress

LONGEST_THINNING = 4
# Chains that disagree this much in two runs sit in different modes, and more draws will not join them.
HOPELESS_RHAT = 1.2


class Space(NamedTuple):
    """A point is centre + root z."""

    centre: Floats
    root: Floats


class Chains(NamedTuple):
    """Arrays with (chains, draws) in front."""

    points: Floats
    statistics: dict[str, np.ndarray]

    def thinned(self, step: int) -> "Chains":
        """Every `step`-th draw. Divergences and gradients between the kept draws still count."""
        blocks = {name: each.reshape(len(each), -1, step) for name, each in self.statistics.items()}
        statistics = {name: block[..., -1] for name, block in blocks.items()}
        statistics |= {
            "diverging": blocks["diverging"].any(axis=-1),
            "n_steps": blocks["n_steps"].sum(axis=-1),
        }
        return Chains(self.points[:, step - 1 :: step], statistics)

    def replaced(self, chain: int, other: "Chains") -> "Chains":
        """With the one chain of `other` in that place."""

        def joined(old: np.ndarray, new: np.ndarray) -> np.ndarray:
            return np.concatenate([old[:chain], new, old[chain + 1 :]])

        statistics = {name: joined(each, other.statistics[name]) for name, each in self.statistics.items()}
        return Chains(joined(self.points, other.points), statistics)


class Run(NamedTuple):
    """The last run."""

    chains: Chains
    values: Floats
    """(chains, draws, parameters)"""
    checks: Convergence
    strays: list[Stray]
    """The chains of all runs that were drawn again."""


def _run(
    objective: Objective, space: Space, starts: Floats, stage: str, progress: Progress, **options: Any
) -> Chains:
    """Each chain starts at one of the rows of `starts`, which are points."""
    centre, root = space
    white_starts = np.linalg.solve(root, (starts - centre).T).T

    def log_density(white: Floats) -> tuple[float, Floats]:
        value, gradient = objective(centre + root @ white)
        return value, gradient @ root

    def report(chains: list) -> None:
        progress(stage, sum(chain.finished_draws for chain in chains), sum(c.total_draws for c in chains))

    model = model_of(
        len(centre),
        log_density,
        point=lambda white: centre + root @ white,
        start=lambda seed: white_starts[seed % len(white_starts)].copy(),
    )
    # A blocking call would take Ctrl-C for a wish to stop early, and return the draws so far.
    sampler = nutpie.sample(
        model, cores=cores(), blocking=False, progress_bar=False, progress_callback=report,
        save_warmup=False, **options,
    )  # fmt: skip
    try:
        trace = sampler.wait()
    except BaseException:
        sampler.cancel()
        raise
    progress(stage, 1, 1)
    names = {"diverging": "diverging", "n_steps": "n_steps", "step_size": "step_size", "energy": "energy"}
    names |= {"tree_depth": "depth", "lp": "logp", "acceptance_rate": "mean_tree_accept"}
    statistics = {name: trace["sample_stats"][source].to_numpy() for name, source in names.items()}
    return Chains(trace["posterior"]["point"].to_numpy(), statistics)


def _matrix_power(matrix: Floats, power: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12) ** power) @ vectors.T


def _rewhitened(objective: Objective, space: Space, points: Floats) -> Space:
    """The space in which the draws and their gradients have one covariance. For a normal it is exact."""
    gradients = np.array([gradient for _, gradient in in_threads(objective, list(points))]) @ space.root
    white = np.linalg.solve(space.root, (points - space.centre).T)
    # Directions that few draws say little about keep the scale that they had.
    ridge = np.eye(len(white)) * len(white) / len(points)
    draws_root = _matrix_power(np.cov(white) + ridge, 0.5)
    between = _matrix_power(draws_root @ (np.cov(gradients.T) + ridge) @ draws_root, -0.5)
    return Space(points.mean(axis=0), space.root @ _matrix_power(draws_root @ between @ draws_root, 0.5))


def _starts_near(objective: Objective, mode: Optimum, root: Floats, rng: np.random.Generator) -> Floats:
    """Draws of the Laplace approximation, pulled in where the posterior falls off much faster."""
    starts = []
    for step in rng.standard_normal((64, len(root))) @ root.T:
        while objective(mode.point + step)[0] < mode.value - 2 * len(root) - 10:
            step /= 2
        starts.append(mode.point + step)
    return np.array(starts)


def sample_nuts(
    objective: Objective,
    mode: Optimum,
    flat_values: Callable[[Floats], Floats],
    settings: SamplerSettings,
    rng: np.random.Generator,
    progress: Progress,
) -> Run:
    """Half of the tuning is a pilot run, which corrects the whitening at the mode. So does a failed run."""
    space = Space(mode.point, whitening(mode.curvature))
    accept, thinning, last_rhat = settings.target_accept, 1, 1.0
    strays: list[Stray] = []

    def run(stage: str, starts: Floats, tune: int, draws: int, count: int = settings.chains) -> Chains:
        options = {"tune": tune, "draws": draws, "chains": count, "target_accept": accept}
        return _run(objective, space, starts, stage, progress, seed=int(rng.integers(2**32)), **options)

    def checked(chains: Chains) -> Run:
        values = np.array(list(in_processes(flat_values, list(np.concatenate(chains.points)))))
        values = values.reshape(settings.chains, settings.draws, -1)
        return Run(chains, values, convergence(values, int(chains.statistics["diverging"].sum())), strays)

    quarter = math.ceil(settings.tune / 4)
    chains = run("Tuning", _starts_near(objective, mode, space.root, rng), quarter, quarter)
    for attempt in range(settings.attempts):
        points = np.concatenate(chains.points)
        space = _rewhitened(objective, space, points)
        stage = (
            "Sampling" if attempt == 0 else f"Sampling again ({attempt + 1} of at most {settings.attempts})"
        )
        chains = run(stage, points, 2 * quarter, settings.draws * thinning).thinned(thinning)
        sample = checked(chains)
        for _ in range(settings.chains // 2):
            disagree = sample.checks.extremes()[0] > MAX_RHAT
            if not (disagree and (stray := find_stray(objective, mode, chains.points))):
                break
            strays.append(stray)
            points = np.concatenate(np.delete(chains.points, stray.chain, axis=0))
            fresh = run("Replacing a stray chain", points, 2 * quarter, settings.draws * thinning, 1)
            chains = chains.replaced(stray.chain, fresh.thinned(thinning))
            sample = checked(chains)
        checks, r_hat = sample.checks, sample.checks.extremes()[0]
        if checks.passed or min(r_hat, last_rhat) > HOPELESS_RHAT:
            break
        last_rhat = r_hat
        if checks.divergences:
            accept = 1 - (1 - accept) / 4
        if not checks.mixed:
            thinning = min(2 * thinning, LONGEST_THINNING)
    return sample
