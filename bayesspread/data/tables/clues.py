"""What one piece of text says about a series: its issuer, its maturity and its unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from bayesspread.data.countries import countries_named, country_of, country_of_code, plain_words
from bayesspread.data.names import MAX_MATURITY, TERM, years_of
from bayesspread.data.roles import Unit
from bayesspread.data.tables import vocabulary

# Codes that spell a series in a way of their own: the pattern, the issuer, and what it is if not a yield.
_CODES = [
    (re.compile(rf"(?<![A-Z0-9])(?:{pattern})(?![A-Z0-9])"), issuer, nature)
    for pattern, issuer, nature in (
        (r"(?:D|W)?GS(?:(?P<months>\d+)MO?|(?P<years>\d+))|D?TB(?P<months2>[36])(?:MS)?", "US", ""),
        (r"RIFLGFC(?:M(?P<months>\d\d)|Y(?P<years>\d\d))", "US", ""),
        (r"(?:SVENY|THREEFY|USGG)(?P<years>\d\d?)(?:YR)?", "US", ""),
        (r"SVENPY(?P<years>\d\d)", "US", "par"),
        (r"SVEN1?F\d\d|THREEFF\d\d?|IF_\d+[YM]\w*", "", "forward"),
        (r"T\d+Y(?:\d+[YM]|IE|IFR|FF)M?", "", "spread"),
        (r"PY_\d+[YM]\w*", "", "par"),
        (r"IRLTLT(?P<ten>01)(?P<country>[A-Z]{2})[MQA]156N", "", ""),
        (r"(?P<country>[A-Z]{2})(?:(?P<years>\d\d?)Y|(?P<months>\d\d?)M)T?(?:=RR|=X)", "", ""),
        (r"TMBMK(?P<country>[A-Z]{2})-(?P<years>\d\d)Y", "", ""),
        (r"(?:GDBR|GTDEM)(?P<years>\d\d?)Y?", "DE", ""),
        (r"(?:GBTPGR|GTITL)(?P<years>\d\d?)Y?", "IT", ""),
        (r"(?:GFRN|GTFRF)(?P<years>\d\d?)Y?", "FR", ""),
        (r"(?:GSPG|GTESP)(?P<years>\d\d?)(?:YR?)?", "ES", ""),
        (r"(?:GUKG|GTGBP)(?P<years>\d\d?)Y?", "UK", ""),
        (r"CDN\.(?P<years>\d\d?)YR", "CA", ""),
    )
]
# A statistical key gives the data set, the frequency and then the area: IRS.M.IT.L.L40...
_KEY = re.compile(r"(?<![A-Z0-9])(?:[A-Z0-9_]{2,12}\.)?[ABDMQW]\.([A-Z]{2,3}|[A-Z]\d\d?)\.\w+\.\w")
_BUNDESBANK_KEY = re.compile(r"\bBB(?:K01|SIS|SSY)\.")
_RATING = re.compile(r"(?<![^\W_])(?:A{1,3}|B{1,3}|C{1,3})(?:\+|-(?=[_ ]|$))", re.IGNORECASE)
_UNITS: dict[Unit, re.Pattern[str]] = {
    "percent": re.compile(r"\b(?:per ?cent\w*|pct|prozent|pourcent\w*|pc pa)\b"),
    "bp": re.compile(r"\b(?:bps?|basis ?points?|basispunkten?)\b"),
    "decimal": re.compile(r"\b(?:in decimals?|decimal$|fractions?$)"),
}


@dataclass(frozen=True)
class Clues:
    """`label` is an issuer that is no country; `bare` says that the text is a name and not a description."""

    country: str | None = None
    label: str | None = None
    maturities: tuple[float, ...] = ()
    nature: str = ""
    bare: bool = False


def unit_in(text: str) -> Unit | None:
    words = plain_words(text.replace("%", " percent "))
    found = [unit for unit, pattern in _UNITS.items() if pattern.search(words)]
    return found[0] if len(found) == 1 else None


def maturities_in(text: str) -> tuple[float, ...]:
    """The distinct terms in `text`. "1Y6M" is one; "the last 5 years" and the period code P1M are none."""
    found: list[float] = []
    previous = None
    for term in TERM.finditer(text):
        if re.search(r"(?i:last|past|letzten?)[ _-]?$|^P$", text[: term.start()]):
            continue
        adjoins = previous and not text[previous.end() : term.start()].strip()
        if adjoins and found[-1] >= 1 > years_of(term):
            found[-1] += years_of(term)
        else:
            found.append(years_of(term))
        previous = term
    return tuple(dict.fromkeys(years for years in found if 0 < years <= MAX_MATURITY))


def _telling_words(text: str) -> list[str]:
    """The words of a name that are neither its term nor common to all series."""
    words = re.findall(r"[^\W_]+", TERM.sub(" ", re.sub(r"\([^()]*\)$|\[[^\[\]]*\]$", " ", text) or text))
    telling = [word for word in words if not vocabulary.COMMON_WORDS.fullmatch(plain_words(word))]
    # IN is India where it is all that a name has.
    return telling or [word for word in words if word.upper() == "IN" and len(words) == 1]


def _from_code(text: str) -> Clues | None:
    for pattern, issuer, nature in _CODES:
        if match := pattern.search(text.upper()):
            part = {name: value for name, value in match.groupdict().items() if value}
            months = float(part.get("months") or part.get("months2") or 0)
            years = 10.0 if "ten" in part else float(part.get("years", 0)) or months / 12
            key = _KEY.search(text.upper())
            country = issuer or country_of_code(part.get("country") or (key[1] if key else ""))
            maturities = (years,) if 0 < years <= MAX_MATURITY else maturities_in(text)
            return Clues(country, None, maturities, nature)
    return None


def _country_in_prose(text: str) -> str | None:
    countries = countries_named(text) + [
        country_of_code(code) for code in re.findall(r"\b(?:USA?|UK)\b", text)
    ]
    return countries[0] if len(set(countries)) == 1 else None


@lru_cache(maxsize=4096)
def clues_in(text: str) -> Clues:
    # A label of the user's own, such as GS_5Y or PY_5Y, is not a provider's code.
    canonical = re.fullmatch(r"(?!IF_|PY_)[^\W_]+_[\d.]+[YM]", text, re.IGNORECASE)
    if not canonical and (coded := _from_code(text)):
        return coded
    maturities = maturities_in(text)
    if _BUNDESBANK_KEY.search(text.upper()):
        return Clues(nature="German source")
    if key := _KEY.search(text.upper()):
        label = key[1] if key[1][-1].isdigit() else None
        country = country_of_code(key[1]) or (None if label else _country_in_prose(text))
        return Clues(country, label, maturities)
    if not maturities and (short := re.fullmatch(r"(.*?)[ _.-]?(?<!\d)([1-9]\d?)", text)):
        # IT10 and Y10 leave out the unit, or put it first.
        if plain_words(short[1]) in ("y", "yr", "year", "yield"):
            return Clues(maturities=(float(short[2]),), bare=True)
        if int(short[2]) <= 50 and (country := country_of(short[1])) and country not in ("EA", "EU"):
            return Clues(country, None, (float(short[2]),), bare=True)
    words = _telling_words(text)
    if country := country_of(" ".join(words)) or country_of(text):
        return Clues(country, None, maturities, bare=True)
    if not words and (inner := re.search(r"\(([^()]*)\)$", text)):
        return Clues(country_of(inner[1]), None, maturities, bare=True)
    if len(words) > 3 or (len(words) > 1 and " " in text and not _RATING.search(text) and not maturities):
        return Clues(_country_in_prose(text), None, maturities)
    if rating := _RATING.search(text):
        words = [rating[0] if word == rating[0][:-1] else word for word in words]
    label = "_".join((countries_named(word) or [word.upper()])[0] for word in words)
    return Clues(None, label or None, maturities, bare=True)


def country_in_title(text: str) -> str | None:
    """The one country that a title, or the name of a sheet or a file, speaks of."""
    if named := _country_in_prose(text.replace("_", " ")):
        return named
    words = [word for word in _telling_words(text) if not word.isdigit()]
    # In lower case too many words are some country's code: my, to, new, tmp.
    if len(words) == 1 and (words[0].isupper() or _USUAL_CODES.fullmatch(words[0].lower())):
        return country_of_code(words[0])
    return None


_USUAL_CODES = re.compile("at|au|be|ca|ch|de|dk|ea|es|fi|fr|gb|gr|ie|it|jp|nl|pl|pt|se|uk|usa?")
