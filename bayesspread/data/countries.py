"""Countries by name, adjective or code, as the two-letter labels of the series."""

import re
import unicodedata
from functools import cache

from babel import Locale
from babel.core import get_global

LANGUAGES = ("en", "de", "fr", "it", "es", "pt", "nl")

# Where statistical offices and markets depart from ISO 3166.
_CODES = {
    "GB": "UK", "GBR": "UK", "EL": "GR", "U2": "EA", "EZ": "EA", "EMU": "EA", "GER": "DE", "SPA": "ES",
    "POR": "PT", "NED": "NL", "IRE": "IE", "GRE": "GR", "SWI": "CH", "JAP": "JP", "UVK": "XK", "KOS": "XK",
    "WBG": "PS",
}  # fmt: skip
_OTHER_NAMES = {
    "AT": "austrian", "AU": "australian", "BE": "belgian,olo", "CA": "canadian", "CH": "swiss",
    "CZ": "czech,czech republic", "DK": "danish", "ES": "spanish,bonos", "FI": "finnish",
    "DE": "german,bund,bunds,bundesanleihe,bundesanleihen,bundeswertpapiere,bundeswertpapieren",
    "EA": "euro area,euro zone,eurozone,euroraum,zone euro", "FR": "french,oat,oats", "GR": "greek,hellenic",
    "HK": "hong kong", "HU": "hungarian", "IE": "irish", "IT": "italian,btp,btps,bot", "JP": "japanese,jgb",
    "KR": "korea,korea rep", "NL": "dutch,holland", "NO": "norwegian", "PL": "polish", "PT": "portuguese",
    "RU": "russian federation", "SE": "swedish", "SK": "slovak republic", "TR": "turkey",
    "UK": "great britain,britain,british,gilt,gilts,u k", "US": "united states of america,u s,ust",
    # As the IMF, the World Bank and the United Nations write them.
    "BN": "brunei darussalam", "CG": "republic of congo,republic of the congo", "CV": "cabo verde",
    "CD": "democratic republic of the congo,democratic republic of congo,congo dem,congo democratic,dr congo",
    "KG": "kyrgyz republic", "KP": "korea dem,korea democratic,democratic people s republic of korea",
    "LA": "lao p d r,lao pdr,lao people s democratic republic", "MM": "myanmar", "MO": "macao,macao sar",
    "PS": "west bank and gaza", "SY": "syrian arab republic", "TW": "taiwan province of china",
    "VN": "viet nam",
}  # fmt: skip
# The words of a state's full title, as in "Egypt, Arab Republic of".
_STYLE = re.compile(
    r"\b(?:the|of|and|rep|republic|kingdom|state|states|federal|federative|federated|islamic|arab|people s"
    r"|special administrative region|union|principality|sultanate"
    r"|bolivariana|bolivarian|plurinational|oriental|socialist)\b"
)
_NOT_COUNTRIES = ("ZZ", "QO", "UN", "XA", "XB")


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def plain_words(text: str) -> str:
    """The letters and digits of `text` in lower case, without accents, with single spaces between words."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", without_accents(text).casefold()))


@cache
def _by_code() -> dict[str, str]:
    two = [
        code for code in map(str, Locale("en").territories) if code.isalpha() and code not in _NOT_COUNTRIES
    ]
    three = {
        code: targets[0]
        for code, targets in get_global("territory_aliases").items()
        if len(code) == 3 and code.isalpha() and len(targets) == 1 and targets[0] in two
    }
    codes = {code: code for code in (*two, "UK", "EA")} | three
    return {code: _CODES.get(label, label) for code, label in codes.items()} | _CODES


@cache
def _by_name() -> dict[str, str]:
    names = {
        plain_words(spelling): _by_code()[code]
        for language in reversed(LANGUAGES)
        for code, name in Locale(language).territories.items()
        if code in _by_code()
        for spelling in (name, name.replace("&", "and"))
    }
    return names | {name: code for code, others in _OTHER_NAMES.items() for name in others.split(",")}


def country_of_code(code: str) -> str | None:
    return _by_code().get(code.upper())


def country_of_name(text: str) -> str | None:
    """The country whose name, short or in full, is the whole of `text`."""
    words = plain_words(text)
    return _by_name().get(words) or _by_name().get(" ".join(_STYLE.sub("", words).split()))


def country_of(text: str) -> str | None:
    """The country whose code or name is the whole of `text`."""
    words = plain_words(text)
    code = words.replace(" ", "") if words[-1:].isdigit() else words
    return country_of_code(code) or country_of_name(words)


def country_starting_with(letters: str) -> str | None:
    """The one country whose English name is a single word that starts so."""
    names = {code: plain_words(name) for code, name in Locale("en").territories.items()}
    found = [code for code, name in names.items() if name.startswith(letters.casefold()) and " " not in name]
    return country_of_code(found[0]) if len(found) == 1 else None


def countries_named(text: str) -> list[str]:
    """The countries that `text` names in words, in their order. Of two nested names the longer counts."""
    words, found, position = plain_words(text).split(), [], 0
    while position < len(words):
        for length in range(6, 0, -1):
            if country := _by_name().get(" ".join(words[position : position + length])):
                found.append(country)
                break
        position += length
    return list(dict.fromkeys(found))
