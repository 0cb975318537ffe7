"""Bloomberg's and Refinitiv's tickers for the bonds and the CDS of sovereigns."""

import re
from collections.abc import Callable
from typing import NamedTuple

from babel.numbers import is_currency

from bayesspread.data.countries import country_of_code, country_of_name, country_starting_with
from bayesspread.data.names import MAX_MATURITY


class Ticker(NamedTuple):
    """`issuer` is None if it is no known sovereign. `nature` has the words that a title would use."""

    issuer: str | None
    maturity: float | None
    nature: str = ""
    is_cds: bool = False


def _by_root(roots: dict[str, str]) -> dict[str, str]:
    return {root: country for country, own in roots.items() for root in own.split()}


# As in GBTPGR10 Index.
_GENERIC_YIELDS = _by_root({
    "AT": "GAGB", "AU": "GACGB", "BE": "GBGB", "BR": "GEBR", "CA": "GCAN", "CH": "GSWISS", "CL": "CLGB",
    "CN": "GCNY", "CO": "COGR", "CZ": "CZGB", "DE": "GDBR", "DK": "GDGB", "ES": "GSPG", "FI": "GFIN",
    "FR": "GFRN", "GR": "GGGB", "HK": "HKGG GHKGB", "HU": "GHGB", "ID": "GIDN", "IE": "GIGB", "IL": "GISR",
    "IN": "GIND", "IT": "GBTPGR", "JP": "GJGB GJGC JGBS", "KR": "GVSK", "MX": "GMXN", "MY": "MAGY MGIY",
    "NL": "GNTH", "NO": "GNOR", "NZ": "GNZGB", "PE": "GRPE", "PL": "POGB", "PT": "GSPT", "RU": "RUGE",
    "SE": "GSGB", "SG": "MASB", "SK": "GRSK", "TH": "GVTL", "TR": "IESM", "TW": "GVTW TPGBTW", "UK": "GUKG",
    "US": "USGG", "ZA": "GSAB",
})  # fmt: skip
# As in BELG CDS USD SR 5Y: those that are neither a country's name nor its first six letters. Codes of
# countries would not do, since GE and MS are companies here.
_CDS_NAMES = _by_root({
    "AT": "AUST", "AU": "AUSTLA", "BE": "BELG", "BG": "BGARIA", "BH": "BHRAIN", "CN": "CHINAGOV CHINAG",
    "CO": "COLOM", "CR": "COSTAR", "DE": "DBR", "DK": "DENK", "FI": "FINL", "FR": "FRTR", "HK": "HONGK",
    "HU": "REPHUN", "ID": "INDON", "IE": "IRELND", "KZ": "KAZAKS", "LT": "LITHUN", "MA": "MOROC", "MX": "MEX",
    "NL": "NETHRS", "NZ": "NZ", "PK": "PKSTAN", "SA": "KSA SAUDI", "SE": "SWED", "SG": "SINGP", "TH": "THAI",
    "UK": "UK UKIN", "US": "US USGB", "UY": "URUGAY", "VE": "VENZ", "VN": "VIETNM", "ZA": "REPSOU SOAF",
})  # fmt: skip
# As in CITLY1U5.
_CDS_ROOTS = _by_root({
    "BR": "BRZ", "CL": "CHIL", "CN": "CHIN", "CO": "COL", "DE": "DBR", "ES": "SPA", "FR": "FRTR", "ID": "INO",
    "IL": "ISR", "IT": "ITLY", "JP": "JGB", "KR": "KREA", "MX": "MEX", "PE": "PERU", "PL": "POLD",
    "RU": "RUSS", "TH": "THAI", "TR": "TURK", "UK": "UKT", "ZA": "SOAF",
})  # fmt: skip
_CURRENCIES = {"U": "USD", "E": "EUR", "US": "USD", "EU": "EUR", "GB": "GBP", "JP": "JPY"}
_CLAUSES = {"C": "CR", "M": "MM", "R": "MR", "X": "XR"}

_TERM = r"(?P<count>\d\d?)(?:(?P<months>M)O?|YR?)?"
# R and many databases put a point or an underscore for a space.
_GAP = "[ ._]+"
_SHAPE = re.compile(
    rf"(?<![^\W_])[A-Z]+\d[A-Z\d]*(?:(?:{_GAP}[A-Z]{{3,4}})?{_GAP}(?:INDEX|GOVT|CORP|CURNCY|COMDTY)|:IND|:GOV)"
    r"(?![^\W_])"
    r"|^[A-Z]+\d[A-Z\d]*=[A-Z]{0,4}(?![^\W_])"
    r"|^(?:G[A-Z]{3,6}|[A-Z]{2,4}G[BG])\d\d?YR?$"
)


def _years(match: re.Match[str]) -> float | None:
    years = int(match["count"]) / (12 if match["months"] else 1)
    return years if 0 < years <= MAX_MATURITY else None


def _generic_yield(match: re.Match[str]) -> Ticker:
    return Ticker(_GENERIC_YIELDS[match["root"]], _years(match))


def _bond_of_currency(match: re.Match[str]) -> Ticker:
    """The first two letters of a currency are its country, also for the euro's forerunners."""
    country = country_of_code(match["currency"][:2]) if is_currency(match["currency"]) else None
    if match["abroad"] in (None, "II"):
        return Ticker(country, _years(match), "real" if match["abroad"] else "")
    # A country's bonds in dollars are on another curve than those in its own money.
    borrower = country_of_code(match["abroad"])
    return Ticker(f"{borrower}_{match['currency']}" if country and borrower else None, _years(match))


def _bond_of_country(match: re.Match[str]) -> Ticker:
    return Ticker(country_of_code(match["country"]), _years(match))


def _treasury(nature: str = "") -> Callable[[re.Match[str]], Ticker]:
    return lambda match: Ticker("US", _years(match), nature)


def _cds_by_name(match: re.Match[str]) -> Ticker:
    name = match["name"]
    issuer = _CDS_NAMES.get(name) or country_of_name(name)
    # Bloomberg cuts a name to six letters.
    if not issuer and len(name) == 6:
        issuer = country_starting_with(name)
    return Ticker(issuer, _years(match), is_cds=True)


def _cds_by_root(match: re.Match[str]) -> Ticker:
    nature = f"cds {_CURRENCIES[match['currency']]} sr"
    return Ticker(_CDS_ROOTS.get(match["root"]), _years(match), nature, is_cds=True)


def _cds_by_ric(match: re.Match[str]) -> Ticker:
    currency, clause = match["currency"], match["clause"]
    tier = "sr" if match["tier"] == "A" else "sub"
    nature = f"cds {_CURRENCIES.get(currency, currency)} {tier} {_CLAUSES.get(clause, clause)}"
    issuer = country_of_code(match["root"][:2]) if match["root"][2:] == "GV" else None
    return Ticker(issuer, _years(match), nature, is_cds=True)


_GRAMMARS: dict[str, Callable[[re.Match[str]], Ticker]] = {
    rf"^(?P<name>[A-Z].{{0,40}}?){_GAP}CDS{_GAP}[A-Z]{{3}}{_GAP}(?:SR|SUB|SLA){_GAP}{_TERM}": _cds_by_name,
    rf"C(?P<root>[A-Z]{{2,5}})1(?P<currency>[UE]){_TERM}": _cds_by_root,
    rf"(?P<root>[A-Z]{{2,5}}){_TERM}(?P<currency>[A-Z]{{2}})(?P<tier>[AB])(?P<clause>[A-Z])=[A-Z]{{1,3}}": (
        _cds_by_ric
    ),
    rf"(?P<root>{'|'.join(_GENERIC_YIELDS)}){_TERM}": _generic_yield,
    rf"GT(?P<currency>[A-Z]{{3}})(?P<abroad>[A-Z]{{2}})?{_TERM}": _bond_of_currency,
    rf"(?P<country>[A-Z]{{2}}){_TERM}T?=(?:RR(?:PS)?|XX?|TWEB)": _bond_of_country,
    rf"[GC]T{_TERM}{_GAP}GOVT": _treasury(),
    rf"(?:GTII|USGGT){_TERM}": _treasury("real"),
    rf"[A-Z]{{2}}GGBE{_TERM}": lambda match: Ticker(None, _years(match), "breakeven"),
    # Without its yellow key, this may as well be Guatemala.
    rf"^GT{_TERM}$(?<![YMR])": lambda match: Ticker(None, _years(match)),
}
_READERS = [(re.compile(rf"(?<![A-Z0-9])(?:{form})(?![A-Z0-9])"), read) for form, read in _GRAMMARS.items()]


def ticker_in(text: str) -> Ticker | None:
    """What the ticker in `text` stands for, if it has one of a known form."""
    text = text.upper()
    return next((read(match) for form, read in _READERS if (match := form.search(text))), None)


def looks_like_ticker(text: str) -> bool:
    """Whether `text` is spelled as a vendor's code, whose letters are then no issuer's label."""
    return _SHAPE.search(text.upper()) is not None
