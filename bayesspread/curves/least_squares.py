"""The Nelson–Siegel or Svensson curve that best prices a cross-section of bonds.

The errors are log price errors over duration, which are yield errors to first order. Weak normal priors
keep the parameters of ordinary size where the bonds do not determine them. The priors' weight is the
standard deviation of the errors, so it vanishes when the prices are exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from bayesspread.curves.pricing import CrossSection
from bayesspread.curves.svensson import Floats, loadings, svensson_yields

_DECAY_GRID = np.geomspace(0.1, 30.0, 30)
_USUAL_DECAYS = np.array([2.0, 6.0])
_LOG_DECAY_SD = 1.0
_BETA_SD = 0.05
_LEAST_NOISE = 1e-9
_STARTS = 8
_ROUNDS = 8


@dataclass(frozen=True)
class CurveFit:
    """A curve, and each bond's error and leverage.

    Of the six `parameters`, Nelson–Siegel has β₃ = 0 and τ₂ = NaN, and a spline has none.
    """

    method: str
    zero_yields: Callable[[Floats], Floats]
    parameters: Floats
    errors: Floats
    leverages: Floats
    misfit: float
    """The sum of squares that measures the noise. Without a bond it falls by error² / (1 − leverage)."""
    freedom: float
    """Of `misfit`."""


class _Problem:
    """Penalised least squares in a point that holds the βs and then the logs of the decay times."""

    def __init__(self, bonds: CrossSection, humps: int) -> None:
        self.bonds, self.humps, self.betas = bonds, humps, 2 + humps
        level = float(np.median(bonds.yields))
        self.prior_mean = np.concatenate([[level], np.zeros(1 + humps), np.log(_USUAL_DECAYS[:humps])])
        self.prior_sd = np.repeat([max(_BETA_SD, level), _LOG_DECAY_SD], [self.betas, humps])
        self.freedom = max(len(bonds) - len(self.prior_mean), 1)

    def curve(self, point: Floats) -> tuple[Floats, Floats]:
        """Zero yields at the payment times, and their derivatives in the point."""
        scaled = self.bonds.times[:, None] * np.exp(-point[self.betas :].clip(-10, 10))
        slope, hump = loadings(scaled)
        basis = np.column_stack([np.ones(len(scaled)), slope[:, 0], hump])
        by_log_decay = point[2 : self.betas] * (hump - scaled * (slope - hump))
        by_log_decay[:, 0] += point[1] * hump[:, 0]
        return basis @ point[: self.betas], np.hstack([basis, by_log_decay])

    def errors(self, point: Floats) -> Floats:
        return self.bonds.errors(self.curve(point)[0])

    def residuals(self, point: Floats, noise: float) -> Floats:
        return np.concatenate([self.errors(point) / noise, (point - self.prior_mean) / self.prior_sd])

    def jacobian(self, point: Floats, noise: float) -> Floats:
        zero_yields, derivatives = self.curve(point)
        by_point = self.bonds.sensitivities(zero_yields) @ derivatives
        return np.vstack([by_point / -noise, np.diag(1 / self.prior_sd)])

    def noise(self, errors: Floats) -> float:
        return max(float(np.sqrt((errors**2).sum(axis=-1).min() / self.freedom)), _LEAST_NOISE)

    def linearised(self, point: Floats | None) -> tuple[Floats, Floats]:
        """Errors ≈ targets − weights @ zero yields, near a curve or else near each bond's own yield."""
        if point is None:
            return self.bonds.exposures / self.bonds.durations[:, None], self.bonds.yields
        zero_yields = self.curve(point)[0]
        weights = self.bonds.sensitivities(zero_yields)
        return weights, self.errors(point) + weights @ zero_yields

    def scan(self, weights: Floats, targets: Floats, noise: float) -> tuple[Floats, Floats]:
        """For each node of the grid of decays, the best point of the linearised problem and its errors."""
        slope, hump = ((weights @ each).T for each in loadings(self.bonds.times[:, None] / _DECAY_GRID))
        nodes = np.indices([len(_DECAY_GRID)] * self.humps)
        columns = np.broadcast_arrays(weights.sum(axis=1), slope[nodes[0]], *hump[nodes])
        design = np.stack(columns, axis=-2)
        # Equal decay times make the design singular, and a tiny noise would not mend that.
        ridge = np.maximum((noise / self.prior_sd[: self.betas]) ** 2, 1e-13 * len(targets))
        right_side = design @ targets + ridge * self.prior_mean[: self.betas]
        betas = np.linalg.solve(design @ design.mT + np.diag(ridge), right_side[..., None]).mT
        log_decays = np.moveaxis(np.log(_DECAY_GRID)[nodes], 0, -1)
        return np.concatenate([betas[..., 0, :], log_decays], axis=-1), targets - (betas @ design)[..., 0, :]

    def starts(self, around: Floats | None, noise: float) -> list[Floats]:
        """The lowest local minima over the grid."""
        points, errors = self.scan(*self.linearised(around), noise)
        cost = ((errors / noise) ** 2).sum(axis=-1) + (((points - self.prior_mean) / self.prior_sd) ** 2).sum(
            -1
        )
        lowest = cost == scipy.ndimage.minimum_filter(cost, size=3, mode="nearest")
        return list(points[lowest][np.argsort(cost[lowest])[:_STARTS]])

    def descend(self, starts: list[Floats], noise: float) -> Floats:
        results = [
            scipy.optimize.least_squares(
                self.residuals, start, self.jacobian, method="lm", x_scale="jac", args=(noise,), max_nfev=200
            )
            for start in starts
        ]
        return min(results, key=lambda result: result.cost).x


def fit_curve(bonds: CrossSection, humps: int) -> CurveFit:
    """Nelson–Siegel for one hump, Svensson for two. The result depends on these bonds alone."""
    problem = _Problem(bonds, humps)
    noise = problem.noise(problem.scan(*problem.linearised(None), _LEAST_NOISE)[1])
    point = problem.descend(problem.starts(None, noise), noise)
    # With precise prices, the first estimate of the noise is mostly the coarseness of the grid.
    for _ in range(_ROUNDS):
        remaining = problem.noise(problem.errors(point))
        if remaining > 0.8 * noise:
            break
        noise = remaining
        point = problem.descend([point, *problem.starts(point, noise)], noise)

    orthonormal = np.linalg.qr(problem.jacobian(point, noise)).Q[: len(bonds)]
    parameters = np.array([0.0, 0.0, 0.0, 0.0, np.nan, np.nan])
    parameters[: problem.betas] = point[: problem.betas]
    parameters[4 : 4 + humps] = np.exp(point[problem.betas :].clip(-10, 10))
    method = "svensson" if humps == 2 else "nelson_siegel"
    curve = partial(svensson_yields, parameters)
    errors, leverages = problem.errors(point), (orthonormal**2).sum(axis=1)
    squares = float(errors @ errors)
    return CurveFit(method, curve, parameters, errors, leverages, squares, (1 - leverages).sum())
