"""Each bond's conventions: from the file, else the settings, else the issuer's market, else the defaults."""

from collections.abc import Callable
from typing import Any, get_args

import pandas as pd

from bayesspread.curves.markets import MARKETS
from bayesspread.curves.records import Records
from bayesspread.curves.settings import MAX_EX_DIVIDEND_DAYS, MAX_SETTLEMENT_DAYS, CurveSettings, DayCount
from bayesspread.data import Note
from bayesspread.data.countries import plain_words
from bayesspread.data.wording import counted

_FILE, _SETTING, _MARKET, _DEFAULT = "from the file", "as set", "its market's", "the default"
_FREQUENCIES = {
    word: count
    for count, words in {
        1: "1 a annual annually yearly 12m 1y",
        2: "2 s sa semi semiannual semiannually halfyearly 6m",
        4: "4 q quarterly 3m",
        12: "12 m monthly 1m",
        0: "0 z zero zerocoupon",
    }.items()
    for word in words.split()
}
_DAY_COUNT_SUFFIXES = ("icma", "isma", "bondbasis", "bond", "fixed", "f", "us", "noneom")


def _compact(text: str) -> str:
    return plain_words(text).replace(" ", "").replace("actual", "act")


_DAY_COUNTS = {
    _compact(name) + suffix: name
    for name in get_args(DayCount.__value__)
    for suffix in ("", *_DAY_COUNT_SUFFIXES)
}


def _frequency(text: str) -> int | None:
    # A number that is no known frequency is kept, so that its bond is left out and not priced wrongly.
    return int(text) if text.isdecimal() else _FREQUENCIES.get(_compact(text))


def _days_up_to(most: int) -> Callable[[str], int | None]:
    return {f"{prefix}{days}": days for days in range(most + 1) for prefix in ("", "T+")}.get


_READERS: dict[str, Callable[[str], Any]] = {
    "coupons_per_year": _frequency,
    "day_count": lambda text: _DAY_COUNTS.get(_compact(text)),
    "settlement_days": _days_up_to(MAX_SETTLEMENT_DAYS),
    "ex_dividend_days": _days_up_to(MAX_EX_DIVIDEND_DAYS),
}
_WORDING: dict[str, Callable[[Any], str]] = {
    "coupons_per_year": lambda count: f"{counted(int(count), 'coupon')} a year",
    "day_count": str,
    "settlement_days": lambda days: f"settlement T+{days:g}",
    "ex_dividend_days": lambda days: (
        f"ex-dividend {counted(int(days), 'business day')} before a coupon"
        if days
        else "no ex-dividend period"
    ),
}


def with_conventions(
    quotes: pd.DataFrame, prices: Records, settings: CurveSettings, notes: list[Note]
) -> pd.DataFrame:
    """Add `calendar`, `settlement`, a column for each convention, and its origin in `<convention>_from`."""
    # QuantLib is slow to load, and a fit that only converts yields imports this package too.
    from bayesspread.curves.calendars import settlement_dates

    quotes = quotes.copy()
    for key, read in _READERS.items():
        values = prices.meanings(key, read, notes).reindex(quotes.index).astype(object)
        origins = pd.Series(_FILE, quotes.index).where(values.notna())
        if key not in settings.model_fields_set:
            values = values.fillna(_of_market(quotes, key))
            origins = origins.mask(origins.isna() & values.notna(), _MARKET)
        quotes[key] = values.fillna(getattr(settings, key)).infer_objects()
        quotes[f"{key}_from"] = origins.fillna(_SETTING if key in settings.model_fields_set else _DEFAULT)

    quotes["calendar"] = _of_market(quotes, "calendar").fillna("weekdays")
    quotes["settlement"] = quotes["date"]
    for calendar, rows in quotes.groupby("calendar"):
        quotes.loc[rows.index, "settlement"] = settlement_dates(
            rows["date"], rows["settlement_days"], calendar
        )
    # Lists of auctions use this heading for the day of issue.
    lag = (quotes["settlement_date"] - quotes["date"]).dt.days
    elsewhen = lag.notna() & ~lag.between(0, 2 * MAX_SETTLEMENT_DAYS)
    prices.warn_unused("settlement_date", elsewhen, "does not follow the date of the price closely", notes)
    quotes["settlement_date"] = quotes["settlement_date"].mask(elsewhen)
    quotes["settlement"] = quotes["settlement_date"].fillna(quotes["settlement"])
    return quotes


def _of_market(quotes: pd.DataFrame, key: str) -> pd.Series:
    values = pd.Series(None, quotes.index, object)
    for issuer in MARKETS.keys() & set(quotes["issuer"].dropna()):
        rows, convention = quotes["issuer"].isin([issuer]), getattr(MARKETS[issuer], key)
        if key != "settlement_days":
            values[rows] = convention
            continue
        for since, lag in convention:
            values[rows & (quotes["date"] >= pd.Timestamp(since))] = lag
    return values


def convention_notes(quotes: pd.DataFrame, settings: CurveSettings) -> list[Note]:
    """For each issuer, the conventions under which its bonds were priced, and the origin of each."""
    notes = []
    for issuer, rows in quotes[quotes["price"] > 0].groupby("issuer"):
        scheduled = rows[rows["own_accrued"].notna() & (rows["coupon"] > 0)]
        parts = [
            _in_words(scheduled, "coupons_per_year"),
            _in_words(scheduled, "day_count"),
            _in_words(rows[rows["settlement_date"].isna()], "settlement_days"),
            _in_words(rows[rows["ex_dividend_date"].isna()], "ex_dividend_days"),
            f"holidays: {rows['calendar'].iloc[0]} ({_MARKET})" if issuer in MARKETS else "no holidays",
        ]
        for column in ("settlement_date", "ex_dividend_date", "first_coupon_date"):
            if rows[column].notna().any():
                parts.append(f"{column.replace('_', ' ')}s ({_FILE})")
        if settings.roll_payments:
            parts.append(f"payments on the next business day ({_SETTING})")
        if count := int(rows["ex_dividend"].sum()):
            parts.append(f"{counted(count, 'price')} ex-dividend")
        notes.append(Note("converted", f"{issuer} conventions: {'; '.join(filter(None, parts))}."))
    return notes


def _in_words(rows: pd.DataFrame, key: str) -> str:
    used = rows[[key, f"{key}_from"]].drop_duplicates().sort_values(key)
    return " or ".join(f"{_WORDING[key](value)} ({origin})" for value, origin in used.to_numpy())
