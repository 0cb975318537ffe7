"""Parameters from the matrices that they stand for, and from a guess at each date's regime."""

import numpy as np

from bayesspread.families.regimes.layout import Layout
from bayesspread.kernels.jit import Floats, Integers

SLOWEST_SPEED = 0.1


def below_diagonal(matrices: Floats) -> Floats:
    rows, columns = np.tril_indices(matrices.shape[-1], -1)
    return matrices[..., rows, columns]


def of_feedback(feedback: Floats, root: Floats, years: float) -> dict[str, Floats]:
    """The inverse of `contraction`. Directions that revert too slowly for it, or not at all, are sped up."""
    white, identity = np.linalg.solve(root, feedback @ root), np.eye(len(root))
    speed = 2 / years * np.linalg.solve(identity + white, identity - white)
    speeds, directions = np.linalg.eigh((speed + speed.T) / 2)
    symmetric = directions * np.maximum(speeds, SLOWEST_SPEED) @ directions.T
    half = np.linalg.cholesky(symmetric)
    return {
        "half_life": np.log(2) / np.diag(symmetric),
        "pull": below_diagonal(symmetric + (speed - speed.T) / 2),
        "coupling": below_diagonal(half / np.diag(half)[:, None]),
    }


def of_covariances(shock_cov: Floats, years: float) -> dict[str, Floats]:
    """The inverse of `covariances`. A regime no more volatile than the last is made a little more so."""
    roots = np.linalg.cholesky(shock_cov)
    own = np.diagonal(roots, axis1=1, axis2=2)
    rises = np.diff(np.log(own), axis=0)
    return {
        "volatility": own[0] / np.sqrt(years),
        "surge": np.maximum(np.expm1(rises.mean(axis=1)), 0.1),
        "tilt": rises - rises.mean(axis=1, keepdims=True),
        "comovement": -below_diagonal(np.linalg.inv(roots / own[:, None, :])),
    }


def following(layout: Layout) -> Integers:
    """The dates that come one period after the date before."""
    return np.flatnonzero(np.diff(layout.period) == 1) + 1


def autoregression(layout: Layout) -> tuple[Floats, Floats, Floats]:
    """By least squares with one regime: the drift, the feedback and the shocks of the `following` dates."""
    now = following(layout)
    design = np.column_stack([np.ones(len(now)), layout.factors[now - 1]])
    coefficients = np.linalg.lstsq(design, layout.factors[now])[0]
    return coefficients[0], coefficients[1:].T, layout.factors[now] - design @ coefficients


def given_regimes(layout: Layout, labels: Integers, count: int) -> tuple[Floats, dict[str, Floats]]:
    """The feedback, and the parameters under P. A rare regime leans on a volatile copy of the first."""
    drift, feedback, shocks = autoregression(layout)
    k, now = len(drift), labels[following(layout)]
    usual = np.cov(shocks.T) + 1e-8 * np.eye(k)
    covariances: list[Floats] = []
    for regime in range(count):
        fallback, own = 4 * covariances[-1] if covariances else 0.1 * usual, shocks[now == regime]
        covariances.append((own.T @ own + 2 * fallback) / (len(own) + 2))
    drifts = [
        drift + shocks[now == regime].sum(axis=0) / (np.sum(now == regime) + 1) for regime in range(count - 1)
    ]
    values = {"wait": np.full(count - 1, 5.0), "length": np.full(count - 1, 2.0), "mean_shift": np.zeros(k)}
    values["drift"] = np.reshape(drifts, (count - 1, k)) / layout.years
    values |= of_feedback(feedback, layout.root, layout.years) | of_covariances(
        np.array(covariances), layout.years
    )
    return feedback, values
