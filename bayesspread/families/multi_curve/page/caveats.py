"""The family's own warnings."""

import math

import pandas as pd

from bayesspread.families.frame.presentation import Caveat, Findings
from bayesspread.families.multi_curve.settings import MultiCurveSettings
from bayesspread.families.parts import credit
from bayesspread.families.parts.pricing_errors import lasting_errors

# Of one year. No market in bonds has kept up more.
BELIEVABLE_SHARPE = 1.5


def _about_factors(findings: Findings) -> list[Caveat]:
    posterior = findings.posterior
    found = lasting_errors(findings, "more `factors`, or a narrower range of `maturities`")
    if (share := float((posterior["root"].isel(rank=0) <= 0).mean())) > 0.5:
        text = (
            f"In {share:.0%} of the draws some mix of the factors has no mean reversion. Yields then have no "
            "long-run mean, so do not rely on forecasts beyond the longest maturity."
        )
        found.append(Caveat(text))
    return found


def _about_portfolios(findings: Findings, horizon: float, has_bonds: bool) -> list[Caveat]:
    if not has_bonds:
        text = f"There are no portfolios, as no maturity exceeds `portfolio.horizon`, {horizon:g} years."
        return [Caveat(text)]
    best = findings.table("portfolio_outlook").set_index("method").loc["bayesian"]
    if not best["own_mean"] > BELIEVABLE_SHARPE * math.sqrt(horizon) * best["own_sd"]:
        return []
    sharpe = best["own_mean"] / best["own_sd"] / math.sqrt(horizon)
    text = (
        f"The best portfolio expects a Sharpe ratio of {sharpe:.1f} a year, which points to a flaw in the "
        "model more than to a gain. Set limits in `[portfolio]`."
    )
    return [Caveat(text)]


def doubt_about_gains(summary: pd.DataFrame, horizon: float) -> str:
    sharpe = summary["sharpe"].max() / math.sqrt(horizon)
    if not sharpe > BELIEVABLE_SHARPE:
        return ""
    return (
        f" Do not trust a Sharpe ratio of {sharpe:.1f} a year. Large long and short positions can earn it on "
        "paper, from small kinks in estimated curves at which no bond trades. Set limits in `[portfolio]`."
    )


def caveats(findings: Findings, settings: MultiCurveSettings, has_bonds: bool) -> list[Caveat]:
    return [
        *(credit.probability_caveats(findings) if settings.reference else ()),
        *_about_factors(findings),
        *_about_portfolios(findings, settings.portfolio.horizon, has_bonds),
    ]
