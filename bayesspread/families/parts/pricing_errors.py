"""The gap between a quote and the model's price: its options, its parameters and its terms in a filter."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from bayesspread.families.frame.backend import Variables
from bayesspread.families.frame.parameters import AT_LEAST_ZERO, Parameter
from bayesspread.families.frame.presentation import Caveat, Findings
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.settings import StateSettings

LONG_HALF_LIFE = 1.0


def error_sd(dims: tuple[str, ...] = (), prior: Prior | None = None) -> Parameter:
    prior = prior or Prior("LogNormal", median=0.06, sigma=1)
    return Parameter(prior, dims, "percent", "Standard deviation of a pricing error")


def _switched(on: bool, prior: Prior, dims: tuple[str, ...], unit: str, meaning: str) -> Parameter:
    """An option that is off is its parameter fixed at zero, so `[priors]` can still turn it on."""
    return Parameter(prior if on else 0.0, dims, unit, meaning, AT_LEAST_ZERO)


def tail(on: bool, meaning: str) -> Parameter:
    """1 / (degrees of freedom − 2) of a t law, which is zero for the normal one."""
    return _switched(on, Prior("LogNormal", median=0.15, sigma=0.8), (), "", meaning)


@dataclass(frozen=True)
class PricingErrors:
    """An option is None where the family's filter cannot compute it."""

    persistent: bool
    widening: bool | None
    tails: bool | None = None
    clustering: bool | None = None

    @classmethod
    def of(cls, settings: StateSettings, *, independent: bool = False) -> "PricingErrors":
        """As the Gaussian filters have them. `independent` overrules `errors`, for a static model."""
        return cls(settings.errors == "ar1" and not independent, settings.widening_errors)

    def declare(self, sd: Parameter, dims: tuple[str, ...] = ()) -> dict[str, Parameter]:
        """`dims` are those of the parameters other than `sd`."""
        options = {
            # Months and not years, since errors that never die out can stand in for a factor.
            "error_half_life": (
                self.persistent,
                Prior("LogNormal", median=0.2, sigma=0.7),
                "years",
                "Time in which half of a pricing error dies out",
            ),
            "error_widening": (
                self.widening,
                Prior("LogNormal", median=1, sigma=1.5),
                "per percent²",
                "An error's variance is multiplied by 1 + this × the series' last value squared",
            ),
            "error_clustering": (
                self.clustering,
                Prior("LogNormal", median=1, sigma=1),
                "",
                "Large errors breed large shocks, and so raise their mean variance by 1 + this",
            ),
        }
        parameters = {"error_sd": sd} | {
            name: _switched(on, prior, dims, unit, meaning)
            for name, (on, prior, unit, meaning) in options.items()
            if on is not None
        }
        if self.tails is not None:
            parameters["error_tail"] = tail(self.tails, "1 / (degrees of freedom − 2) of the errors' shocks")
        return parameters


class ErrorTerms(NamedTuple):
    """The last fields of a Gaussian filter's system."""

    variance: Any
    half_life: Any
    widening: Any

    @classmethod
    def of(cls, values: Variables, sd: Any = None) -> "ErrorTerms":
        """`sd` has one entry for each series. By default it is `error_sd` itself."""
        sd = values["error_sd"] if sd is None else sd
        return cls(sd**2, values["error_half_life"].sum(), values["error_widening"].sum())


def lasting_errors(findings: Findings, remedy: str) -> list[Caveat]:
    """A warning, if errors last for years. `remedy` says which keys to try."""
    if "error_half_life" not in findings.posterior:
        return []
    years = float(findings.posterior["error_half_life"].median(["chain", "draw"]).max())
    text = (
        f"Pricing errors have a half-life of {years:.1f} years, so they stand in for a factor that the model "
        f"lacks. Try {remedy}."
    )
    return [Caveat(text)] if years > LONG_HALF_LIFE else []
