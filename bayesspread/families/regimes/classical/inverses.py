"""Parameters from the matrices that they stand for."""

import numpy as np

from bayesspread.kernels.jit import Floats

SLOWEST_SPEED = 0.1


def _below_diagonal(matrices: Floats) -> Floats:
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
        "pull": _below_diagonal(symmetric + (speed - speed.T) / 2),
        "coupling": _below_diagonal(half / np.diag(half)[:, None]),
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
        "comovement": -_below_diagonal(np.linalg.inv(roots / own[:, None, :])),
    }
