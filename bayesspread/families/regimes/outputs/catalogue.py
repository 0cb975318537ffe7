"""The quantities of a draw with their axes and units, and the few numbers that users quote."""

import pandas as pd

from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.parts import credit
from bayesspread.families.regimes.sample import RegimesSample
from bayesspread.families.regimes.settings import REGIME_NAMES, SURVEYS, RegimesSettings


def probabilities(settings: RegimesSettings, sample: RegimesSample) -> credit.Probabilities:
    spreads = {
        issuer: sample.factors.excess[sample.grid.series.where(issuer=issuer).names].mean(axis=1)
        for issuer in sample.borrowers
    }
    return credit.Probabilities(settings, spreads)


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
        borrowers = {"issuer": sample.borrowers}
        coefficients = {**borrowers, "coefficient": ["level", "sensitivity", "largest_sensitivity"]}
        found["liquidity_intensity"] = Quantity(dates, "basis points a year")
        found["liquidity_sensitivity"] = Quantity(coefficients, "a ratio, or for the level a rate")
        found["liquidity_ceiling"] = Quantity({**dates, **borrowers}, "basis points")
    if forecasts := sample.series.where(role=SURVEYS):
        found["survey_fit"] = Quantity({**dates, "series": forecasts.names}, "percent")
    return found


def quoted(settings: RegimesSettings, sample: RegimesSample) -> dict[str, Cell]:
    sensitivities = {
        f"the liquidity sensitivity of {issuer}": Cell(
            "liquidity_sensitivity", {"issuer": issuer, "coefficient": "sensitivity"}
        )
        for issuer in sample.borrowers
        if sample.agency
    }
    return probabilities(settings, sample).quoted() | sensitivities
