"""How a portfolio's ends and duration move with the curves: Gabriel's Figure 3.4."""

import numpy as np
import pandas as pd

from bayesspread.families.multi_curve.outputs.portfolio import Portfolio
from bayesspread.families.multi_curve.sample import CurveSample

AGAINST = {"long end": "long yield", "short end": "slope", "slope": "short yield", "duration": "short yield"}
"""Each reading of the weights, with the reading of the curves that it is set against."""
SHORT_YEARS = 2.0


def weight_readings(
    portfolios: pd.DataFrame, portfolio: Portfolio, sample: CurveSample
) -> dict[str, pd.DataFrame]:
    years = pd.Series(portfolio.bought.years, portfolio.names)
    of_curve = years.groupby(portfolio.bought.curve_of)
    long, short = (
        1.0 * (years == of_curve.transform("max")),
        1.0 * (years <= of_curve.transform("min").clip(SHORT_YEARS)),
    )
    weights = portfolios.pivot(index=["method", "date"], columns="series", values="weight")[portfolio.names]
    readings = weights @ pd.DataFrame(
        {"long end": long, "short end": short, "slope": long - short, "duration": years}
    )
    filled, parts = pd.DataFrame(sample.filled, sample.observed.index, sample.series.names), []
    for issuer in sample.series.issuers:
        own = filled[sample.series.where(issuer=issuer).names]
        curve = {
            "long yield": own.iloc[:, -1],
            "short yield": own.iloc[:, 0],
            "slope": own.iloc[:, -1] - own.iloc[:, 0],
        }
        for reading, against in AGAINST.items():
            rows = readings[reading].rename("weight").reset_index()
            keys = {"reading": reading, "issuer": issuer, "against": against}
            parts.append(rows.assign(**keys, value=rows["date"].map(curve[against])))
    keys_in_order = ["method", "reading", "issuer", "against"]
    table = pd.concat(parts, ignore_index=True)[[*keys_in_order, "date", "weight", "value"]]
    with np.errstate(all="ignore"):  # a weight that a limit holds never moves
        correlations = table.groupby(keys_in_order, sort=False)[["weight", "value"]].apply(
            lambda rows: rows["weight"].corr(rows["value"])
        )
    return {
        "portfolio_readings": table,
        "portfolio_correlations": correlations.rename("correlation").reset_index(),
    }
