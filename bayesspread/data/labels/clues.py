"""What one piece of text says about a series: its issuer, its maturity and its unit."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from bayesspread.data import vocabulary
from bayesspread.data.countries import countries_named, country_of, country_of_code, plain_words
from bayesspread.data.labels.codes import decode
from bayesspread.data.labels.ranges import is_bound
from bayesspread.data.labels.tickers import looks_like_ticker, ticker_in
from bayesspread.data.names import FORMULA_STARTS, MAX_MATURITY, TERM, issuer_code, years_of
from bayesspread.data.roles import Unit

type TickerKind = Literal["bond", "cds", "unknown"]

CANONICAL = re.compile(r"(.+)_[\d.]+[YMW]", re.IGNORECASE)
# A statistical key gives the data set, the frequency and then the area: IRS.M.IT.L.L40...
_KEY = re.compile(r"(?<![A-Z0-9])(?:[A-Z0-9_]{2,12}\.)?[ABDMQW]\.([A-Z]{2,3}|[A-Z]\d\d?)\.\w+\.\w")
_RATING = re.compile(r"(?<![^\W_])(?:A{1,3}|B{1,3}|C{1,3})(?:\+|-(?=[_ ]|$))", re.IGNORECASE)
_RATED = re.compile(r"\b((?:A{1,3}|B{1,3}|C{1,3})[+-]?)[- ](?i:rated)\b")
_NO_MATURITY_AFTER = re.compile(
    r"(?i:last|past|letzten?|period|range|history|window|interval)[ :_-]{0,3}$|^P$"
)
_COUNTS = {
    "one": 1,
    "two": 2,
    "three": 3,
    "five": 5,
    "six": 6,
    "seven": 7,
    "ten": 10,
    "twenty": 20,
    "thirty": 30,
}
_SPELLED_COUNT = re.compile(rf"(?<![\w-])(?:{'|'.join(_COUNTS)})(?=[ -](?:year|month))", re.IGNORECASE)
_ITALIAN_COUNTS = {"bi": 2, "tri": 3, "quinqu": 5, "sett": 7, "dec": 10, "vent": 20, "trent": 30}
_ITALIAN_TERM = re.compile(rf"\b({'|'.join(_ITALIAN_COUNTS)})ennale\b", re.IGNORECASE)
_UNIT_FIRST = re.compile(r"(?<![^\W_])(?:y|yr|year|yield)[ _]?(\d\d?)(?![^\W_]|[.,/-]\d)", re.IGNORECASE)
# In "Italia a 10 años" the a is no rating.
_PREPOSITION = re.compile(r"(?<= )[aà] (?=\d+ (?:an|añ|mes|mois))")
_USUAL_CODES = re.compile("at|au|be|ca|ch|de|dk|ea|es|fi|fr|gb|gr|ie|it|jp|nl|pl|pt|se|uk|usa?")
_UNITS: dict[Unit, re.Pattern[str]] = {
    "percent": re.compile(r"\b(?:per ?cent\w*|pct|prozent|pourcent\w*|porcent\w*|pc ?pa)\b"),
    "bp": re.compile(r"\b(?:bps?|basis ?points?|basispunkten?)\b"),
    "decimal": re.compile(r"\b(?:in decimals?|decimal$|fractions?$)"),
}


@dataclass(frozen=True)
class Clues:
    """`label` may be an issuer that is no country. `is_name` sets a name apart from a description."""

    country: str | None = None
    label: str | None = None
    maturities: tuple[float, ...] = ()
    nature: str = ""
    is_name: bool = False
    ticker: TickerKind | None = None


def spaced_words(text: str) -> str:
    """`plain_words`, with a name such as BidYld taken apart."""
    return plain_words(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text))


def is_field(heading: str) -> bool:
    """Whether a heading such as "Bid yield" says which quote a column has, and not whose."""
    words = spaced_words(heading)
    is_quote = vocabulary.QUOTE_FIELD.search(words) or any(
        each.search(words) for each in vocabulary.LESSER_QUOTES
    )
    is_plain = all(map(vocabulary.COMMON_WORDS.fullmatch, words.split()))
    return vocabulary.is_vendor_field(heading) or bool(is_quote and is_plain)


def unit_in(text: str) -> Unit | None:
    # The 40% of a recovery rate is not the unit of the table.
    words = plain_words(re.sub(r"\d ?%", " ", text).replace("%", " percent "))
    found = [unit for unit, pattern in _UNITS.items() if pattern.search(words)]
    return found[0] if len(found) == 1 else None


def _with_usual_terms(text: str) -> str:
    """`text` with "ten-year", "decennale" and "Y10" written in digits before the unit."""
    text = _SPELLED_COUNT.sub(lambda word: str(_COUNTS.get(word[0].casefold(), word[0])), text)
    text = _ITALIAN_TERM.sub(lambda word: f"{_ITALIAN_COUNTS.get(word[1].casefold(), 0)}Y", text)
    return text if TERM.search(text) else _UNIT_FIRST.sub(r"\1Y", text)


def maturities_in(text: str) -> tuple[float, ...]:
    """The distinct terms in `text`.

    "1Y6M" is one. "5Y5Y" and "3 to 5 years" are two. "The last 5 years" and the period code P1M are none.
    """
    found: list[float] = []
    previous, text = None, _with_usual_terms(text)
    for term in TERM.finditer(text):
        before, years = text[max(term.start() - 30, 0) : term.start()], years_of(term)
        if _NO_MATURITY_AFTER.search(before):
            continue
        if previous and not text[previous.end() : term.start()].strip(" x") and found[-1] >= 1 > years:
            found[-1] += years
        elif previous and previous.end() == term.start():
            found.append(found[-1] + years)
        else:
            found += [years / 2, years] if is_bound(before, text[term.end() : term.end() + 20]) else [years]
        previous = term
    return tuple(dict.fromkeys(years for years in found if 0 < years <= MAX_MATURITY))


def _telling_words(text: str) -> list[str]:
    """The words of a name that are neither its term nor common to all series."""
    text = _PREPOSITION.sub("", text)
    words = re.findall(r"[^\W_]+", TERM.sub(" ", re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", text)))
    telling = [
        word for word in words if not all(map(vocabulary.COMMON_WORDS.fullmatch, spaced_words(word).split()))
    ]
    if not any(map(str.isalpha, "".join(telling))):
        # IN is India where it is all that a name has.
        return words if [word.upper() for word in words] == ["IN"] else []
    return telling


def _country_in_prose(text: str) -> str | None:
    """The "Asia excluding Japan" of a table of regions is not Japan."""
    text = re.sub(r"(?i)\b(?:excluding|excl|ex)\b[^|]*", "", text)
    countries = countries_named(text) + [
        country_of_code(code) for code in re.findall(r"\b(?:USA?|UK)\b", text)
    ]
    return countries[0] if len(set(countries)) == 1 else None


@lru_cache(maxsize=4096)
def clues_in(text: str) -> Clues:
    maturities, key = maturities_in(text), _KEY.search(text.upper())
    area = country_of_code(key[1]) if key else None
    canonical = CANONICAL.fullmatch(text)
    if canonical and text.startswith(FORMULA_STARTS):
        return Clues(None, issuer_code(canonical[1]), maturities[-1:], is_name=True)
    if ticker := ticker_in(text):
        kind: TickerKind = "unknown" if not ticker.issuer else "cds" if ticker.is_cds else "bond"
        return Clues(
            ticker.issuer, None, (ticker.maturity,) if ticker.maturity else (), ticker.nature, ticker=kind
        )
    if coded := decode(text):
        terms = (coded.maturity,) if coded.maturity and coded.maturity <= MAX_MATURITY else maturities
        return Clues(coded.country or area, None, terms, coded.nature)
    if key:
        group = key[1] if key[1][-1].isdigit() else None
        return Clues(area or group or _country_in_prose(text), None, maturities)
    if not maturities and (short := _without_unit(text)):
        return short
    clues = _of_words(_with_usual_terms(text), maturities)
    if clues.label and looks_like_ticker(text):
        return Clues(None, None, maturities, ticker="unknown")
    if canonical and clues.label and re.search(r"[^\w ]", canonical[1]):
        return replace(clues, label=issuer_code(canonical[1]), is_name=True)
    return clues


def _without_unit(text: str) -> Clues | None:
    """IT10 leaves out the unit of the term. EA19 counts countries."""
    short = re.fullmatch(r"(.*?)[ _.-]?(?<!\d)(\d\d?)", text)
    if (
        short
        and 0 < int(short[2]) <= 50
        and (country := country_of(short[1]))
        and country not in ("EA", "EU")
    ):
        return Clues(country, None, (float(short[2]),), is_name=True)
    return None


def _of_words(text: str, maturities: tuple[float, ...]) -> Clues:
    words = _telling_words(text)
    untitled = [word for word in words if word.casefold() not in ("federal", "republic", "kingdom")]
    if country := country_of(" ".join(words)) or country_of(" ".join(untitled)) or country_of(text):
        return Clues(country, None, maturities, is_name=True)
    if not words:
        inner = re.search(r"\(([^()]*)\)", text)
        return Clues(country_of(inner[1]) if inner else None, None, maturities, is_name=True)
    if rated := _RATED.search(text):
        return Clues(None, rated[1], maturities, is_name=True)
    rating = _RATING.search(text)
    words = [rating[0] if rating and word == rating[0][:-1] else word for word in words]
    label = "_".join((countries_named(word) or [word.upper()])[0] for word in words)[:60]
    if " " not in text or len(words) == 1 or (rating and len(words) <= 3):
        return Clues(None, label, maturities, is_name=True)
    # In "DE KfW 10Y" the other word may well be the issuer; in a sentence it is the country.
    if len(words) == 2 and maturities and any(map(country_of, words)):
        agreed = "_".join(dict.fromkeys(label.split("_")))
        return Clues(
            country_of_code(agreed), None if country_of_code(agreed) else label, maturities, is_name=True
        )
    return Clues(_country_in_prose(text), label, maturities)


def country_in_title(text: str) -> str | None:
    """The one country that a title, or the name of a sheet or a file, speaks of."""
    if named := _country_in_prose(text.replace("_", " ")):
        return named
    words = [word for word in _telling_words(text) if not word.isdigit()]
    # In lower case too many words are some country's code: my, to, new, tmp.
    if len(words) == 1 and (words[0].isupper() or _USUAL_CODES.fullmatch(words[0].lower())):
        return country_of_code(words[0])
    return None
