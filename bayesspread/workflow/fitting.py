"""From a problem to a fit: each independent block is estimated alone, and their draws are joined."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesspread.errors import InputError
from bayesspread.families.frame.problem import Problem
from bayesspread.inference.checkpoints import NO_CHECKPOINTS, Checkpoints
from bayesspread.inference.settings import METHODS
from bayesspread.parallel import meanwhile, one_blas_thread
from bayesspread.progress import Progress, silent
from bayesspread.results.store import Record, new_tree
from bayesspread.workflow.blocks import Work
from bayesspread.workflow.extension import Extend, Extension
from bayesspread.workflow.fit import Fit

if TYPE_CHECKING:
    from bayesspread.inference.estimate import Estimate

# Draws times dates: the pointwise log-likelihood that a fit holds in memory.
MOST_TERMS = 500_000_000


def _rivals(labels: list[str], found: "Estimate") -> list[dict[str, Any]]:
    spread, rivals = found.draws.std(axis=(0, 1)), []
    for weight, values, against, included, error, visited in found.rivals:
        distances = np.abs(values - against) / (spread + 1e-3 * np.abs(against) + 1e-12)
        place = np.argmax(distances[: len(labels)])
        apart = {"parameter": labels[place], "value": values[place], "sampled": against[place]}
        rivals.append({"weight": weight, "included": included, "error": error, "visited": visited, **apart})
    return rivals


def _joint_statistics(estimates: Sequence["Estimate"]) -> dict[str, np.ndarray]:
    first = estimates[0].statistics
    if len(estimates) == 1 or not first:
        return first
    sums = {
        name: np.sum([each.statistics[name] for each in estimates], axis=0)
        for name in ("diverging", "reached_max_treedepth", "n_steps", "lp", "energy")
    }
    return sums | {name: sums[name] > 0 for name in ("diverging", "reached_max_treedepth")}


def _rehearse(problem: Problem) -> None:
    """Run what will be asked of each draw, so that its kernels are compiled when the draws are there."""
    values = {**problem.parameters.medians(), **problem.parameters.fixed}
    problem.likelihood.replicate(problem.system(values), 0)
    problem.derive(values, 0)


def fit_problem(
    problem: Problem,
    method: str = "nuts",
    seed: int = 0,
    progress: Progress = silent,
    extend: Extend | None = None,
    checkpoints: Checkpoints = NO_CHECKPOINTS,
) -> Fit:
    if method not in METHODS:
        raise InputError(f"the method should be one of {', '.join(METHODS)}, not {method!r}.")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed should be a whole number from 0 up, not {seed!r}.")
    sampler, dates = problem.settings.sampler, len(problem.observed)
    if sampler.chains * sampler.draws * dates > MOST_TERMS:
        raise InputError(
            f"{sampler.chains} chains of {sampler.draws} draws on {dates} dates would not fit in memory. "
            "Lower `sampler.draws`, or take a coarser `data.frequency`."
        )
    extension = None if extend is None else Extension(problem, extend)
    blocks = [problem] if extension else problem.blocks()
    with one_blas_thread(), np.errstate(all="ignore"), meanwhile(partial(_rehearse, problem)):
        begun = time.perf_counter()
        estimates = Work(problem, method, extension, checkpoints).estimates(blocks, seed, progress)
        elapsed = time.perf_counter() - begun
        places = {
            label: place
            for place, label in enumerate(label for block in blocks for label in block.parameters.labels)
        }
        order = [places[label] for label in problem.parameters.labels]

        def joined(name: str) -> np.ndarray:
            return np.concatenate([getattr(each, name) for each in estimates], axis=-1)[..., order]

        seconds: Counter = Counter()
        for each in estimates:
            seconds.update(each.seconds)
        record = Record(
            method,
            int(seed),
            converged=all(each.converged for each in estimates),
            max_log_likelihood=math.fsum(each.max_log_likelihood for each in estimates),
            pareto_k=max((each.pareto_k for each in estimates if each.pareto_k is not None), default=None),
            starts_at_mode=list(min(each.starts_at_mode for each in estimates)),
            rivals=[
                rival
                for block, each in zip(blocks, estimates, strict=True)
                for rival in _rivals(block.parameters.labels, each)
            ],
            # Blocks that ran side by side share the time on the clock.
            seconds={stage: each * min(1, elapsed / seconds.total()) for stage, each in seconds.items()},
            extension=extension.name if extension else None,
            gradients_per_draw=max(
                filter(None, (each.gradients_per_draw for each in estimates)), default=None
            ),
        )
        classical = joined("classical"), joined("standard_errors")
        tree = new_tree(problem, joined("draws"), _joint_statistics(estimates), classical, record, progress)
    if extension:
        added = extension.variables(estimates[0].draws[..., len(order) :])
        tree["posterior"] = tree["posterior"].to_dataset().assign(added)
    return Fit(tree, problem)
