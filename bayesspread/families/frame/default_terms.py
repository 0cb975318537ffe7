"""What prices cannot tell about a default: the recovery rate, and the premium for the event itself."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesspread.families.frame.assumed import (
    Assumed,
    checked_by_issuer,
    is_within,
    prior_or_numbers,
    quantile_of,
)
from bayesspread.families.frame.priors import Prior
from bayesspread.kernels.jit import Floats

_HIGHEST_RECOVERY = 0.999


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


def _checked_rate(value: Any) -> Assumed:
    rate = prior_or_numbers(value)
    if not is_within(rate, 0, 1) or rate == 1:
        raise ValueError("give one fraction from 0 up to but not including 1, or one prior within that range")
    return rate


def checked_recovery(value: Any) -> Assumed | dict[str, Assumed]:
    return checked_by_issuer(value, _checked_rate)


def checked_ratio(value: Any) -> Assumed:
    ratio = prior_or_numbers(value)
    if not is_within(ratio, 0, np.inf) or ratio == 0:
        raise ValueError("give one number above 0, or one prior that allows no other")
    return ratio


def rates_at(assumed: Sequence[Assumed], levels: Floats) -> Floats:
    """The quantile of each recovery rate at its level."""
    rates = np.empty(len(assumed))
    for shared in {id(each): each for each in assumed}.values():
        places = [each is shared for each in assumed]
        rates[places] = quantile_of(shared, levels[places])
    return np.where([isinstance(each, Prior) for each in assumed], rates.clip(max=_HIGHEST_RECOVERY), rates)
