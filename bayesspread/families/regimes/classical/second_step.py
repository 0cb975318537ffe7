"""The second step: the parameters under Q by least squares, with the regimes taken as known."""

import math

import numpy as np
from scipy import optimize

from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.regimes.classical.search_vector import SearchVector, StepEstimate
from bayesspread.families.regimes.equations import Equations
from bayesspread.families.regimes.settings import under_q
from bayesspread.kernels.jit import Floats, Integers

NEWEY_WEST_BANDWIDTH, MOST_DATES = 5, 400


def newey_west(scores: Floats, bandwidth: int = NEWEY_WEST_BANDWIDTH) -> Floats:
    """The covariance of the sum of the rows, with Bartlett's weights."""
    total = scores.T @ scores
    for lag in range(1, bandwidth):
        lagged = scores[lag:].T @ scores[:-lag]
        total += (1 - lag / bandwidth) * (lagged + lagged.T)
    return total


def price_residuals(equations: Equations, values: Values, shock_cov: Floats, labels: Integers) -> Floats:
    factors, prices = equations.sample.factors, equations.prices(values, shock_cov)
    return factors.excess.to_numpy() - prices.intercept[labels] - factors.values @ prices.loading


def second_step(
    equations: Equations, defaults: ParameterSet, shock_cov: Floats, labels: Integers
) -> StepEstimate:
    """Least squares on the reference's yields and the spreads, with Newey and West's errors.

    Each default prior counts as one more observation, which settles what prices leave open.
    """
    grid, factors = equations.sample.grid, equations.sample.factors
    laws = {name: defaults.priors[name] for name in under_q(defaults.coords) if name in defaults.priors}
    start = {name: np.broadcast_to(prior.law.median(), defaults.shapes[name]) for name, prior in laws.items()}
    vector, every = SearchVector(start), math.ceil(len(labels) / MOST_DATES)
    origin = vector.point(start)
    pull = 0.1 / vector.join(
        {name: np.broadcast_to(laws[name].arguments.get("sigma", 1.0), start[name].shape) for name in laws}
    )
    if grid.free_issuers:
        filled = factors.excess.fillna(factors.excess.mean())
        means = filled.T.groupby(grid.series.issuer_of).mean().T.set_axis(grid.series.issuers, axis=1)
        start["spread_loading"] = np.linalg.lstsq(factors.values, means[grid.free_issuers])[0].T
    missing = factors.excess.isna().to_numpy()[::every]

    def residuals(point: Floats) -> Floats:
        values = defaults.fixed | vector.values(point)
        errors = np.where(missing, 0.0, price_residuals(equations, values, shock_cov, labels)[::every])
        return np.append(np.nan_to_num(errors, nan=1e3).clip(-1e3, 1e3), pull * (point - origin))

    found = optimize.least_squares(residuals, vector.point(start), x_scale="jac", ftol=1e-4, max_nfev=40)
    by_date = (found.jac * found.fun[:, None])[: missing.size].reshape(*missing.shape, -1).sum(axis=1)
    bread = np.linalg.pinv(found.jac.T @ found.jac, hermitian=True)
    meat = newey_west(by_date) + np.diag((0.1 * pull) ** 2)
    return vector.estimate(found.x, bread @ meat @ bread)
