"""The words that head columns and metadata rows, in the languages of the usual providers.

Each pattern is for text as `plain_words` gives it.
"""

import re


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})\b")


# Matched against a whole heading.
DATE_HEADING = _any_of(
    "(?:(?:observation|obs|trade|trading|as of|ref|reference|value|effective|business|quote|price|survey) )?"
    "(?:dates?|day|datum|data|fecha|time|time period|period|periode|periodo|datetime|timestamp"
    "|month|monat|mois|quarter|year|jahr|annee|anno|ano|zeit|zeitraum|tag|week|vintage)"
)
TARGET_HEADING = _any_of("target(?: (?:date|period|year|quarter))?|forecast (?:for|period|year|target)")
YEAR_HEADING = _any_of("year|yr|jahr|annee|anno|ano")
MONTH_HEADING = _any_of("month|monat|mois|mese|mes")
QUARTER_HEADING = _any_of("quarter|quartal|qtr|trimestre")
DAY_HEADING = _any_of("day|tag|jour|giorno|dia")
VALUE_HEADING = _any_of("(?:obs |observation )?values?|wert|valeur|valore|valor")
ISSUER_HEADING = _any_of(
    "(?:issuer|country|geo|location|ref area|reference area|area|land|pays|paese|pais|emittent|sovereign"
    "|rating|entity|geopolitical entity reporting|iso(?: [23])?)(?: (?:code|name|labels?|iso(?: [23])?))?"
)
MATURITY_HEADING = _any_of(
    "(?:(?:residual|original|time to|years to|months to) )?"
    "(?:maturity|maturities|tenor|term|laufzeit|restlaufzeit|maturite|scadenza|plazo|years|months|ttm)"
    "(?: (?:in )?(?:years?|yrs|months?|y|m|cat))?"
)
SERIES_HEADING = _any_of(
    "(?:series|variable|indicator|name|ticker|symbol|key|code|instrument|ric)(?: (?:name|id|code|key))?"
)

# Searched for within a heading.
UNIT_HEADING = _any_of("units?(?! mult)|einheit|unite|unita|unidad")
ASIDE_HEADING = _any_of(
    "flags?|status|conf|comments?|kommentar|notes?|footnotes?|remarks?|source|quelle|currency|multiplier|mult"
    "|decimals|dezimalstellen|dimension|freq|frequency|format|updated?|stand vom|category|kategorie|exported"
    "|generated|created|downloaded|author|user|counterpart|count area"
)
SUMMARY_ROW = _any_of(
    "totals?|sum|summe|gesamt|average|avg|mean|median|min|minimum|max|maximum|highest|lowest|std|count"
    "|mittelwert|durchschnitt|moyenne|media"
)
FORWARD = _any_of("forwards?|fwds?|terminzins\\w*")
SPOT = _any_of("spot|zero|par")
PARAMETER = _any_of("(?:beta|tau) \\d|parameters?")
DERIVED = _any_of("change|chg|volume|vol|discount factors?|duration|volatility|term premium")
NOT_A_YIELD = _any_of("spreads?|cds|minus|breakeven|returns?")
INDEXED = _any_of("real|inflation (?:indexed|linked)|index linked|tips")
TEN_YEARS_BY_DEFINITION = _any_of(
    "convergence|mcby|ltint|irlt|irltlt|long term interest rates?|long term government bond yields?"
)

# Where columns name the same series, the first of these that is there is read.
PREFERENCE = (
    _any_of("yields?|ytm|values?|rates?|mid|rendite|taux|rendimento"),
    _any_of("price|close|last|zuletzt|schluss|dernier|ultimo"),
    _any_of("par"),
    _any_of("open|high|low|bid|ask|eroffn|hoch|tief"),
)

# Words in the name of a series that do not tell one issuer from another.
COMMON_WORDS = _any_of(
    "yields?|yld|ytm|rates?|interest|zero|zc|zcb|spot|par|coupon|curves?|bonds?|bills?|govt|government|sovereign"
    "|benchmark|generic|nominal|cds|spreads?|premium|bid|ask|mid|bidask|price|close|last|px|open|high|low|values?"
    "|obs|maturity|tenor|term|constant|residual|percent|pct|bps?|basis|points|returns?|index|data|historical"
    "|daily|weekly|monthly|rendite|zins|taux|rendimento|laufzeit|treasury|x|of|the|in|per|annum"
    "|zuletzt|schluss|dernier|ultimo|eroffn|hoch|tief"
)
