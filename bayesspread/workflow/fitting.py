"""From a problem to a fit: each independent block is estimated alone, and their draws are joined."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesspread.errors import InputError
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.pymc_model import mirrored_variables, sampled_model, to_sampled
from bayesspread.inference.settings import METHODS
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import one_blas_thread
from bayesspread.progress import Progress, silent
from bayesspread.results.store import Record, new_tree
from bayesspread.workflow.extension import Extend, Extension
from bayesspread.workflow.fit import Fit

if TYPE_CHECKING:
    from bayesspread.inference.estimate import Estimate

# Draws times dates: the pointwise log-likelihood that a fit holds in memory.
MOST_TERMS = 500_000_000


def _estimate(
    block: Problem, method: Any, rng: np.random.Generator, progress: Progress, extension: Extension | None
) -> "Estimate":
    from bayesspread.inference.estimate import estimate

    parameters, added = block.parameters, extension.start if extension else {}
    start_rng, sampler_rng = rng.spawn(2)

    def flatten(values: Values) -> Floats:
        if extension:  # its terms may tell factors apart that the family takes for alike
            return np.append(parameters.flatten(values), extension.flatten(values))
        return parameters.flatten(block.identify({**parameters.fixed, **values}))

    return estimate(
        extension.model if extension else sampled_model(block),
        (
            {**to_sampled(block, parameters.within_support(values)), **added}
            for values in block.starts(start_rng)
        ),
        flatten,
        method,
        block.settings.sampler,
        sampler_rng,
        progress,
        mirrored_variables(block),
        scouting=not block.needs_priors(),
    )


def _rivals(labels: list[str], found: "Estimate") -> list[dict[str, Any]]:
    centre, spread = np.median(found.draws, axis=(0, 1)), found.draws.std(axis=(0, 1))
    rivals = []
    for weight, values, visited in found.rivals:
        place = np.argmax((np.abs(values - centre) / (spread + 1e-3 * np.abs(centre) + 1e-12))[: len(labels)])
        apart = {"parameter": labels[place], "value": values[place], "sampled": centre[place]}
        rivals.append({"weight": weight, "visited": visited, **apart})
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


def fit_problem(
    problem: Problem,
    method: str = "nuts",
    seed: int = 0,
    progress: Progress = silent,
    extend: Extend | None = None,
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
    blocks, estimates = [problem] if extension else problem.blocks(), []
    with one_blas_thread(), np.errstate(all="ignore"):
        for number, (block, rng) in enumerate(
            zip(blocks, np.random.default_rng(seed).spawn(len(blocks)), strict=True), 1
        ):
            part = f" (part {number} of {len(blocks)})" * (len(blocks) > 1)
            estimates.append(
                _estimate(
                    block,
                    method,
                    rng,
                    lambda stage, *steps, part=part: progress(stage + part, *steps),
                    extension,
                )  # type: ignore[misc]
            )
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
            seconds=dict(seconds),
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
