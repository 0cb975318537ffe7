"""Providers' codes that spell a series in a way no general rule could guess."""

import re
from typing import NamedTuple

from bayesspread.data.countries import country_of_code
from bayesspread.data.labels.tickers import ticker_in


class Coded(NamedTuple):
    """`nature` has the words that a title would use, where the series is no plain yield."""

    country: str | None
    maturity: float | None
    nature: str


_TERM = r"(?:(?P<months>\d\d?)MO?|(?P<years>\d\d?)(?:YR?)?)"
_TABLE: list[tuple[str, Coded]] = [
    # Federal Reserve and FRED
    (rf"[DW]?GS{_TERM}|RIFLGFC(?:M(?P<months2>\d\d)|Y(?P<years2>\d\d))", Coded("US", None, "")),
    (r"[DW]?TB(?P<months>[36])(?:MS)?", Coded("US", None, "bank discount")),
    (r"(?:SVENY|THREEFY)(?P<years>\d\d?)|DAILY[-_ ]TREASURY", Coded("US", None, "")),
    (r"THREEFY(?P<hundredths>\d{4})|ACMY(?P<years>\d\d)", Coded("US", None, "")),
    (r"SVENPY(?P<years>\d\d)", Coded("US", None, "par")),
    (r"(?:[DW]?FII|TIPSY)(?P<years>\d\d?)", Coded("US", None, "real")),
    (r"SVEN1?F\d\d|THREEFF\d\d?", Coded(None, None, "forward")),
    (r"T\d+Y(?:\d+[YM]|IE|IFR|FF)M?|THREEFYTP\d\d?", Coded(None, None, "spread")),
    (r"IRLTLT01(?P<country>[A-Z]{2})[MQA]156N", Coded(None, 10.0, "")),
    # Other central banks and ministries
    (r"IF_\d+[YM]\w*", Coded(None, None, "forward")),
    (r"PY_\d+[YM]\w*", Coded(None, None, "par")),
    (r"BB(?:K01|SIS|SSY)(?=\.)", Coded("DE", None, "")),
    (r"CDN\.(?P<years>\d\d?)YR|ZC(?P<hundredths>\d{3,4})YR", Coded("CA", None, "")),
    (r"IU[DMQA]A?S[NRI](?:ZC|PY|IF)", Coded("UK", 5.0, "")),
    (r"IU[DMQA]A?M[NRI](?:ZC|PY|IF)", Coded("UK", 10.0, "")),
    (r"IU[DMQA]A?L[NRI](?:ZC|PY|IF)", Coded("UK", 20.0, "")),
    (r"(?:FRMOY)?TEC ?(?P<years>\d\d?)", Coded("FR", None, "")),
    (r"RENDOBLI[DM]", Coded("CH", None, "")),
    (r"INM\.DG1(?P<years>\d\d)", Coded("NZ", None, "")),
    (r"JGBCME?|国債金利", Coded("JP", None, "")),
    # Sites for private investors
    (rf"TM[BU]BM[BU]SD{_TERM}", Coded("US", None, "")),
    (rf"TMBM[BK](?P<country>[A-Z]{{2}})-{_TERM}", Coded(None, None, "")),
    (rf"{_TERM}(?P<country>[A-Z]{{2}})Y[._]B", Coded(None, None, "")),
    (r"\^IRX", Coded("US", 0.25, "bank discount")),
    (r"\^FVX", Coded("US", 5.0, "")),
    (r"\^TNX", Coded("US", 10.0, "")),
    (r"\^TYX", Coded("US", 30.0, "")),
]
_CODES = [(re.compile(rf"(?<![A-Z0-9])(?:{pattern})(?![A-Z0-9])"), coded) for pattern, coded in _TABLE]
_PER_YEAR = {"years": 1, "years2": 1, "months": 12, "months2": 12, "hundredths": 100}
# What the rest of a code may add.
_SUFFIXES = {
    "change": re.compile(r"_(?:CH1|CHG|PCH|PC1|PCA|CCH|CCA|LOG|NBD)$"),
    "forward": re.compile(r"\bIU\w{3,4}IF\b"),
    "par": re.compile(r"\bIU\w{3,4}PY\b"),
    "real": re.compile(r"\bIU\w{2,3}R(?:ZC|PY)\b"),
    "breakeven": re.compile(r"\bIU\w{2,3}IZC\b"),
}


def decode(text: str) -> Coded | None:
    """What the first known code in `text` stands for."""
    if ticker := ticker_in(text):
        return Coded(ticker.issuer, ticker.maturity, ticker.nature)
    text = text.upper()
    for pattern, coded in _CODES:
        if match := pattern.search(text):
            parts = {name: part for name, part in match.groupdict().items() if part}
            years = [int(parts[name]) / count for name, count in _PER_YEAR.items() if name in parts]
            natures = [nature for nature, suffix in _SUFFIXES.items() if suffix.search(text)]
            return Coded(
                coded.country or country_of_code(parts.get("country", "")),
                next(filter(None, years), coded.maturity),
                " ".join([coded.nature, *natures]).strip(),
            )
    return None
