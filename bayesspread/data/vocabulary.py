"""The words that head columns and metadata rows, in the languages of the usual providers.

Each pattern is for text as `plain_words` gives it.
"""

import re

from bayesspread.data.countries import plain_words


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})\b")


# Matched against a whole heading.
DATE_HEADING = _any_of(
    "(?:(?:observation|obs|trade|trading|as of|ref|reference|value|effective|business|quote|price|survey) )?"
    "(?:dates?|day|datum|data|fecha|time|time period|period|periode|periodo|datetime|timestamp"
    "|month|monat|mois|quarter|year|jahr|annee|anno|ano|zeit|zeitraum|tag|week|vintage)"
    # As pandas and R number a heading that repeats.
    r"|dates? \d+"
)
TARGET_HEADING = _any_of("target(?: (?:date|period|year|quarter))?|forecast (?:for|period|year|target)")
TIME_HEADING = _any_of("time|uhrzeit|heure")
YEAR_HEADING = _any_of("year|yr|jahr|annee|anno|ano")
MONTH_HEADING = _any_of("month|monat|mois|mese|mes")
QUARTER_HEADING = _any_of("quarter|quartal|qtr|trimestre")
DAY_HEADING = _any_of("day|tag|jour|giorno|dia")
VALUE_HEADING = _any_of("(?:obs |observation )?values?|wert|varde|valeur|valore|valor")
ISSUER_HEADING = _any_of(
    "(?:issuer|country|geo|location|ref area|reference area|area|land|pays|paese|pais|emittent|sovereign"
    "|rating|entity|geopolitical entity reporting|iso(?: [23])?)(?: (?:code|id|name|labels?|iso(?: [23])?))?"
)
MATURITY_HEADING = _any_of(
    "(?:(?:residual|original|time to|years to|months to) )?"
    "(?:maturity|maturities|tenor|term|laufzeit|restlaufzeit|maturite|scadenza|plazo|years|months|ttm)"
    "(?: (?:in )?(?:years?|yrs|months?|y|m|cat))?"
)
SERIES_HEADING = _any_of(
    "(?:series?|variable|indicator|name|ticker|symbol|key|code|instrument|ric)(?: (?:name|id|code|key))?"
    "|(?:weo )?subject (?:code|descriptor)"
)
# Dates that tell of a security or of the file, and do not date the values beside them.
OTHER_DATE_HEADING = _any_of(
    "(?:last |country |date of )?(?:updated?|publication|published|released?|revised|modified|maturity|expiry"
    "|issued?|settlement|redemption)(?: (?:date|dt|on|at))?"
)
CONTRACT_HEADING = _any_of("currency|ccy|curr|tier|seniority|(?:doc ?)?clause|restructuring(?: type)?")

# Searched for within a heading.
UNIT_HEADING = _any_of("units?(?! mult)|einheit(?:en)?|unites?|unita|unidade?s?|eenheid|eenheden")
LAST_REALISED = _any_of("estimates start after|latest actual|lastactualdate")
ASIDE_HEADING = _any_of(
    "flags?|status|conf|comments?|kommentar|notes?|footnotes?|remarks?|source|quelle|currency|multiplier|mult"
    "|decimals|dezimalstellen|dimension|freq|frequency|format|updated?|stand vom|category|kategorie|exported"
    "|generated|created|downloaded|author|user|counterpart|count area"
    "|collection|magnitude|scale|fuente|fonte|publication"
)
CREDIT_LINE = _any_of(
    "source|quelle|fuente|fonte|author|user|(?:exported|generated|created|downloaded|prepared) by"
)
SUMMARY_ROW = _any_of(
    "totals?|sum|summe|gesamt|average|avg|mean|median|min|minimum|max|maximum|highest|lowest|std|count"
    "|mittelwert|durchschnitt|moyenne|media"
)

# Searched for within the labels of a series, or a title.
FORWARD = _any_of("forwards?|fwds?|terminzins\\w*")
SPOT = _any_of("spot|zero|par")
PARAMETER = _any_of("(?:beta|tau) \\d|parameters?")
DERIVED = _any_of(
    "change|chg|volume|vol|open ?int(?:erest)?|discount factors?|duration|volatility|term premium|turnover"
    "|flags?|status"
)
QUANTITY = _any_of(
    "amounts?|volumes?|turnover|notional|holdings|issuance|number of|no of|count|market value|bid to cover"
    "|duration|convexity|dv 01|bpv|average (?:life|maturity)|(?:clean|dirty|bond) prices?"
    r"|\w*betrag|\w*betrage|\w*volumen|umsatz|umsatze|umlauf|\w*absatz|anzahl|nennwert|kurswert"
    "|montants?|encours|nombre d|nombre de (?:titres|transactions|contrats)|prix|duree de vie moyenne"
    "|import[oi]|ammontare|controvalore|volumi|numero d[ei]|prezz[oi]|durata (?:finanziaria|media)|vita media"
    "|importes?|montos?|saldos?|cantidad|precios?|duracion|vida media"
    "|montantes?|quantidade|estoque|precos?|duracao|prazo medio"
    r"|\w*bedrag|\w*bedragen|omzet|aantal|koersen|koers|duratie"
    "|thousands?|[mb]illions?|trillions?|bn|mio|mln|mrd|mld|millionen|milliarden|milliards?|milioni|miliardi"
    "|millones|[mb]ilhoes|miljoen|miljard"
)
# These tell of an amount only where nothing speaks of a rate: there are yields of bonds outstanding.
ISSUED_OR_TRADED = _any_of(
    "issued|outstanding|traded|allotted|emis|emess[oi]|emitid[oa]s?|negociad[oa]s?|uitstaand|uitgegeven"
)
QUOTED_AS_RATE = _any_of(
    r"yields?|yld|ytm|(?<!fixed )(?<!floating )rates?|spreads?|premium|\w*renditen?|\w*zins(?:en|satz|satze)?"
    "|taux(?! fixe)|rendements?|rendiment[oi]s?|tass[oi](?! fisso)|rendimientos?|rentabilidad(?:es)?"
    "|tasas?(?! fija)|tipos? de interes|taxas?(?! fixa)|juros|rente"
)
BARE_PRICE = _any_of("(?<!last )(?<!mid )prices?|kurse?|cours")
# Searched for within the unit of a series, beside `QUANTITY` and the codes of currencies.
OTHER_UNIT = _any_of(
    "euros?|dollars?|dolares|pounds?|pesos?|reais|yen|currency|number|persons|years|months|days"
    "|stuck|jahre|nombre|annees|numero|anni|anos|jaren|miles|milliers|migliaia|milhares|tausend|duizend"
)
CONTRACT_TERM = _any_of("usd|eur|gbp|jpy|sr|snr|sub|d (?:03|14)|(?:cr|mr|mm|xr)(?: 14)?")
NOT_A_YIELD = _any_of("spreads?|cds|minus|break ?even|returns?|inflation(?! (?:indexed|linked|protected))")
INFLATION_CURVE = _any_of("break ?even|inflation (?:spot|curve|daily|month)")
SPREAD_TITLE = _any_of("cds|credit default|spreads?")
YIELD = _any_of("yields?|renditen?")
SPREAD = _any_of("spreads?|sprd|oas|differen\\w+|minus|over|vs|bps?")
INDEXED = _any_of("real|indexed|(?:index|inflation) (?:linked|protected)|tips")
INDEXED_TITLE = _any_of("real (?:spot|yields?|rates?|curve|zero|daily|month)|indexed|index linked|tips")
NOMINAL = _any_of("nominal")
GOVERNMENT = _any_of("government|govt|sovereign|treasury|federal")
OTHER_INSTRUMENT = _any_of(
    "(?<!default )swaps?|ois|corporate|mortgage|covered|pfandbriefe?|euribor|libor|interbank"
)
TEN_YEARS_BY_DEFINITION = _any_of(
    "convergence|mcby|ltint|irlt|irltlt|long term interest rates?|long term government bond yields?"
)
SHORT_TERM = _any_of("short term|overnight|immediate|call money|stint")
VARIABLE = _any_of("inflation|output gap|growth|debt|balance")
SIDE = _any_of("bid|ask|offer")
BID_ASK = _any_of("bid ?(?:ask|offer)")

# The fields of a quote, which decide between columns that name one series.
_RATES = "yields?|yld|ytm|values?|rates?|rendite|taux|rendement|rendimento|spreads?|premium"
_PRICES = "price|px|close|last|mid|zuletzt|schluss|dernier|ultimo|zamkniecie"
_EXTREMES = (
    "open|high|low|eroffn|hoch|tief|ouv|haut|bas|apertura|massimo|minimo|maximo|otwarcie|najwyzszy|najnizszy"
)
RATE = _any_of(_RATES)
PRICE = _any_of(_PRICES)
QUOTE_FIELD = _any_of(f"{_RATES}|{_PRICES}")
LESSER_QUOTES = (_any_of("par|adj"), _any_of("bid|bank discount"), _any_of("ask|offer"), _any_of(_EXTREMES))

# Words in the name of a series that do not tell one issuer from another.
COMMON_WORDS = _any_of(
    f"{_RATES}|{_PRICES}|{_EXTREMES}|interest|zero|zc|zcb|spot|par|coupon|curves?|bonds?|bills?|notes?|govt|gvt"
    "|government|sovereign|benchmark|bmk|generic|nominal|cds|bid|ask|offer|bidask|adj|obs|maturity|tenor|term"
    "|constant|residual|percent|pct|bps?|basis|points|returns?|index|data|historical|daily|weekly|monthly|zins"
    "|laufzeit|treasury|equivalent|rf|red|tvc|lordo|gvb|tb|x|of|the|in|per|annum"
)


def heading_words(text: str) -> str:
    """`plain_words`, without the name that SDMX puts after a code, as in "TIME_PERIOD: Time period"."""
    return plain_words(re.sub(r"^([A-Z_]{4,}): .*", r"\1", text))


def is_metadata(key: str) -> bool:
    """Whether what stands under this heading is a unit, a source or a flag, and no name of the series."""
    is_aside = any(pattern.search(key) for pattern in (ASIDE_HEADING, UNIT_HEADING, LAST_REALISED))
    return is_aside or bool(CONTRACT_HEADING.fullmatch(key))


def is_vendor_field(heading: str) -> bool:
    """Whether a heading is a terminal's name for a field, such as PX_LAST or MID_YLD_1."""
    return bool(re.fullmatch(r"(?:px|yld|(?:bid|mid|ask) yld)(?: .*)?|last price", plain_words(heading)))
