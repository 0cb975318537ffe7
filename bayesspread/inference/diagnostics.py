"""Whether draws can be trusted: convergence, importance weights, and how much the prior decides."""

from typing import NamedTuple

import numpy as np
from arviz_stats.base import array_stats
from scipy import special

from bayesspread.kernels.jit import Floats

MAX_RHAT, MIN_ESS = 1.01, 400
MAX_PARETO_K = 0.7
# Kallioinen, Paananen, Bürkner and Vehtari's threshold for power-scaling.
SENSITIVE = 0.05


class Convergence(NamedTuple):
    """Each array has one entry for each parameter. It is NaN for one that never moves."""

    r_hat: Floats
    ess_bulk: Floats
    ess_tail: Floats
    divergences: int

    def extremes(self) -> tuple[float, float, float]:
        """The largest R-hat, and the smallest bulk and tail ESS."""
        return (
            float(np.fmax.reduce(self.r_hat)),
            float(np.fmin.reduce(self.ess_bulk)),
            float(np.fmin.reduce(self.ess_tail)),
        )

    @property
    def mixed(self) -> bool:
        r_hat, bulk, tail = self.extremes()
        return r_hat <= MAX_RHAT and min(bulk, tail) >= MIN_ESS

    @property
    def passed(self) -> bool:
        return self.mixed and not self.divergences


def convergence(draws: Floats, divergences: int) -> Convergence:
    """`draws` has the shape (chains, draws, parameters). A lone chain counts as two halves."""
    moving = np.ptp(draws, axis=(0, 1)) > 0
    series = np.moveaxis(draws[..., moving], -1, 0)
    if len(draws) == 1:
        series = series[..., : draws.shape[1] // 2 * 2].reshape(len(series), 2, draws.shape[1] // 2)
    figures = np.full((3, len(moving)), np.nan)
    if moving.any():
        with np.errstate(all="ignore"):
            figures[0, moving] = array_stats.rhat(series)
            figures[1, moving] = array_stats.ess(series, method="bulk")
            figures[2, moving] = array_stats.ess(series, method="tail", prob=(0.05, 0.95))
    return Convergence(figures[0], figures[1], figures[2], divergences)


def smoothed_weights(log_ratios: Floats) -> tuple[Floats, float]:
    """Pareto-smoothed importance weights that sum to one, and Pareto's k. A ratio may be −inf."""
    finite = np.isfinite(log_ratios)
    weights = np.zeros(log_ratios.shape)
    if not finite.any():
        return weights + 1 / weights.size, np.inf
    ratios = log_ratios[finite] - log_ratios[finite].max()
    if np.ptp(ratios) < 1e-9:
        return finite / finite.sum(), 0.0
    try:
        with np.errstate(all="ignore"):
            smoothed, pareto_k = array_stats.psislw(-ratios)  # ArviZ takes minus the ratios
    except ValueError:  # too few distinct draws to fit a tail
        smoothed, pareto_k = ratios, np.inf
    if not np.isfinite(pareto_k) or np.isnan(smoothed).any():
        smoothed, pareto_k = ratios, np.inf
    weights[finite] = special.softmax(smoothed)
    return weights, float(pareto_k)


def by_weight(weights: Floats, count: int, offset: float = 0.5) -> np.ndarray:
    """So many places in order, each as often as its weight asks (systematic resampling)."""
    return np.searchsorted(np.cumsum(weights)[:-1], (np.arange(count) + offset) / count)


def power_sensitivity(draws: Floats, log_density: Floats) -> Floats:
    """How far each parameter's posterior moves when a part of the log-density is raised to a power near 1.

    `draws` has the shape (chains, draws, parameters), and `log_density` (chains, draws).
    """
    powers = 0.99, 1.01
    series = np.moveaxis(draws, -1, 0)
    lower, upper = (
        np.broadcast_to(smoothed_weights((power - 1) * log_density)[0], series.shape) for power in powers
    )
    with np.errstate(all="ignore"):
        return np.nan_to_num(array_stats.power_scale_sense(series, lower, upper, *powers))
