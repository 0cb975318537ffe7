"""The family's own warnings."""

from bayesspread.families.frame.presentation import Caveat, listed
from bayesspread.families.parts import credit
from bayesspread.families.parts.pricing_errors import lasting_errors
from bayesspread.families.regimes.page.answer import assumption
from bayesspread.families.regimes.page.fit_view import FEWEST_DATES_OF_A_REGIME, FitView

# Below this share of the mean spread, a negative part is no more than the loss of the split lets through.
NOTABLY_NEGATIVE = 0.25
NOTABLY_UNMET = 0.05


def _about_regimes(view: FitView) -> list[Caveat]:
    dates = view.likely_dates
    if dates.min() >= FEWEST_DATES_OF_A_REGIME:
        return []
    text = (
        f"The sample does not show {view.settings.regimes} regimes: {dates.min()} of its "
        f"{len(view.sample.observed)} dates are more likely than not in the regime '{dates.idxmin()}'. "
        "What the model says of that regime, in forecasts and real-world default probabilities too, "
        f"comes from the priors. Set `regimes = {view.settings.regimes - 1}`, or take a longer sample."
    )
    return [Caveat(text, "prior")]


def _about_split(view: FitView) -> list[Caveat]:
    if not view.sample.agency:
        return [Caveat(assumption(view))]
    return _unmet_priors(view) if view.settings.split_rule == "prior" else _negative_parts(view)


def _unmet_priors(view: FitView) -> list[Caveat]:
    unmet = view.findings.table("split_uncertainty").query(f"unmet >= {NOTABLY_UNMET}")["issuer"].unique()
    text = (
        f"In many draws, every split of {listed(list(unmet))} that the priors allow has a negative part on "
        "some date, and the nearest one was taken. Widen `split_level`, `split_sensitivity` or "
        "`split_share`."
    )
    return [Caveat(text)] if len(unmet) else []


def _negative_parts(view: FitView) -> list[Caveat]:
    parts = view.parts.pivot(index=["issuer", "date"], columns="component", values="mean")
    by_issuer = parts.groupby("issuer", observed=True, sort=False)
    lowest = by_issuer[["credit", "liquidity"]].min().min(axis=1)
    lowest = lowest[lowest < -NOTABLY_NEGATIVE * by_issuer["total"].mean().abs()]
    if lowest.empty:
        return []
    where = listed([f"{issuer} ({value:.0f} bp)" for issuer, value in lowest.items()])
    text = (
        f"On some dates the credit or the liquidity part is well below zero for {where}. "
        f"The spread of {view.sample.agency} is then no good guide to the issuer's liquidity. A higher "
        "`credit_penalty` and `liquidity_penalty` keep the parts closer to zero or above."
    )
    return [Caveat(text)]


def caveats(view: FitView) -> list[Caveat]:
    of_probabilities = credit.probability_caveats(view.findings)
    of_errors = lasting_errors(view.findings, "more `spread_factors`, or fewer `maturities`")
    return [*_about_regimes(view), *_about_split(view), *of_probabilities, *of_errors]
