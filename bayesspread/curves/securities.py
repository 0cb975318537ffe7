"""Telling nominal bonds and bills from the securities that do not lie on their curve."""

import re

import numpy as np
import pandas as pd

from bayesspread.curves.records import Records
from bayesspread.curves.settings import CurveSettings
from bayesspread.data import Note
from bayesspread.data.countries import plain_words
from bayesspread.data.wording import counted, listing

OTHER_TYPE = "its type"

# The first match counts: a strip of an index-linked bond is index-linked, and a strip has no coupon.
_WORDS = {
    "index_linked": r"(?<!non )(?<!not )(?:index(?: ?linked|ed)|inflation\w*)|linkers?|tips|tii|ilb|i l"
    r"|(?:oat|btp|bund|jgb) ?e?i|ukti|dbri|btp italia|indexee?s?|indexad[oa]s?|indicizzat[oi]",
    "floater": r"frns?|float(?:ers?|ing)?|variable|ccts?|ccteu",
    "strip": r"strips?|stripped",
    "bill": r"t?bills?|bubills?|btfs?|bots?|letras?|ctz|zero(?: coupon)?",
    "bond": r"notes?|bonds?|conventional|fixed",
}
_PATTERNS = {kind: re.compile(rf"\b(?:{words})\b") for kind, words in _WORDS.items()}
_DESCRIBING = re.compile(r"(?:\w+_)?(?:type|typ|name|description)|bond|security|instrument|kind|category")
# The letters in a CUSIP or an ISIN mean nothing: 91282CCT6 is no Italian floater.
_IDENTIFIER = re.compile(r"\b(?:[A-Z]{2}[0-9A-Z]{9}|\d{3}[0-9A-Z]{5})\d\b")
_FLAG = re.compile(r"(?:is_)?(?:index|inflation)_linked(?:_indicator)?")
_NOUNS = {
    "nominal": "nominal bond",
    "index_linked": "index-linked bond",
    "floater": "floater",
    "strip": "strip",
}


def _kind_of(text: str) -> str | None:
    words = plain_words(_IDENTIFIER.sub("", text))
    return next((kind for kind, pattern in _PATTERNS.items() if pattern.search(words)), None)


def security_kinds(prices: Records) -> pd.Series:
    """For each row a key of `_WORDS`, or "" where neither its type nor its name says."""
    clues = [prices.meanings(column, _kind_of, notes=[]) for column in prices.headed(_DESCRIBING)]
    # Some lists give nominal bonds a ratio of one.
    ratio = prices.numbers("index_ratio", notes=[])
    linked = (ratio > 0) & (ratio != 1)
    for column in prices.headed(_FLAG):
        linked |= prices.labels(column).isin(["Y", "YES", "TRUE", "1"])
    found = [np.any([clue.isin([kind]) for clue in clues], axis=0) for kind in _WORDS]
    kinds = np.select([linked, *found], ["index_linked", *_WORDS], "")
    return pd.Series(kinds, prices.table.index)


def _curve_of(kinds: pd.Series) -> pd.Series:
    return kinds.where(kinds.isin(_NOUNS), "nominal")


def of_other_type(kinds: pd.Series, settings: CurveSettings) -> pd.Series:
    return _curve_of(kinds) != settings.bond_type


def type_notes(quotes: pd.DataFrame, prices: Records) -> list[Note]:
    """What was left out for its type, under the file's own word for it."""
    notes = []
    others = quotes[quotes["left_out"] == OTHER_TYPE]
    for (issuer, kind), rows in others.groupby(["issuer", _curve_of(others["kind"])]):
        bonds = rows["bond"].unique()
        words = listing(prices.labels("type", notes=[])[rows.index].dropna().unique(), 3)
        what = counted(len(bonds), _NOUNS[kind]) + (f" ({words})" if words else "")
        notes.append(Note("left_out", f"{issuer}: left out for their type, {what}: {listing(bonds, 3)}."))
    return notes
