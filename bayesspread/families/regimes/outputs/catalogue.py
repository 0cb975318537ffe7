"""The quantities of a draw with their axes and units."""

import pandas as pd

from bayesspread.families.frame.problem import Quantity
from bayesspread.families.parts import credit
from bayesspread.families.regimes.sample import RegimesSample
from bayesspread.families.regimes.settings import REGIME_NAMES, SURVEYS, RegimesSettings


def probabilities(settings: RegimesSettings, sample: RegimesSample) -> credit.Probabilities:
    return credit.Probabilities(settings, sample.spreads.mean_by_issuer())


def _of_split(settings: RegimesSettings, sample: RegimesSample) -> dict[str, Quantity]:
    dates, borrowers = {"date": sample.observed.index}, {"issuer": sample.borrowers}

    def coefficients(*more: str) -> Quantity:
        return Quantity(
            borrowers | {"coefficient": ["level", "sensitivity", *more]}, "a ratio, or for the level a rate"
        )

    found = {
        "liquidity_intensity": Quantity(dates, "basis points a year"),
        "liquidity_sensitivity": coefficients("largest_sensitivity"),
        "liquidity_ceiling": Quantity(dates | borrowers, "basis points"),
    }
    if settings.split_rule == "paper":
        return found
    parts = {"maturity": sample.grid.spread_maturities, "component": ["credit", "liquidity"]}
    return found | {
        "liquidity_sensitivity": coefficients("largest_sensitivity", "share"),
        "paper_split": Quantity({**dates, **borrowers, **parts}, "basis points"),
        "paper_sensitivity": coefficients(),
    }


def quantities(settings: RegimesSettings, sample: RegimesSample, future: pd.Index) -> dict[str, Quantity]:
    grid, regimes, yields = sample.grid, REGIME_NAMES[settings.regimes], sample.grid.series.names
    dates, ahead = {"date": sample.observed.index}, {"date": future}
    by_issuer = {**dates, "issuer": grid.issuers}
    parts = ["total", "credit", "liquidity"] if sample.agency else ["total"]
    components = [*parts, "expected_loss", "risk_premium"]
    split = {**by_issuer, "maturity": grid.spread_maturities, "component": components}
    found = {
        "fitted": Quantity({**dates, "series": yields}, "percent"),
        "factors": Quantity({**dates, "factor": sample.factors.names}, "percent"),
        "regimes": Quantity({**dates, "regime": regimes}, "probability"),
        "hazard": Quantity({**by_issuer, "component": parts}, "basis points a year"),
        "decomposition": Quantity(split, "basis points"),
        **probabilities(settings, sample).quantities(),
        "no_crisis": Quantity({**dates, "series": yields}, "percent"),
        "crisis_effect": Quantity({**dates, "series": yields}, "basis points"),
        "forecast": Quantity({**ahead, "series": yields}, "percent"),
        "regime_forecast": Quantity({**ahead, "regime": regimes}, "probability"),
    }
    if sample.agency:
        found |= _of_split(settings, sample)
    if forecasts := sample.series.where(role=SURVEYS):
        found["survey_fit"] = Quantity({**dates, "series": forecasts.names}, "percent")
    return found
