"""The canonical names of series: `ISSUER_MATURITY`, such as IT_10Y and UK_6M."""

import re

from bayesspread.data.countries import country_of
from bayesspread.errors import InputError

MAX_MATURITY = 100.0
# A name that starts so is written behind an apostrophe, and read back as it is.
FORMULA_STARTS = ("=", "+", "-", "@")

_TERM_WORDS = {
    1.0: "y yr yrs year years j 年 jahr jahres jahre jahren jährige jährigen"
    " an ans år anni anno año años ano anos jaar jaren jaars jarige",
    12.0: "m mo mos mth mths month months monat monate monaten mois mese mesi mes mês meses maand maanden",
    52.0: "w wk wks week weeks woche wochen semaine semaines settimane semana semanas weken",
}
_PER_YEAR = {word: count for count, words in _TERM_WORDS.items() for word in words.split()}
# A number and its unit, as in "10Y", "1.5 Month" and "10-year".
TERM = re.compile(
    r"(?<!\d)(?<!\d[.,])(\d{1,3}(?:[.,]\d+)?)[\s_-]{0,3}"
    rf"({'|'.join(sorted(_PER_YEAR, key=len, reverse=True))})(?![^\W\d_])",
    re.IGNORECASE,
)


def years_of(term: re.Match[str]) -> float:
    """The length of a match of `TERM`."""
    return float(term[1].replace(",", ".")) / _PER_YEAR.get(term[2].casefold(), 1.0)


def parse_maturity(text: str) -> float | None:
    """The years in a term such as "10Y" or "6 months"."""
    term = TERM.fullmatch(text.strip())
    return years_of(term) if term and 0 < years_of(term) <= MAX_MATURITY else None


def issuer_code(text: str) -> str:
    """The canonical label of an issuer: a country's two letters, or else the text in upper case."""
    return country_of(text) or "_".join(text.upper().split())


def series_name(issuer: str, maturity: float) -> str:
    """The name of an issuer's series at a maturity in years."""
    # Files print a month as 0.0833 years, so a maturity that near to a whole term is that term.
    for letter, per_year, tolerance in (("Y", 1, 1e-3), ("M", 12, 1e-3), ("W", 52, 1e-4)):
        count = round(maturity * per_year)
        if count and abs(maturity - count / per_year) < tolerance:
            return f"{issuer_code(issuer)}_{count}{letter}"
    term = f"{maturity * 12:.6g}M" if maturity < 1 else f"{maturity:.6g}Y"
    return f"{issuer_code(issuer)}_{term}"


def split_name(name: str) -> tuple[str, float]:
    """The issuer of a series and its maturity in years."""
    issuer, _, term = name.rpartition("_")
    maturity = parse_maturity(term)
    if not issuer or maturity is None:
        raise InputError(f"'{name}' is not named ISSUER_MATURITY, as IT_10Y or UK_6M are.")
    return issuer_code(issuer), maturity
