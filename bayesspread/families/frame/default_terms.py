"""What prices cannot tell about a default: the recovery rate, and the premium for the event itself."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesspread.data import issuer_code
from bayesspread.families.frame.priors import LAWS, Prior, as_numbers
from bayesspread.kernels.jit import Floats

OTHERS = "others"
"""In a table of recovery rates, the entry for the issuers that it does not name."""
_HIGHEST_RECOVERY = 0.999
_PRIOR_KEYS = {"distribution", "median", *(name for law in LAWS.values() for name in law.arguments)}

type Assumed = float | Prior


class DefaultTerms(NamedTuple):
    """One value of each."""

    recovery: Floats
    """By issuer."""
    event_premium: float

    def premium(self, measure: str) -> float:
        """What the priced intensity is divided by."""
        return self.event_premium if measure == "P" else 1.0

    def hazard_scale(self, measure: str) -> Floats:
        """Each issuer's intensity of default for a unit of its short credit spread."""
        return 1 / (1 - self.recovery) / self.premium(measure)


def prior_or_numbers(value: Any) -> Any:
    if isinstance(value, Prior):
        return value
    return (
        Prior(**{str(key): each for key, each in value.items() if key != "self"})
        if isinstance(value, dict)
        else as_numbers(value)
    )


def is_by_issuer(recovery: Any) -> bool:
    return isinstance(recovery, Mapping) and not _PRIOR_KEYS.intersection(recovery)


def _is_within(prior: Prior, least: float, most: float) -> bool:
    if any(each.ndim for each in prior.arguments.values()):
        return False
    lower, upper = prior.law.support()
    return bool(lower >= least and upper <= most)


def _checked_rate(value: Any) -> Assumed:
    rate = prior_or_numbers(value)
    if not (_is_within(rate, 0, 1) if isinstance(rate, Prior) else isinstance(rate, float) and 0 <= rate < 1):
        raise ValueError("give one fraction from 0 up to but not including 1, or one prior within that range")
    return rate


def checked_recovery(value: Any) -> Assumed | dict[str, Assumed]:
    if not is_by_issuer(value):
        return _checked_rate(value)
    rates = {}
    for name, each in value.items():
        try:
            rates[OTHERS if str(name).lower() == OTHERS else issuer_code(str(name))] = _checked_rate(each)
        except ValueError as error:
            raise ValueError(f"for {name}, {error}") from None
    if OTHERS not in rates:
        raise ValueError(
            f"a table by issuer needs the entry `{OTHERS}` for the rest, as in {{GR = 0.25, {OTHERS} = 0.4}}"
        )
    return rates


def checked_premium(value: Any) -> Assumed:
    premium = prior_or_numbers(value)
    positive = isinstance(premium, float) and premium > 0
    if not (_is_within(premium, 0, np.inf) if isinstance(premium, Prior) else positive):
        raise ValueError("give one number above 0, or one prior that allows no other")
    return premium


def by_issuer(recovery: Assumed | Mapping[str, Assumed], issuers: Sequence[str]) -> list[Assumed]:
    if isinstance(recovery, Mapping):
        return [recovery.get(issuer, recovery[OTHERS]) for issuer in issuers]
    return [recovery] * len(issuers)


def mean_of(assumed: Assumed) -> float:
    return float(assumed.law.mean()) if isinstance(assumed, Prior) else assumed


def quantile_of(assumed: Assumed, level: Any) -> Any:
    return assumed.law.ppf(level) if isinstance(assumed, Prior) else assumed


def rates_at(assumed: Sequence[Assumed], levels: Floats) -> Floats:
    """The quantile of each recovery rate at its level."""
    rates = np.empty(len(assumed))
    for shared in {id(each): each for each in assumed}.values():
        places = [each is shared for each in assumed]
        rates[places] = quantile_of(shared, levels[places])
    return np.where([isinstance(each, Prior) for each in assumed], rates.clip(max=_HIGHEST_RECOVERY), rates)
