"""Checks of the model against its data: predictive checks, and how much the prior decides."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from bayesspread.families.frame.features import Feature
from bayesspread.inference.diagnostics import SENSITIVE, power_sensitivity
from bayesspread.kernels.jit import Floats
from bayesspread.results.summaries import describe

REPLICATIONS = 400
# The chance that a right model fails on any series, for each feature.
FAILING_P_VALUE = 0.05


def _among_all_series(actual: Floats, simulated: Floats) -> Floats:
    """How often some series of a replica is as far out as each real one is (Westfall and Young)."""
    both = np.column_stack([actual, simulated])
    low, centre, high = np.quantile(both, [0.05, 0.5, 0.95], axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        distance = np.nan_to_num((both - centre) / (np.where(both < centre, low, high) - centre))
    return (np.abs(distance).max(axis=0, initial=0.0) >= np.abs(distance[:, :1])).mean(axis=1)


def predictive_checks(
    observed: pd.DataFrame, replicas: Iterable[Floats], features: Mapping[str, Feature], interval: float
) -> pd.DataFrame:
    """Each feature of the data against the same feature of data simulated from the posterior."""
    seen = [np.flatnonzero(column) for column in observed.notna().to_numpy().T]

    def measured(values: Floats) -> list[float]:
        series = [values[rows, column] for column, rows in enumerate(seen)]
        return [
            feature.measure(each) if len(each) > 3 else np.nan
            for feature in features.values()
            for each in series
        ]

    with np.errstate(all="ignore"):
        actual, simulated = (
            np.array(measured(observed.to_numpy(float))),
            np.array(list(map(measured, replicas))).T,
        )
    tails = np.minimum(
        (simulated >= actual[:, None]).mean(axis=1), (simulated <= actual[:, None]).mean(axis=1)
    )
    lower, median, upper = describe(simulated, interval)[:, 2:5].T
    keys = pd.MultiIndex.from_product([list(features), observed.columns], names=["feature", "series"])
    table = keys.to_frame(index=False).assign(observed=actual, lower=lower, median=median, upper=upper)
    table["p_value"] = np.minimum(2 * tails, 1.0)
    usable, passed = table.notna().all(axis=1).to_numpy(), np.ones(len(table), bool)
    for feature in features:
        rows = usable & (table["feature"] == feature).to_numpy()
        passed[rows] = _among_all_series(actual[rows], simulated[rows]) >= FAILING_P_VALUE
    return table.assign(passed=passed)[usable].reset_index(drop=True)


def prior_sensitivity(
    names: Sequence[str], draws: Floats, log_priors: Floats, log_likelihood: Floats
) -> pd.DataFrame:
    """Power-scaling. `draws` and `log_priors` have the shape (draws, names)."""
    prior, likelihood = np.empty(len(names)), power_sensitivity(draws[None], log_likelihood[None])
    distinct, which = np.unique(log_priors, axis=1, return_inverse=True)
    for place, log_prior in enumerate(distinct.T):
        prior[which == place] = power_sensitivity(draws[None, :, which == place], log_prior[None])
    reading = np.where(likelihood >= SENSITIVE, "prior and data both matter", "the prior decides")
    reading = np.where(prior >= SENSITIVE, reading, "the data decide")
    return pd.DataFrame({"name": names, "prior": prior, "likelihood": likelihood, "reading": reading})
