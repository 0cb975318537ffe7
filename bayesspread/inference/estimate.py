"""From a PyMC model and starting values to draws, by any of the methods."""

import math
import time
import timeit
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pymc as pm

from bayesspread.errors import InputError
from bayesspread.inference.checkpoints import NO_CHECKPOINTS, Checkpoints
from bayesspread.inference.density import Density, Values
from bayesspread.inference.explorer import Job
from bayesspread.inference.laplace import sample_laplace
from bayesspread.inference.nuts import sample_nuts
from bayesspread.inference.search import Mode, SampledMode, is_new, search, standard_errors
from bayesspread.inference.settings import Method, SamplerSettings
from bayesspread.inference.strays import Stray, lies_outside
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import cores
from bayesspread.progress import Progress

# A rival mode with less of the posterior than this changes no band.
LEAST_RIVAL_WEIGHT = 0.02


class Rival(NamedTuple):
    """A mode other than the heaviest."""

    weight: float
    values: Floats
    against: Floats
    """The values at the heaviest mode."""
    included: bool
    """Whether the draws cover it."""
    error: float = 0.0
    """The standard error of a weight that was found by sampling."""
    visited: bool = False
    """Whether a chain strayed into it, and was drawn again."""


@dataclass(frozen=True)
class Estimate:
    """Values are in the order that `flatten` gives them."""

    draws: Floats
    """(chains, draws, values)"""
    statistics: dict[str, np.ndarray]
    """The sampler's, each (chains, draws). Empty for the other methods."""
    classical: Floats
    standard_errors: Floats
    max_log_likelihood: float
    converged: bool
    gradients_per_draw: float | None
    """After tuning, for each effective draw of the slowest value."""
    pareto_k: float | None
    """Of the posterior over its Laplace approximation."""
    rivals: list[Rival]
    starts_at_mode: tuple[int, int]
    """How many starts reached the mode that was sampled, and how many there were."""
    seconds: dict[str, float]


def _rivals(
    sampled: list[SampledMode],
    strays: list[Stray],
    modes: list[Mode],
    flat_values: Callable[[Floats], Floats],
    draws: Floats,
) -> list[Rival]:
    """Each mode once, though both the search and several chains may have found it."""
    main, *others = sorted(sampled, key=lambda mode: -mode.weight)
    against, known = flat_values(main.optimum.point), [each.optimum for each in sampled]
    rivals = [
        Rival(weight, flat_values(optimum.point), against, included=True, error=error)
        for optimum, weight, error in others
        if weight + 2 * error >= LEAST_RIVAL_WEIGHT
    ]
    left_out = [(each.mode, each.weight, True) for each in strays]
    for optimum, weight, visited in left_out + [(each.optimum, each.weight, False) for each in modes]:
        values = flat_values(optimum.point)
        if is_new(optimum, known) and (visited or lies_outside(values, draws)):
            known.append(optimum)
            rivals.append(Rival(weight, values, against, included=False, visited=visited))
    return rivals


def _usable(density: Density, starts: Iterable[Values]) -> Iterator[Floats]:
    return (point for point in map(density.flatten, starts) if density.log_posterior(point)[0] > -math.inf)


def _usable_starts(density: Density, starts: Iterable[Values], count: int) -> list[Floats]:
    usable = list(islice(_usable(density, islice(starts, 20 * count)), count))
    if not usable:
        raise InputError(
            "the model has no finite likelihood at any starting value. "
            "Check that the priors allow ordinary values, and the units of the data."
        )
    return usable


def _likely_seconds(
    density: Density, starts: list[Floats], method: Method, settings: SamplerSettings
) -> float:
    """From the time of a gradient, and the counts of gradients that the ready specifications need."""
    seconds = min(timeit.repeat(lambda: density.log_posterior(starts[0]), number=1, repeat=3))
    of_search = (len(starts) + 2) * 5 * (2 * density.size + 50)
    of_chain = {
        "nuts": (settings.tune + settings.draws) * 7 * density.size**0.25,
        "laplace": 2 * settings.draws,
    }
    return seconds * (of_search + settings.chains * of_chain.get(method, 0)) / min(cores(), settings.chains)


def estimate(
    model: pm.Model,
    starts: Iterable[Values],
    flatten: Callable[[Values], Floats],
    method: Method,
    settings: SamplerSettings,
    rng: np.random.Generator,
    progress: Progress,
    mirrored: Sequence[str] = (),
    *,
    scouting: bool = True,
    rearranged: Callable[[Values], Iterable[Values]] = lambda _: (),
    checkpoints: Checkpoints = NO_CHECKPOINTS,
    foresee: Callable[[float], None] = lambda _: None,
) -> Estimate:
    """`flatten` turns the model's variables into the values to report, with their order and signs fixed.

    `mirrored` names the free variables whose signs mean nothing. `search` explains `scouting` and
    `rearranged`. Before the search, `foresee` gets the seconds that the work is likely to take.
    """
    clock = [time.perf_counter()]
    starts = iter(starts)
    first = next(starts)
    progress("Compiling", 0, 1)
    density = Density(model, first)
    progress("Compiling", 1, 1)
    clock.append(time.perf_counter())

    def flat_values(point: Floats) -> Floats:
        return flatten(density.values(point))

    usable = _usable_starts(density, chain([first], starts), settings.starts)
    foresee(_likely_seconds(density, usable, method, settings))
    found = search(
        density,
        usable,
        progress,
        classical=method == "ml",
        scouting=scouting,
        rearranged=lambda point: list(_usable(density, rearranged(density.values(point)))),
        checkpoints=checkpoints,
    )
    classical, errors = flat_values(found.likelihood.point), standard_errors(found.likelihood, flat_values)
    modes = found.modes[:1] + [each for each in found.modes[1:] if each.weight >= LEAST_RIVAL_WEIGHT]
    clock.append(time.perf_counter())

    statistics: dict[str, np.ndarray] = {}
    strays: list[Stray] = []
    sampled = [SampledMode(modes[0].optimum, 1.0)]
    shape, pareto_k, cost = (settings.chains, settings.draws, len(classical)), None, None
    if method == "nuts":
        places = np.array([place for name in mirrored for place in density.places(name)], np.int64)
        job = Job(settings, rng, progress, checkpoints)
        run = sample_nuts(density.log_posterior, [each.optimum for each in modes], flat_values, job, places)
        draws, statistics, converged = run.values, run.chains.statistics, run.checks.passed
        sampled, strays, cost = (
            run.modes,
            run.strays,
            float(statistics["n_steps"].sum() / run.checks.extremes()[1]),
        )
    elif method == "laplace":
        count = settings.chains * settings.draws
        values, sampled, pareto_k = sample_laplace(
            density.log_posterior, modes, flat_values, count, rng, progress
        )
        draws, converged = values.reshape(shape), modes[0].optimum.converged
    else:
        draws, converged = np.broadcast_to(classical, shape), found.likelihood.converged
    clock.append(time.perf_counter())

    return Estimate(
        draws,
        statistics,
        classical,
        errors,
        found.likelihood.value,
        converged,
        cost,
        pareto_k,
        _rivals(sampled, strays, modes, flat_values, draws),
        (found.modes[0].starts, sum(each.starts for each in found.modes)),
        dict(zip(("compile", "search", "sample"), np.diff(clock).tolist(), strict=True)),
    )
