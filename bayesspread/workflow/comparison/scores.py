"""A model's predictive score on each date, and what follows from the scores of several."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import optimize, special

from bayesspread.kernels.jit import Floats

SCORE_COLUMNS = ["elpd", "pareto_k", "treatment", "final_pareto_k"]
"""By date. `pareto_k` is that of plain PSIS, and `final_pareto_k` that of the estimate in `elpd`."""


def log_mean(terms: Floats, weights: Floats) -> float:
    """The logarithm of the weighted mean of exp(terms)."""
    held = weights > 0
    return float(special.logsumexp(terms[held], b=weights[held]))


def error_of_sum(terms: Floats) -> float:
    """Newey and West's standard error, with the bandwidth that Andrews gives for an AR(1) series."""
    count, centred = len(terms), terms - terms.mean()
    covariances = np.correlate(centred, centred, "full")[count - 1 :]
    if not covariances[0] > 0:
        return 0.0
    rho = min(abs(covariances[1] / covariances[0]), 0.97)
    bandwidth = max(1.1447 * (count * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3), 1.0)
    taper = np.maximum(1 - np.arange(1, count) / bandwidth, 0)
    return float(np.sqrt(covariances[0] + 2 * taper @ covariances[1:]))


def stacking_weights(elpd: Floats) -> Floats:
    """The weights of the mixture that predicts best. `elpd` has the shape (dates, models)."""
    densities, models = np.exp(elpd - elpd.max(axis=1, keepdims=True)), elpd.shape[1]

    def loss(weights: Floats) -> tuple[float, Floats]:
        # With the sum of the weights added, the minimum over positive weights has a sum of one.
        mixture = densities @ weights
        return weights.sum() - np.log(mixture).mean(), 1 - (densities / mixture[:, None]).mean(axis=0)

    weights = optimize.minimize(
        loss,
        np.full(models, 1 / models),
        jac=True,
        method="SLSQP",
        bounds=[(1e-12, 1)] * models,
        options={"ftol": 1e-14, "maxiter": 1000},
    ).x
    weights[weights < 1e-7] = 0
    return weights / weights.sum()


def ranking_of(scores: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The best model first. As in ArviZ, its rank is 0 and the others' `elpd_diff` is negative."""
    names = sorted(scores, key=lambda name: -scores[name]["elpd"].sum())
    elpd = np.column_stack([scores[name]["elpd"] for name in names])
    behind = elpd - elpd[:, :1]
    return pd.DataFrame(
        {
            "model": names,
            "rank": range(len(names)),
            "elpd": elpd.sum(axis=0),
            "se": list(map(error_of_sum, elpd.T)),
            "elpd_diff": behind.sum(axis=0),
            "dse": list(map(error_of_sum, behind.T)),
            "weight": stacking_weights(elpd),
            "max_pareto_k": [scores[name]["final_pareto_k"].max() for name in names],
        }
    )
