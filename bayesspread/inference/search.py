"""Maximum likelihood from many starts, and the posterior's modes from there."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesspread.inference.checkpoints import NO_CHECKPOINTS, Checkpoints
from bayesspread.inference.density import Density
from bayesspread.inference.optimise import ROUNDS, Objective, Optimum, maximise, whitening
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_processes
from bayesspread.progress import Progress

# Optima whose heights differ by less than this are one, or copies under a change of labels.
SAME_HEIGHT = 0.02
# A likelihood that has no maximum after so many rounds creeps along a ridge or towards a boundary.
SCOUTING_ROUNDS = 3
MOST_REARRANGEMENTS = 3


class Mode(NamedTuple):
    optimum: Optimum
    weight: float
    """Its share of the posterior among the modes found, by Laplace's approximation."""
    starts: int
    """How many starts led to it."""


class SampledMode(NamedTuple):
    optimum: Optimum
    weight: float
    """Its share of the draws."""
    error: float = 0.0
    """The standard error of a weight that was found by sampling."""


class Search(NamedTuple):
    likelihood: Optimum
    modes: list[Mode]
    """The heaviest first."""


def log_mass(optimum: Optimum) -> float:
    """By Laplace's approximation, up to a constant."""
    # The floor keeps a ridge from outweighing a peak by a width that no prior would allow.
    return optimum.value + np.linalg.slogdet(whitening(optimum.curvature, 0.1))[1]


def is_new(optimum: Optimum, known: Sequence[Optimum]) -> bool:
    return all(abs(optimum.value - each.value) >= SAME_HEIGHT for each in known)


def _weigh(optima: Sequence[Optimum]) -> list[Mode]:
    groups: list[list[Optimum]] = []
    for optimum in sorted(optima, key=lambda each: -each.value):
        if groups and groups[-1][0].value - optimum.value < SAME_HEIGHT:
            groups[-1].append(optimum)
        else:
            groups.append([optimum])
    masses = [log_mass(group[0]) for group in groups]
    modes = [
        Mode(group[0], float(weight), len(group))
        for group, weight in zip(groups, special.softmax(masses), strict=True)
    ]
    return sorted(modes, key=lambda mode: -mode.weight)


def search(
    density: Density,
    starts: Sequence[Floats],
    progress: Progress,
    *,
    classical: bool,
    scouting: bool = True,
    rearranged: Callable[[Floats], list[Floats]] = lambda _: [],
    checkpoints: Checkpoints = NO_CHECKPOINTS,
) -> Search:
    """Each start must have a finite log-posterior.

    A `classical` fit climbs the likelihood to the end from every start. Else only the best climb goes on.
    Without `scouting` the starts climb the posterior instead, and the likelihood is climbed from its mode.
    `rearranged` gives further starts from the highest mode so far.
    """

    def summit(objective: Objective, start: Floats, rounds: int = ROUNDS) -> Optimum:
        checkpoint = checkpoints.of_step(start, *objective(start), rounds)
        if kept := checkpoint.load():
            return Optimum(kept["point"], float(kept["value"]), kept["curvature"], bool(kept["converged"]))
        found = maximise(objective, start, rounds)
        checkpoint.save(found._asdict())
        return found

    def climb(start: Floats) -> tuple[Optimum | None, Optimum]:
        if not (classical or scouting):
            return None, summit(density.log_posterior, start, SCOUTING_ROUNDS)
        likelihood = summit(density.log_likelihood, start, ROUNDS if classical else SCOUTING_ROUNDS)
        # The likelihood can lead to a boundary, far outside the prior.
        onward = max(likelihood.point, start, key=lambda point: density.log_posterior(point)[0])
        return likelihood, summit(density.log_posterior, onward)

    likelihoods, posteriors = zip(*in_processes(climb, starts, "Searching", progress), strict=True)
    highest = max(posteriors, key=lambda optimum: optimum.value)
    for _ in range(MOST_REARRANGEMENTS):
        posteriors += tuple(in_processes(lambda start: climb(start)[1], rearranged(highest.point)))
        last, highest = highest, max(posteriors, key=lambda optimum: optimum.value)
        if highest.value < last.value + SAME_HEIGHT:
            break
    if not (classical or scouting or highest.converged):
        posteriors += (summit(density.log_posterior, highest.point),)
    modes = _weigh([optimum for optimum in posteriors if optimum.converged] or posteriors)
    rounds = ROUNDS if classical else 2 * SCOUTING_ROUNDS
    from_mode = summit(density.log_likelihood, modes[0].optimum.point, rounds)
    best = max(filter(None, likelihoods), key=lambda optimum: optimum.value, default=from_mode)
    if best.value <= from_mode.value + SAME_HEIGHT:
        return Search(from_mode, modes)
    return Search(best if best.converged else summit(density.log_likelihood, best.point, rounds), modes)


def standard_errors(optimum: Optimum, flat_values: Callable[[Floats], Floats]) -> Floats:
    """By the delta method. A value that moves along a flat direction, as on a boundary, gets NaN."""
    bends, directions = np.linalg.eigh(optimum.curvature)
    centre, step = flat_values(optimum.point), 1e-6
    slopes = np.array([(flat_values(optimum.point + step * way) - centre) / step for way in directions.T])
    firm = bends > 1e-2
    variances = (slopes[firm] ** 2 / bends[firm, None]).sum(axis=0)
    loose = (slopes[~firm] ** 2).sum(axis=0) > 0.01 * (slopes**2).sum(axis=0)
    return np.where(loose, math.nan, np.sqrt(variances))
