"""The money in which an issuer borrows at home, by date."""

import datetime
import re

import numpy as np
import pandas as pd
from babel.core import get_global
from babel.numbers import is_currency

from bayesspread.data.countries import country_of_code

_TERRITORY = {"UK": "GB", "EA": "EU"}


def _currencies(issuer: str, dates: pd.DatetimeIndex) -> dict[str, np.ndarray]:
    """Whether each is in use on each date. BR_USD names its own, and a label that is no country has none."""
    first, *rest = issuer.split("_")
    if stated := [word for word in rest if is_currency(word)]:
        return {stated[0]: np.ones(len(dates), bool)}
    # BB is a rating sooner than Barbados.
    if re.fullmatch(r"BB|CC", first) or country_of_code(first) != first:
        return {}
    days, used = dates.date, dict[str, np.ndarray]()
    for code, start, end, is_tender in get_global("territory_currencies").get(
        _TERRITORY.get(first, first), ()
    ):
        since = datetime.date(*start) if start else datetime.date.min
        until = datetime.date(*end) if end else datetime.date.max
        used[code] = used.get(code, False) | (is_tender & (days >= since) & (days <= until))
    return used


def in_different_currencies(issuer: str, other: str, dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The dates on which both are known to have a currency, and none in common."""
    ours, theirs = _currencies(issuer, dates), _currencies(other, dates)
    nowhere = np.zeros(len(dates), bool)
    shared = np.any([nowhere, *(ours[code] & theirs[code] for code in ours.keys() & theirs.keys())], axis=0)
    known = np.any([nowhere, *ours.values()], axis=0) & np.any([nowhere, *theirs.values()], axis=0)
    return dates[known & ~shared]
