"""Checks of the model against its data: predictive checks, and how much the prior decides."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from bayesspread.families.frame.features import Feature
from bayesspread.inference.diagnostics import SENSITIVE, power_sensitivity
from bayesspread.kernels.jit import Floats
from bayesspread.results.summaries import describe

REPLICATIONS = 400
# Two-sided, and corrected for the number of series by Benjamini and Hochberg's rule.
FAILING_P_VALUE = 0.05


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
    table = table.dropna().reset_index(drop=True)
    corrected = table.groupby("feature")["p_value"].transform(stats.false_discovery_control)
    return table.assign(passed=corrected >= FAILING_P_VALUE)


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
