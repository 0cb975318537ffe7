"""What the paper's own procedure gives: its rate, and its Tables 2, 3 and 5."""

import numpy as np
import pandas as pd

from bayesspread.families.common_rate.classical import ClassicalRates
from bayesspread.families.common_rate.sample import BP, BondsAndSwaps


def _by_half(premia: dict[str, pd.DataFrame], in_crisis: np.ndarray) -> pd.DataFrame:
    """The mean liquidity premium of the safer and the riskier issuers. Errors are from their scatter."""
    liquidity, rows = premia["liquidity"], []
    periods = pd.DataFrame(
        {"calm": liquidity[~in_crisis].mean(), "crisis": liquidity[in_crisis].mean()}
    ).dropna()
    periods["change"] = periods["crisis"] - periods["calm"]
    for ranked_by in ("liquidity", "credit"):
        order, half = (
            premia[ranked_by][~in_crisis].mean()[periods.index].sort_values().index,
            len(periods) // 2,
        )
        for risk, names in (("lowest", order[:half]), ("highest", order[len(order) - half :])):
            rows += [
                (ranked_by, risk, period, own.mean(), own.sem()) for period, own in periods.loc[names].items()
            ]
    return pd.DataFrame(
        rows, columns=["ranked_by", "risk", "period", "liquidity_bp", "standard_error"]
    ).dropna()


def two_period_tables(classical: ClassicalRates, quotes: BondsAndSwaps) -> dict[str, pd.DataFrame]:
    found: dict[str, dict[float, pd.DataFrame]] = {}
    for years, adjusted in classical.adjusted.items():
        fit, names = classical.in_two_periods(years), adjusted.columns
        premia = {"total": BP * quotes.by_bond("yields")[names].sub(fit.rate, axis=0)}
        level = {
            "alpha": fit.rate.mean(),
            "beta": fit.beta,
            "gamma": fit.gamma,
            "rate_sd_bp": BP * fit.rate.std(),
        }
        tables = {"rate": fit.rate.dropna().rename("rate").reset_index(), "level": pd.DataFrame([level])}
        if quotes.splits_premia:
            premia["liquidity"] = BP * fit.gamma * quotes.by_bond("bond_bid_ask")[names] + 0 * premia["total"]
            premia["credit"] = premia["total"] - premia["liquidity"]
            tables["flight"] = _by_half(premia, np.asarray(adjusted.index >= classical.crisis_start))
        deviations = {f"{part}_sd_bp": each.std() for part, each in premia.items()}
        tables["premia"] = pd.DataFrame({"loading": fit.loading.mean(), **deviations}).reset_index(
            names="series"
        )
        for name, table in tables.items():
            found.setdefault(f"two_period_{name}", {})[years] = table
    return {
        name: pd.concat(each, names=["maturity", None]).reset_index("maturity").reset_index(drop=True)
        for name, each in found.items()
    }
