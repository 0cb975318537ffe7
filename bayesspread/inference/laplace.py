"""Draws from normal approximations at the modes."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from bayesspread.inference.diagnostics import by_weight, smoothed_weights
from bayesspread.inference.optimise import Objective, Optimum, whitening
from bayesspread.inference.search import Mode, SampledMode
from bayesspread.inference.strays import lies_outside
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_processes, in_threads
from bayesspread.progress import Progress


def _around(
    objective: Objective, mode: Optimum, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Normal draws, less any at which the model does not exist, and the logs of their importance ratios."""
    root = whitening(mode.curvature)
    points: list[Floats] = []
    log_ratios: list[float] = []
    while len(points) < count:
        white = rng.standard_normal((count - len(points), len(root)))
        proposed = list(mode.point + white @ root.T)
        for step, point, (height, _) in zip(white, proposed, in_threads(objective, proposed), strict=True):
            if height > -math.inf:
                points.append(point)
                log_ratios.append(height - mode.value + 0.5 * step @ step)
        if len(points) < count / 20:
            root = root / 2  # the mode lies in a corner of the region where the model exists
    return np.array(points), np.array(log_ratios)


def sample_laplace(
    objective: Objective,
    modes: Sequence[Mode],
    flat_values: Callable[[Floats], Floats],
    count: int,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, list[SampledMode], float]:
    """The values of so many draws, the modes that they are from, and their Pareto k.

    A mode that lies apart from the draws of the first takes its share of their places.
    """
    points, log_ratios = _around(objective, modes[0].optimum, count, rng)
    values = np.array(list(in_processes(flat_values, list(points), "Drawing", progress)))
    apart = [each for each in modes[1:] if lies_outside(flat_values(each.optimum.point), values[None])]
    weights = special.softmax(np.log([each.weight for each in (modes[0], *apart)]))
    owners = by_weight(weights, count)[rng.permutation(count)]
    for owner in np.unique(owners[owners > 0]):
        places = np.flatnonzero(owners == owner)
        points, log_ratios[places] = _around(objective, apart[owner - 1].optimum, len(places), rng)
        values[places] = list(in_processes(flat_values, list(points)))
    sampled = list(map(SampledMode, (each.optimum for each in (modes[0], *apart)), weights))
    return values, sampled, smoothed_weights(log_ratios)[1]
