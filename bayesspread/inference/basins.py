"""A posterior with several modes, as a sum of parts that have one each.

Smooth shares that add up to one divide the density among the modes. Each part is sampled in a space of its
own, bridge sampling finds its mass, and the draws are pooled by those masses. No chain need cross a valley.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from bayesspread.inference.chains import Chains
from bayesspread.inference.diagnostics import by_weight, convergence
from bayesspread.inference.mirrors import LOG_ODDS
from bayesspread.inference.optimise import Objective, Optimum, whitening
from bayesspread.inference.spaces import Space
from bayesspread.kernels.constants import LOG_TWO_PI
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_threads

MOST_PROPOSALS = 4000


class Basins(NamedTuple):
    """The log-odds of mode i over mode j at a point are slopes[i, j] @ point + offsets[i, j]."""

    slopes: Floats
    offsets: Floats

    @classmethod
    def of(cls, modes: Sequence[Optimum]) -> "Basins":
        """Fisher's discriminants. A border is as many standard deviations from one mode as from the other."""
        count, roots = len(modes), [whitening(mode.curvature, 0.1) for mode in modes]
        slopes, offsets = np.zeros((count, count, len(roots[0]))), np.zeros((count, count))
        for i, j in combinations(range(count), 2):
            gap = modes[i].point - modes[j].point
            slope = np.linalg.solve(roots[i] @ roots[i].T + roots[j] @ roots[j].T, gap)
            slope *= 2 * LOG_ODDS / (slope @ gap)
            own, other = np.linalg.norm(slope @ roots[i]), np.linalg.norm(slope @ roots[j])
            offset = -slope @ (modes[i].point - own / (own + other) * gap)
            slopes[i, j], slopes[j, i], offsets[i, j], offsets[j, i] = slope, -slope, offset, -offset
        return cls(slopes, offsets)

    def nearest(self, points: Floats) -> np.ndarray:
        """The mode with the largest share at each row."""
        log_odds = self.slopes @ points.T + self.offsets[..., None]
        return special.log_expit(log_odds).sum(axis=1).argmax(axis=0)

    def part(self, objective: Objective, mode: int) -> Objective:
        if len(self.offsets) == 1:
            return objective

        def shared(point: Floats) -> tuple[float, Floats]:
            value, gradient = objective(point)
            log_odds = self.slopes @ point + self.offsets
            claims = special.log_expit(log_odds).sum(axis=1)
            log_shares = claims - np.logaddexp.reduce(claims)
            by_claim = -np.exp(log_shares)
            by_claim[mode] += 1
            by_odds = by_claim[:, None] * special.expit(-log_odds)
            return value + log_shares[mode], gradient + by_odds.ravel() @ self.slopes.reshape(-1, len(point))

        return shared


class Mass(NamedTuple):
    """The log of a density's integral, and its standard error."""

    log: float
    error: float


def bridged_mass(objective: Objective, space: Space, chains: Chains, rng: np.random.Generator) -> Mass:
    """Meng and Wong's bridge from a standard normal. The chains ran in this space, and did not shape it."""
    points = np.concatenate(chains.points)
    white = space.whiten(points, np.zeros_like(points))[0]
    of_draws = chains.statistics["lp"].ravel() + 0.5 * np.square(white).sum(axis=1)
    proposed = rng.standard_normal((min(len(points), MOST_PROPOSALS), points.shape[1]))
    heights = list(in_threads(lambda each: space.log_density(objective, each)[0], list(proposed)))
    of_proposed = np.nan_to_num(heights, nan=-np.inf, neginf=-np.inf) + 0.5 * np.square(proposed).sum(axis=1)

    def overlaps(log_mass: float) -> tuple[Floats, Floats]:
        return special.expit(of_proposed - log_mass), special.expit(log_mass - of_draws)

    def imbalance(log_mass: float) -> float:
        from_proposed, from_draws = overlaps(log_mass)
        return float(from_proposed.mean() - from_draws.mean())

    low, high = of_draws.min() - 200, max(of_draws.max(), of_proposed.max()) + 200
    if not imbalance(low) > 0:
        return Mass(low, math.inf)
    log_mass = optimize.brentq(imbalance, low, high)
    from_proposed, from_draws = overlaps(log_mass)
    effective = convergence(from_draws.reshape(len(chains.points), -1, 1), 0).ess_bulk[0]
    variance = from_proposed.var() / len(proposed) + from_draws.var() / np.fmin(effective, len(points))
    return Mass(
        log_mass + space.log_volume + 0.5 * points.shape[1] * LOG_TWO_PI,
        math.sqrt(variance) / from_draws.mean(),
    )


def weights_of(masses: Sequence[Mass]) -> tuple[Floats, Floats]:
    """They add up to one. With their standard errors."""
    logs, errors = np.transpose(masses)
    weights = special.softmax(logs)
    slopes = np.diag(weights) - np.outer(weights, weights)
    return weights, np.sqrt(slopes**2 @ np.fmin(errors, 1e3) ** 2)


def pooled(parts: Sequence[Chains], weights: Floats, draws: int, rng: np.random.Generator) -> Chains:
    """Each chain takes each part's draws in their order, at random places and as often as its weight asks."""
    chains = []
    for chain in range(len(parts[0].points)):
        shuffled = rng.permutation(draws)
        owners = by_weight(weights, draws, rng.uniform())[shuffled]
        own = [
            part.taken(slice(chain, chain + 1)).thinned_to(count)
            for part, count in zip(parts, np.bincount(owners).tolist(), strict=False)
            if count
        ]
        joined, places = Chains.joined(own, axis=1), np.argsort(np.argsort(owners, kind="stable"))
        statistics = {name: each[:, places] for name, each in joined.statistics.items()}
        chains.append(Chains(joined.points[:, places], statistics))
    return Chains.joined(chains, axis=0)
