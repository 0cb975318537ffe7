"""Starting values. The benchmark fixes the factor's sign and scale, so the classical estimates are enough."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesspread.families.common_rate.classical.by_maturity import ClassicalRates
from bayesspread.families.common_rate.classical.estimators import ESTIMATORS
from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.kernels.jit import Floats

# For the parameters that the classical estimators know nothing of.
_GUESS = {
    "rate_half_life": 1.0,
    "gamma": 1.0,
    "error_half_life": 0.1,
    "error_widening": 0.1,
    "loading_change": 0.0,
    "basis_change": 0.0,
    "error_change": 0.0,
}


def estimated(rates: ClassicalRates, method: str) -> dict[str, Floats]:
    """From the whole sample. A series that the estimator could not reach gets ordinary values."""
    fits = {years: rates.fit(method, years) for years in rates.adjusted}
    loading = pd.concat([fit.loading.iloc[0] for fit in fits.values()])
    basis = pd.concat([rates.adjusted[years].sub(fit.rate, axis=0).mean() for years, fit in fits.items()])
    error_sd = pd.concat([fit.error_sd.iloc[0] for fit in fits.values()])
    other = [row.name for row in rates.series if row.issuer != rates.settings.benchmark]
    return {
        "alpha": np.array([fit.rate.mean() for fit in fits.values()]),
        "beta": np.array([fit.beta for fit in fits.values()]),
        "loading": loading[other].fillna(1.0).clip(-1.0, 3.0).to_numpy(),
        "basis": basis[other].fillna(0.0).to_numpy(),
        "error_sd": error_sd.fillna(0.1).clip(lower=0.02).to_numpy(),
    }


def starts(rates: ClassicalRates, parameters: ParameterSet) -> Iterator[Values]:
    for method in ESTIMATORS:
        yield parameters.within_support(parameters.filled({**_GUESS, **estimated(rates, method)}))
