"""Geyer, Kossmeier and Pichler (2001): two CIR factors for each issuer, beside the confirmatory factors."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from beside import Row, band, fitted, number, row_of, run

import bayesspread as bs

CORRELATIONS = {"AT": 0.91, "BE": 0.86, "IT": 0.17, "NL": 0.14, "ES": 0.79}  # section 4.3.2
PERCENT_IN_A_YEAR = {"AT": 0.02414, "BE": 0.00426, "IT": 0.04853, "NL": 0.05895, "ES": 0.01383}  # Table 5
SAMPLE = {
    "issuers": list(CORRELATIONS),
    "maturities": [2, 3, 5, 7, 10],
    "data": {"frequency": "weekly", "start": "2024-04"},  # 17 months, where the paper has 16
}


def country_correlation(state_space: bs.Fit, confirmatory: bs.Fit, issuer: str) -> xr.DataArray:
    """In each draw. The paper calls that factor global which is more like the confirmatory global one."""
    scores = confirmatory.draws("factors").mean(("chain", "draw"))
    factors = state_space.draws("factors")
    own = factors.sel(factor=[name for name in factors["factor"].values if name.startswith(issuer)])
    with_global, with_country = (
        xr.corr(own, scores.sel(factor=name, drop=True), "date") for name in ("global", issuer)
    )
    return with_country.isel(factor=with_global.fillna(0).argmin("factor"))


def replicate(data: Path, folder: Path) -> Iterator[Row]:
    yields = data / "euro" / "benchmark_8_countries_daily.csv"
    confirmatory, classical = (
        fitted(folder / name, bs.load_model(name, as_published=True, **SAMPLE), "ml", yields=yields)
        for name in ("spread-factors", "cir-spreads")
    )
    model = bs.load_model("cir-spreads", recovery=0.0, **SAMPLE)
    posterior = fitted(folder / "posterior", model, "nuts", yields=yields)

    yield "", "Paper", "Classical", "Posterior"
    for issuer, paper in CORRELATIONS.items():
        point, draws = (country_correlation(fit, confirmatory, issuer) for fit in (classical, posterior))
        spread = pd.Series(np.nanquantile(draws, [0.05, 0.5, 0.95]), ["lower", "median", "upper"])
        yield (
            f"Correlation of the country factors, {issuer}",
            number(paper),
            number(point.median().item()),
            band(spread),
        )
    for issuer, paper in PERCENT_IN_A_YEAR.items():
        point, spread = (
            row_of(fit, "average_default_probability", issuer=issuer, horizon=1, measure="P")
            for fit in (classical, posterior)
        )
        yield (
            f"Default within a year, %, {issuer}",
            number(paper, 3),
            number(100 * point["median"], 3),
            band(spread, 3, 100),
        )


if __name__ == "__main__":
    run(replicate)
