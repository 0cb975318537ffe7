"""What an issuer's other maturities, and other issuers, tell of the unit of a yield. All in decimals."""

import contextlib
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from bayesspread.data.countries import country_of_code
from bayesspread.data.names import split_name
from bayesspread.errors import InputError

DISTRESSED = 0.12
# Written in decimals and read as percent, a yield in distress is below this.
_NEAR_ZERO = 0.015
# No market values an issuer this far above a safer one of the same currency.
_WIDEST_INVERSION = 0.01


def _countries(codes: str) -> frozenset[str]:
    return frozenset(codes.split())


_CORE_OF_EURO = _countries("DE NL FI AT LU FR EA EU")
_REST_OF_EURO = _countries("BE IE IT ES PT GR CY MT SI SK EE LV LT HR BG")
# The other countries whose bonds have paid less than one percent.
_OTHERS_ONCE_NEAR_ZERO = _countries(
    "JP CH US UK CA AU NZ DK SE NO IS CZ PL HU RO BA MK IL TW HK MO SG KR CN TH VN CL PE SA AE QA KW"
)


class _Point(NamedTuple):
    name: str
    issuer: str
    maturity: float


def _points(names: Collection[str]) -> Iterator[_Point]:
    for name in names:
        with contextlib.suppress(InputError):
            yield _Point(name, *split_name(name))


def _safer_than(issuer: str) -> frozenset[str]:
    if issuer == "GR":
        return (_CORE_OF_EURO | _REST_OF_EURO) - {issuer}
    return _CORE_OF_EURO if issuer in _REST_OF_EURO else frozenset()


def _never_near_zero(issuer: str) -> bool:
    is_country = country_of_code(issuer) == issuer
    return is_country and issuer not in _CORE_OF_EURO | _REST_OF_EURO | _OTHERS_ONCE_NEAR_ZERO


def why_too_low(name: str, yields: Mapping[str, pd.Series]) -> str | None:
    """Why a series cannot be as near to zero as it is, if it cannot. Japan's beside Brazil's can."""
    series, own = yields[name], next(_points([name]), None)
    if own is None or series.min() <= 0 or series.median() > _NEAR_ZERO:
        return None
    if _never_near_zero(own.issuer) and own.maturity >= 2 and series.max() < 0.01:
        return f"bonds of {own.issuer} are not known to have paid so little"
    safer = _safer_than(own.issuer)
    for peer in _points(yields):
        is_safer = peer.issuer in safer and peer.maturity <= own.maturity
        if not (is_safer or peer.issuer == own.issuer):
            continue
        level = yields[peer.name].reindex(series.index)
        if is_safer and (level - series).median() > _WIDEST_INVERSION:
            return f"{peer.name}, which is safer, is around {100 * level.median():.3g}"
        if not is_safer and level.median() > DISTRESSED and (level / series).median() > 20:
            return f"{peer.name} is around {100 * level.median():.3g}"
    return None


def shown_in_distress(name: str, ordinary: Mapping[str, float]) -> bool:
    """Whether the file explains a very high yield. `ordinary` has the medians of the plausible series.

    The curve of an issuer near default falls with maturity, and a low yield beside it shows the unit.
    """
    own = next(_points([name]), None)
    if own is None or min(ordinary.values(), default=DISTRESSED) >= DISTRESSED:
        return False
    return any(
        peer.issuer == own.issuer and peer.maturity > own.maturity and ordinary[peer.name] > DISTRESSED
        for peer in _points(ordinary)
    )
