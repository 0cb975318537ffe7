"""A key for what prices cannot tell. It takes a number or a prior, and may take a table of them by issuer."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bayesspread.data import issuer_code
from bayesspread.families.frame.priors import LAWS, Prior, as_numbers

OTHERS = "others"
"""In a table by issuer, the entry for those that it does not name."""
_PRIOR_KEYS = {"distribution", "median", *(name for law in LAWS.values() for name in law.arguments)}

type Assumed = float | Prior


def prior_or_numbers(value: Any) -> Any:
    if isinstance(value, Prior):
        return value
    return (
        Prior(**{str(key): each for key, each in value.items() if key != "self"})
        if isinstance(value, dict)
        else as_numbers(value)
    )


def is_by_issuer(value: Any) -> bool:
    return isinstance(value, Mapping) and not _PRIOR_KEYS.intersection(value)


def is_within(value: Any, least: float, most: float) -> bool:
    """Whether it is one number in that range, or one prior that allows no other."""
    if not isinstance(value, Prior):
        return isinstance(value, float) and least <= value <= most
    if any(each.ndim for each in value.arguments.values()):
        return False
    lower, upper = value.law.support()
    return bool(lower >= least and upper <= most)


def checked_by_issuer(value: Any, check: Callable[[Any], Assumed], others: Assumed | None = None) -> Any:
    """`others` serves where a table has no entry for the rest."""
    if not is_by_issuer(value):
        return check(value)
    table = {} if others is None else {OTHERS: others}
    for name, each in value.items():
        try:
            table[OTHERS if str(name).lower() == OTHERS else issuer_code(str(name))] = check(each)
        except ValueError as error:
            raise ValueError(f"for {name}, {error}") from None
    if OTHERS not in table:
        raise ValueError(
            f"a table by issuer needs the entry `{OTHERS}` for the rest, as in {{GR = 0.25, {OTHERS} = 0.4}}"
        )
    return table


def by_issuer[T](value: T | Mapping[str, T], issuers: Sequence[str]) -> list[T]:
    if isinstance(value, Mapping):
        return [value.get(issuer, value[OTHERS]) for issuer in issuers]
    return [value] * len(issuers)


def mean_of(assumed: Assumed) -> float:
    return float(assumed.law.mean()) if isinstance(assumed, Prior) else assumed


def quantile_of(assumed: Assumed, level: Any) -> Any:
    return assumed.law.ppf(level) if isinstance(assumed, Prior) else assumed
