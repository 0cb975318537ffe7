"""The family's keys, and its parameters with their default priors."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import Field

from bayesspread.families.frame.parameters import Parameter
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.series import Sample
from bayesspread.families.frame.settings import CreditSettings, Issuer, YearsList
from bayesspread.families.parts.credit.splits import CDS_RATIO
from bayesspread.families.parts.dynamics import DYNAMICS
from bayesspread.families.parts.filters.iterated import Shocks
from bayesspread.families.parts.pricing_errors import PricingErrors, error_sd

type Coords = Mapping[str, Sequence[Any]]

CREDIT = DYNAMICS["lognormal"]
SUFFIXES = {"yields": "", "cds": " CDS", "bond_bid_ask": " bid-ask", "cds_bid_ask": " CDS bid-ask"}
"""By role: what follows the name of a series, or of an issuer in a `market`."""


class BondCdsSettings(CreditSettings):
    reference: Issuer = "DE"
    cds_maturities: YearsList | None = None
    """`maturities` chooses among the bonds alone."""
    tails: Literal["t", "normal"] = "t"
    clustering: bool = Field(default=True, strict=True)
    widening_errors: bool = Field(default=True, strict=True)
    cds_recovery: float = Field(default=0.4, ge=0, lt=1, strict=True)
    """The rate at which CDS premia are priced."""

    @property
    def takes_par(self) -> bool:
        return True


def _positive(median: Any, sigma: float) -> Prior:
    return Prior("LogNormal", median=median, sigma=sigma)


def _gaussian_factor(name: str, dims: tuple[str, ...], volatility: Prior | float) -> dict[str, Parameter]:
    half_life, lasting = _positive(0.7, 0.7), "Time in which half of a shock dies out"
    return {
        f"{name}_half_life": Parameter(half_life, dims, "years", lasting),
        f"{name}_volatility": Parameter(
            volatility,
            dims,
            "percent per √year",
            "At a spread of zero; it widens as the errors do",
            (0, float("inf")),
        ),
    }


def _of_both_markets(coords: Coords) -> dict[str, Parameter]:
    loading = "What is not credit, for each basis point of the issuer's credit spread"
    haven = "The reference's safe-haven premium, for each basis point of its own credit spread"
    parameters = {
        "cds_ratio": Parameter(CDS_RATIO, ("sovereign",), "", "A CDS premium over the bonds' credit spread"),
        "credit_loading": Parameter(Prior("Normal", mu=0, sigma=0.4), ("issuer",), "", loading),
    }
    if len(coords["sovereign"]) > len(coords["issuer"]):
        parameters["safe_haven"] = Parameter(Prior("Normal", mu=0.5, sigma=0.75), (), "", haven)
    return parameters


def _of_liquidity(several_maturities: bool) -> dict[str, Parameter]:
    def shape(sigma: float, mu: float = 0.0) -> Prior | float:
        return Prior("Normal", mu=mu, sigma=sigma) if several_maturities else 0.0

    issuer, decay = ("issuer",), "The factor weighs (maturity ÷ 5 years) to the power of minus this"
    return {
        "sensitivity": Parameter(_positive(1, 1), issuer, "", "Weight on the common liquidity factor"),
        # Fixed, as the sensitivities already give that factor its size.
        **_gaussian_factor("common_liquidity", (), 0.2),
        "common_liquidity_decay": Parameter(shape(0.4, 0.2), (), "", decay),
        **_gaussian_factor("liquidity", issuer, _positive(0.15, 0.9)),
        "liquidity_decay": Parameter(shape(0.4, 0.2), (), "", decay),
        "liquidity_level": Parameter(
            Prior("Normal", mu=0, sigma=0.3), issuer, "percent", "Constant that is not credit, at five years"
        ),
        "liquidity_slope": Parameter(shape(0.2), issuer, "percent", "Its rise with the maturity's logarithm"),
    }


def _of_bid_ask(coords: Coords) -> dict[str, Parameter]:
    dims, of_cds = ("bid_ask",), [name.endswith(SUFFIXES["cds_bid_ask"]) for name in coords["bid_ask"]]
    if not of_cds:
        return {}
    # A bond's bid-ask spread is a small part of its liquidity premium, and that of a CDS about all of it.
    response = _positive([1.0 if each else 0.03 for each in of_cds], 1)
    return {
        "bid_ask_level": Parameter(Prior("Normal", mu=0.02, sigma=0.1), dims, "percent", "At no risk"),
        "bid_ask_credit": Parameter(Prior("Normal", mu=0, sigma=0.1), dims, "", "Its slope on the premium"),
        "bid_ask_response": Parameter(response, dims, "", "Its slope on its market's liquidity factors"),
        **(_gaussian_factor("cds_liquidity", ("cds_issuer",), _positive(0.03, 0.8)) if any(of_cds) else {}),
    }


def declare(settings: BondCdsSettings, coords: Coords, sample: Sample) -> dict[str, Parameter]:
    medians = [0.005 if market in coords["bid_ask"] else 0.04 for market in coords["market"]]
    return {
        **CREDIT.declare("", ("sovereign",), curves=len(sample.where(role="cds").series.maturities) > 1),
        **_of_both_markets(coords),
        **_of_liquidity(several_maturities=len(sample.where(role="yields").series.maturities) > 1),
        **_of_bid_ask(coords),
        **PricingErrors.of(settings).declare(error_sd(("market",), _positive(medians, 1))),
        **Shocks.declare((), tails=settings.tails == "t", clustering=settings.clustering),
    }
