"""The names of series that have an issuer and a maturity, and the columns that only look like them."""

import re
from dataclasses import dataclass, replace

from bayesspread.data import vocabulary
from bayesspread.data.countries import country_of_code
from bayesspread.data.labels.clues import clues_in, spaced_words
from bayesspread.data.labels.descriptions import Description, Found, with_bare_terms
from bayesspread.data.labels.identity import (
    NO_ISSUER,
    NO_MATURITY,
    NO_NAME,
    UNCLEAR_TERM,
    UNKNOWN_TICKER,
    Context,
    Identity,
    Settled,
)
from bayesspread.data.labels.quantities import is_other_quantity
from bayesspread.data.names import series_name

_OTHER_QUANTITY = "amounts, counts, prices or durations, not rates"


@dataclass(frozen=True)
class _Company:
    """What the columns of a table show when taken together."""

    names_itself: bool
    has_quote_field: bool
    has_nominal: bool
    issuers: int
    all_labelled: bool
    curves: int
    names_yields: bool
    is_one_ticker: bool


def name_curve_points(
    described: list[Description], has_numbers: list[bool], context: Context
) -> list[Identity]:
    described = with_bare_terms(described, context.settings.maturity_unit)
    refusals = [_refusal(own, context) for own in described]
    rivals = [
        own
        for own, numeric, refusal in zip(described, has_numbers, refusals, strict=True)
        if numeric and not refusal
    ]
    company = _Company(
        names_itself=any(own.issuer and own.maturities for own in rivals),
        has_quote_field=any(
            not (own.issuer or own.label) and vocabulary.QUOTE_FIELD.search(own.words) for own in rivals
        ),
        has_nominal=any(own.maturities and not vocabulary.INDEXED.search(own.words) for own in rivals),
        issuers=len({own.issuer or own.label for own in rivals} - {None}),
        all_labelled=all(own.issuer for own in rivals),
        curves=len({own.issuer for own in rivals if own.maturities}),
        names_yields=any(vocabulary.YIELD.search(own.words) for own in rivals),
        is_one_ticker=len({_ticker_letters(own) for own in rivals}) == 1,
    )
    return [
        Identity(reason=refusal) if refusal else _point(own, company, context)
        for own, refusal in zip(described, refusals, strict=True)
    ]


def _ticker_letters(own: Description) -> str:
    """What the tickers of one curve have in common."""
    return next((re.split(r"\d", text)[0] for text, _ in own.labels if clues_in(text).ticker), "")


def _refusal(own: Description, context: Context) -> str:
    """Why a column is not of the role, whatever its issuer. Renaming it says that it is."""
    if own.renamed:
        return ""
    role, words = context.role, own.words
    if vocabulary.PARAMETER.search(words):
        return "a parameter of a curve, not a yield"
    if vocabulary.FORWARD.search(words):
        return "forward rates, not yields"
    if is_other_quantity(own, context.title):
        return _OTHER_QUANTITY
    if own.ticker == "bond" and role.startswith("cds"):
        return "the ticker of a bond, not of a CDS"
    if own.ticker == "cds" and not role.startswith("cds"):
        return "the ticker of a CDS, not of a bond"
    if vocabulary.DERIVED.search(words) or (role == "yields" and vocabulary.NOT_A_YIELD.search(words)):
        return "a change, a spread or another figure of a different kind"
    if role.endswith("bid_ask") and len(set(vocabulary.SIDE.findall(words))) == 1:
        return "one side of a quote, not the difference of the two"
    if role in ("cds", "spreads") and vocabulary.BID_ASK.search(words):
        return "a bid-ask spread, not a premium"
    is_yield = own.ticker == "bond" or vocabulary.YIELD.search(words)
    if role == "spreads" and is_yield and not vocabulary.SPREAD.search(words):
        return "a yield, not a spread"
    if role == "yields" and not vocabulary.SPOT.search(words):
        if found := context.title.says(vocabulary.FORWARD, unless=vocabulary.SPOT):
            return f"forward rates, not yields, by the {found.origin}"
        if found := context.title.says(vocabulary.INFLATION_CURVE):
            return f"inflation rates, not yields, by the {found.origin}"
    if len(own.maturities) > 1:
        return "a range of maturities, or several in one name"
    return UNCLEAR_TERM if own.unclear_term else ""


def _point(own: Description, company: _Company, context: Context) -> Identity:
    # Neither the title nor the file's name can vouch for a ticker. The user can, if it is the only one.
    if own.ticker == "unknown" and not own.issuer and not (context.settings.issuer and company.is_one_ticker):
        return Identity(reason=UNKNOWN_TICKER)
    # Beside columns that say what they are, a silent one is a stranger and takes nothing from the title.
    is_stranger = company.names_itself or (company.has_quote_field and own.label)
    if is_stranger and not own.issuer and not own.maturities:
        return Identity(reason=NO_NAME)
    issuer, maturity = _issuer(own, company, context), _maturity(own, context)
    if not issuer.value or not maturity.value:
        return Identity(reason=NO_ISSUER if maturity.value else NO_MATURITY if issuer.value else NO_NAME)
    identity = Identity(
        series_name(issuer.value + _instrument(own, issuer.value, context), maturity.value),
        rank=_rank(own, context.role),
        remarks=issuer.remarks + maturity.remarks,
        doubts=issuer.doubts + maturity.doubts,
        contract=own.contract if context.role.startswith("cds") else frozenset(),
    )
    return identity if own.renamed or context.role != "yields" else _as_yield(identity, own, company, context)


def _issuer(own: Description, company: _Company, context: Context) -> Settled[str]:
    outer = context.issuer()
    is_stated = bool(context.settings.issuer) and context.only_source
    is_lone = company.issuers == 1 and company.all_labelled
    if own.issuer and not own.renamed and outer.value and _is_no_issuer(own.issuer, company, context):
        return outer if company.curves == 1 else replace(outer, value=f"{outer.value}_{own.issuer}")
    if own.issuer and (own.renamed or not is_stated or not is_lone or own.issuer == outer.value):
        return Settled(own.issuer)
    if own.issuer and country_of_code(own.issuer):
        unused = f"data.issuer is {outer.value}, but is not used, since the columns name {own.issuer}"
        return Settled(own.issuer, doubts=(unused,))
    # The lone unknown word of "Rendement 10 ans" or YC_10Y gives way to the issuer that the user names.
    if own.issuer:
        return outer
    if own.label and company.issuers > 1 and not is_stated:
        is_common = all(map(vocabulary.COMMON_WORDS.fullmatch, spaced_words(own.label).split()))
        return outer if is_common and outer.value else Settled(own.label)
    return outer


def _is_no_issuer(label: str, company: _Company, context: Context) -> bool:
    """A lone letter that is no rating is the symbol of a yield, as in Y6M."""
    is_symbol = re.fullmatch("[E-Z]", label) and company.curves == 1 and context.title.issuer
    return bool(is_symbol) or label in context.no_issuers


def _maturity(own: Description, context: Context) -> Settled[float]:
    if own.maturities:
        return Settled(own.maturities[0])
    by_definition = vocabulary.TEN_YEARS_BY_DEFINITION
    if vocabulary.SHORT_TERM.search(own.words):
        found = None
    elif by_definition.search(own.words) or (
        context.title.says(by_definition) and not context.title.maturity
    ):
        found = Found(10.0, "definition of the long-term rate")
    else:
        found = context.title.maturity
    return context.settle("maturity", context.settings.maturity, found)


def _instrument(own: Description, issuer: str, context: Context) -> str:
    """What sets a country's swaps or corporate bonds apart from its government: the OIS of UK_OIS_5Y."""
    if own.renamed or not country_of_code(issuer) or vocabulary.GOVERNMENT.search(own.words):
        return ""
    if match := vocabulary.OTHER_INSTRUMENT.search(own.words):
        return f"_{match[0].upper()}" if context.role == "yields" else ""
    found = context.title.says(vocabulary.OTHER_INSTRUMENT, unless=vocabulary.GOVERNMENT)
    return f"_{found.value.upper()}" if found and context.role == "yields" and not own.issuer else ""


def _rank(own: Description, role: str) -> tuple[int, ...]:
    """A yield before a price, the close before the bid or the day's high, a zero yield before a par yield."""
    sides = [rank for rank, pattern in enumerate(vocabulary.LESSER_QUOTES, 1) if pattern.search(own.words)]
    if role.endswith("bid_ask") or own.renamed:
        sides = []
    says_what = (
        vocabulary.PRICE.search(own.words) is None and bool(own.issuer or own.maturities) and not sides
    )
    # In long form, all the fields of a ticker stand under one heading of values.
    words = vocabulary.VALUE_HEADING.sub("", own.words) if own.ticker else own.words
    is_rate = vocabulary.RATE.search(words) is not None or says_what or own.renamed
    return 0 if is_rate else 1 if sides or vocabulary.PRICE.search(own.words) else 2, max(sides, default=0)


def _as_yield(identity: Identity, own: Description, company: _Company, context: Context) -> Identity:
    # Sites for investors call a yield its price, so the word counts only beside columns that say "yield".
    is_price = vocabulary.BARE_PRICE.search(own.words) and not vocabulary.QUOTED_AS_RATE.search(own.words)
    if is_price and company.names_yields and not own.ticker:
        return Identity(reason=_OTHER_QUANTITY)
    doubts = []
    is_indexed = vocabulary.INDEXED.search(own.words)
    if is_indexed and company.has_nominal:
        return Identity(reason="real yields, beside nominal ones")
    if is_indexed or context.title.says(vocabulary.INDEXED_TITLE, unless=vocabulary.NOMINAL):
        doubts.append("these seem to be real, not nominal, yields")
    if found := context.title.says(vocabulary.SPREAD_TITLE, unless=vocabulary.YIELD):
        doubts.append(f"read as yields, although the {found.origin} speaks of '{found.value}'")
    return replace(identity, doubts=(*identity.doubts, *doubts))
