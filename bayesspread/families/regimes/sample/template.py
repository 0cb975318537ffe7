"""The yields that a simulation takes its dates, names and factors from when the user gives none."""

import numpy as np
import pandas as pd

from bayesspread.data import series_name
from bayesspread.families.parts import templates
from bayesspread.families.regimes.settings import USUAL_AGENCY, RegimesSettings
from bayesspread.families.regimes.settings.monfort_renne import (
    COUNTRIES,
    MATURITIES,
    MONTHS,
    factor_covariance,
    prices,
)


def template(settings: RegimesSettings) -> pd.DataFrame:
    """Curves whose factors are slow waves with the paper's means and covariances."""
    agency = settings.liquidity_reference or USUAL_AGENCY
    named = settings.issuers or (agency, *(f"SIM{number + 1}" for number in range(len(COUNTRIES))))
    issuers = [
        each
        for each in dict.fromkeys([*named, settings.liquidity_reference])
        if each and each != settings.reference
    ]
    dates, maturities = templates.template_dates(settings.data, MONTHS), settings.maturities or MATURITIES
    intercept, loading = prices(issuers, agency, np.array(maturities))
    phase = np.pi * (np.arange(len(dates)) + 0.5) / max(len(dates), 1)
    waves = np.sqrt(2) * np.cos(np.outer(phase, np.arange(1, 6 + len(loading))))
    # A small wave of each curve's own keeps any number of factors independent.
    table = intercept.mean(axis=0) + np.inner(
        waves[:, :5] @ np.linalg.cholesky(factor_covariance()).T, loading
    )
    table += 0.01 * waves[:, 5:, None]
    table[:, 1:] += table[:, :1]
    names = [
        series_name(issuer, maturity) for issuer in (settings.reference, *issuers) for maturity in maturities
    ]
    return pd.DataFrame(table.reshape(len(dates), len(names)), dates, names)
