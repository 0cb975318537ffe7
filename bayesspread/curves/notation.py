"""Prices and coupons as dealers write them: 99-15+ for 99 + 15.5/32, and 4 1/4."""

import re
import unicodedata

import numpy as np
import pandas as pd

_FRACTION = r"(?P<above>\d{1,3})/(?P<below>[1-9]\d{0,2})"
_THIRTY_SECONDS = re.compile(
    rf"(?P<whole>\d{{1,3}})[-–:'](?P<ticks>[0-2]\d|3[01])(?:(?P<half> ?\+)|(?P<eighths>[0-7])| {_FRACTION})?"
)
_MIXED = re.compile(rf"(?:(?P<whole>\d{{1,3}})[ -])?{_FRACTION} ?%?")
_FEWEST_TO_TELL = 12


def _spelt_out(text: str) -> str:
    """99¼ as 99 1/4."""
    spaced = re.sub(r"([¼-¾⅛-⅞])", r" \1", text)
    return " ".join(unicodedata.normalize("NFKC", spaced).replace("\u2044", "/").split())


def _fraction(match: re.Match[str]) -> float:
    return int(match["above"]) / int(match["below"]) if match["above"] else 0.0


def with_fraction(text: str) -> float | None:
    match = _MIXED.fullmatch(_spelt_out(text))
    return int(match["whole"] or 0) + _fraction(match) if match else None


def dealers_price(text: str) -> float | None:
    """A price in 32nds, where a third digit counts eighths of a 32nd, or with a plain fraction."""
    match = _THIRTY_SECONDS.fullmatch(_spelt_out(text))
    if match is None:
        return with_fraction(text)
    part = 0.5 if match["half"] else int(match["eighths"] or 0) / 8 + _fraction(match)
    return int(match["whole"]) + (int(match["ticks"]) + part) / 32


def from_pointed_32nds(prices: pd.Series) -> pd.Series | None:
    """Newspapers print 99-152 as 99.152. The prices so read, or None if they may be decimals.

    A dozen decimal prices, over several points, all end below .32 about once in a million lists.
    """
    whole = np.floor(prices)
    thousandths = (1000 * (prices - whole)).round(6)
    ticks, eighths = thousandths // 10, thousandths % 10
    fits = ((ticks < 32) & eighths.isin(range(8))) | prices.isna()
    if not fits.all() or thousandths.nunique() < _FEWEST_TO_TELL or whole.nunique() < 4:
        return None
    return whole + (ticks + eighths / 8) / 32
