"""The family's keys, and its parameters with their default priors."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from bayesspread.families.frame.change import Change
from bayesspread.families.frame.parameters import AT_LEAST_ZERO, Parameter, Weight
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.settings import FilterSettings, Issuer, YearsList
from bayesspread.families.parts.changes import Affine
from bayesspread.families.parts.pricing_errors import PricingErrors, error_sd

MACRO = ("inflation", "output_gap")
LATENT = ("target", "policy")
FACTORS = MACRO + LATENT
# The factors are measured from here: inflation from 2%, and the others from zero.
ORIGIN = np.array([2.0, 0.0, 0.0, 0.0])
_WHITE = Parameter(
    np.array([1.0, 0.0]), ("latent",), "", "Multiplies what is left of a shock after a month, under Q", (0, 1)
)


class MacroFinanceSettings(FilterSettings):
    reference: Issuer = "DE"
    economy: Issuer | None = None
    """The prefix of the macro series. By default EA, or the reference, or the only one that there is."""
    gap_from_gdp: bool = Field(default=False, strict=True)
    """Work out the output gap from GDP even if the data hold one."""
    policy_shock: Literal["persistent", "white"] = "persistent"
    white_under_q: bool = Field(default=True, strict=True)
    """Whether a white policy shock is so in prices too. If not, it decays at its `speed_q` there."""
    even_speeds: bool = Field(default=True, strict=True)
    """Whether the prior of `transition` is tilted so that slow and fast reversion count alike."""
    exact_shortest: bool = Field(default=False, strict=True)
    """Whether the shortest yield has no pricing error, whatever its maturity."""
    exact_maturities: YearsList = (1 / 12,)
    """Yields at these maturities, if the data hold any, have no pricing error."""
    horizons: YearsList = (1.0, 2.0, 5.0, 10.0)
    """Of the variance shares. The responses reach to the longest."""

    @classmethod
    def published(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "policy_shock": "white",
            "white_under_q": False,
            "gap_from_gdp": True,
            "exact_shortest": True,
            "errors": "iid",
            "widening_errors": False,
            # The paper leaves the shock's persistence under Q open.
            "priors": {"speed_q": {"distribution": "Normal", "mu": [0.25, 6.0], "sigma": [0.4, 6.0]}},
        }


def declare(
    settings: MacroFinanceSettings, stable: Change, even_speeds: Weight, levels: Change
) -> dict[str, Parameter]:
    """`levels` is for the parameters that enter the yields' intercepts alone, and linearly."""
    errors = PricingErrors.of(settings).declare(error_sd())
    # Yields pin down the transition under Q, and `stable` would bend that thin ridge.
    as_transition_q = Affine(lambda values, _: (values["transition"], -1.0))
    half_life = Prior("LogNormal", median=2, sigma=1)
    inertia = half_life if settings.policy_shock == "persistent" else 0.0
    return {
        "neutral_rate": Parameter(
            Prior("Normal", mu=3, sigma=2),
            (),
            "percent",
            "The short rate at 2% inflation, with no gap and no shock",
            sampled_as=levels,
        ),
        "rule": Parameter(
            Prior("Normal", mu=[1, 0.5], sigma=1),
            ("macro",),
            "",
            "The short rate's answer to one point, within the month",
        ),
        "drift": Parameter(
            Prior("Normal", mu=0, sigma=0.1),
            ("macro",),
            "percent per month",
            "Expected change at the origin, under P",
        ),
        "transition": Parameter(
            Prior("Normal", mu=0.95 * np.eye(2, 4), sigma=0.1),
            ("macro", "factor"),
            "",
            "Weight on last month's factor, under P",
            sampled_as=stable,
            weight=even_speeds if settings.even_speeds else None,
        ),
        "target_half_life": Parameter(
            half_life,
            (),
            "years",
            "Time in which half of a move of the target dies out",
        ),
        "policy_half_life": Parameter(
            inertia, (), "years", "Time in which half of a policy shock dies out", AT_LEAST_ZERO
        ),
        "volatility": Parameter(
            Prior("LogNormal", median=0.25, sigma=0.8),
            ("factor",),
            "percent",
            "Standard deviation of a month's shock",
        ),
        "risk_price": Parameter(
            Prior("Normal", mu=0, sigma=1),
            ("factor",),
            "per √year",
            "Constant price of risk, as a Sharpe ratio",
            sampled_as=levels,
        ),
        "risk_slope": Parameter(
            Prior("Normal", mu=0, sigma=0.03),
            ("macro", "factor"),
            "",
            "The transition under P less that under Q",
            sampled_as=as_transition_q,
        ),
        "speed_q": Parameter(
            Prior("Normal", mu=[0.25, 0.25], sigma=[0.4, 0.4]),
            ("latent",),
            "per year",
            "Mean reversion under Q",
        ),
        **({"lasting_q": _WHITE} if settings.policy_shock == "white" and settings.white_under_q else {}),
        "error_sd": errors.pop("error_sd"),
        "macro_error_sd": Parameter(
            0.0,
            ("macro",),
            "percent",
            "Standard deviation of a macro series' measurement error",
            AT_LEAST_ZERO,
        ),
        **errors,
    }


# What `simulate` takes where the specification is silent: made up, and of the size seen in the euro area.
TYPICAL = {
    "neutral_rate": 3.0,
    "rule": [0.5, 0.4],
    "drift": [0.0, 0.0],
    "transition": [[0.93, 0.03, 0.02, -0.05], [-0.03, 0.95, 0.0, -0.05]],
    "target_half_life": 4.0,
    "policy_half_life": 0.8,
    "volatility": [0.25, 0.25, 0.18, 0.22],
    "risk_price": [-0.2, 0.0, -0.3, -0.3],
    "risk_slope": [[0.01, 0.0, 0.0, 0.0], [0.0, 0.01, 0.0, 0.0]],
    "speed_q": [0.05, 0.6],
    "error_sd": 0.06,
    "error_half_life": 0.2,
    "error_widening": 0.1,
}
