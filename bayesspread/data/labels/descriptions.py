"""All that a table says about a column: in its own labels, and in the title and names above it."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from bayesspread.data import vocabulary
from bayesspread.data.countries import country_of, plain_words
from bayesspread.data.labels.clues import (
    CANONICAL,
    TickerKind,
    clues_in,
    country_in_title,
    maturities_in,
    spaced_words,
    unit_in,
)
from bayesspread.data.labels.codes import decode
from bayesspread.data.names import MAX_MATURITY, issuer_code
from bayesspread.data.roles import Unit

# A lone A or B is as often a frequency or a flag.
_SURE_RATING = re.compile(r"(?:AAA?|BBB?|CCC)[+-]?|[AB][+-]")


class Label(NamedTuple):
    """A text that describes a column, and the heading of the row or column in which it stands."""

    text: str
    key: str = ""


class Found[T](NamedTuple):
    value: T
    origin: str


@dataclass(frozen=True)
class Description:
    """What a column's own labels say. `label` is a guess at an issuer, for want of a sure `issuer`.

    `unit_texts` are its cells in rows of units, and `contract` has what would be the terms of a CDS.
    """

    labels: tuple[Label, ...]
    issuer: str | None
    label: str | None
    maturities: tuple[float, ...]
    words: str
    unit: Unit | None
    renamed: bool
    unit_texts: tuple[str, ...]
    ticker: TickerKind | None
    contract: frozenset[str]
    unclear_term: bool = False


def describe(labels: tuple[Label, ...], renamed: bool) -> Description:
    telling = tuple(label for label in labels if not vocabulary.is_metadata(label.key))
    clues = [clues_in(label.text) for label in telling]
    unit_texts = tuple(label.text for label in labels if vocabulary.UNIT_HEADING.search(label.key))
    words = spaced_words(" ".join([*(label.text for label in telling), *(clue.nature for clue in clues)]))
    return Description(
        telling,
        *_issuer_and_terms(telling, renamed),
        words,
        _declared_unit([*unit_texts, *(label.text for label in telling)]),
        renamed,
        unit_texts,
        next((clue.ticker for clue in clues if clue.ticker), None),
        frozenset() if renamed else _contract(labels, words),
    )


def _issuer_and_terms(
    telling: tuple[Label, ...], renamed: bool
) -> tuple[str | None, str | None, tuple[float, ...]]:
    """The sure issuer, a guess at one, and the maturities."""
    clues = [clues_in(label.text) for label in telling]
    keyed = [label.text for label in telling if vocabulary.ISSUER_HEADING.fullmatch(label.key)]
    # Under a key of issuers, a heading such as "Rendement 10Y" only gives the term.
    is_whole = clues and clues[0].is_name and clues[0].maturities and (renamed or not keyed)
    if is_whole and (issuer := clues[0].country or clues[0].label):
        return issuer, None, clues[0].maturities
    issuers = [
        *(clue.country or clue.label for clue in clues[:1] if renamed),
        # "Aruba, Kingdom of the Netherlands" is what stands before the comma, or else what its code says.
        *(country_of(text) for text in keyed),
        *(country_of(text.split(",")[0]) for text in keyed),
        *(clues_in(text).country for text in keyed),
        *(issuer_code(text.split(":")[0][:60]) for text in keyed if not clues_in(text).ticker),
        *(clue.country for clue in clues),
        *(clue.label for clue in clues if clue.is_name and clue.maturities),
        *(clue.label for clue in clues if _SURE_RATING.fullmatch(clue.label or "")),
    ]
    terms = [
        clues_in(label.text) for label in telling if vocabulary.MATURITY_HEADING.fullmatch(label.key)
    ] + clues
    maturities = next((clue.maturities for clue in terms if clue.maturities), ())
    guesses = [
        clue.label for clue in clues if clue.label and not (maturities and _is_code_or_prose(clue.label))
    ]
    guesses += [issuer_code(match[1]) for each in telling if (match := CANONICAL.fullmatch(each.text))]
    return next(filter(None, issuers), None), next(filter(None, guesses), None), maturities


def _contract(labels: tuple[Label, ...], words: str) -> frozenset[str]:
    stated = [label.text.casefold() for label in labels if vocabulary.CONTRACT_HEADING.fullmatch(label.key)]
    return frozenset([*stated, *(term.replace(" ", "") for term in vocabulary.CONTRACT_TERM.findall(words))])


def _is_code_or_prose(label: str) -> bool:
    """Such a label differs from one maturity to the next, and would make each an issuer."""
    return label.count("_") > 1 or any(map(str.isdigit, label))


def _declared_unit(texts: list[str]) -> Unit | None:
    # BP_5Y is an issuer's series.
    texts = [re.sub(r"(?i)^bps?(?=[ _-]?\d)", "", text) for text in texts]
    return next(filter(None, map(unit_in, texts)), None)


def with_bare_terms(descriptions: list[Description], stated_unit: str | None) -> list[Description]:
    """Give a maturity to the columns that are headed by a number alone, unless it may count months."""
    found = [None if each.maturities else _bare_term(each.labels) for each in descriptions]
    open_counts = [count for count, unit in filter(None, found) if unit is None]
    default = stated_unit or (None if _may_be_months(open_counts) else "years")
    described = []
    for each, term in zip(descriptions, found, strict=True):
        unit = term and (term[1] or default)
        years = term[0] / (12 if unit == "months" else 1) if term else 0
        if term and not unit:
            each = replace(each, unclear_term=True)
        elif 0 < years <= MAX_MATURITY:
            each = replace(
                each,
                maturities=(years,),
                label=None if re.fullmatch(r"[MX]\d.*", each.label or "") else each.label,
            )
        described.append(each)
    return described


def _bare_term(labels: tuple[Label, ...]) -> tuple[float, str | None] | None:
    for position, (text, key) in enumerate(labels):
        is_term = position == 0 or vocabulary.MATURITY_HEADING.fullmatch(key)
        # R puts an X before a heading that starts with a digit.
        if is_term and (match := re.fullmatch(r"([MmX]?)(\d{1,3}(?:[.,]\d+)?)", text, re.ASCII)):
            stated = vocabulary.MATURITY_HEADING.fullmatch(key) and re.search(
                r"(month| m$)|year|yrs| y$", key
            )
            unit = ("months" if stated[1] else "years") if stated else None
            return float(match[2].replace(",", ".")), "months" if match[1] in ("M", "m") else unit
    return None


def _may_be_months(counts: list[float]) -> bool:
    return (
        all(count % 3 == 0 or count == 1 for count in counts)
        or max(counts) > 50
        or (12 in counts and all(count % 6 == 0 for count in counts if count > 12))
    )


class Title:
    """What the title and the names of the sheet and the file say. `texts` has them by origin."""

    def __init__(self, texts: dict[str, str]) -> None:
        self.texts = texts
        coded = {origin: decode(text) for origin, text in texts.items()}
        issuers, terms = [], []
        for origin, text in texts.items():
            code, years = coded[origin], maturities_in(text)
            issuers.append(Found((code and code.country) or country_in_title(text) or "", origin))
            terms.append(Found((code and code.maturity) or (years[0] if len(years) == 1 else 0.0), origin))
        self.words = {
            origin: plain_words(f"{text} {code.nature if (code := coded[origin]) else ''}")
            for origin, text in texts.items()
        }
        self.issuer: Found[str] | None = next((each for each in issuers if each.value), None)
        self.maturity: Found[float] | None = next((each for each in terms if each.value), None)
        self.unit = unit_in(texts.get("title", ""))

    def says(self, pattern: re.Pattern[str], unless: re.Pattern[str] | None = None) -> Found[str] | None:
        """The words that match `pattern`, if no text up to there matches `unless`."""
        for origin, words in self.words.items():
            if unless and unless.search(words):
                return None
            if match := pattern.search(words):
                return Found(match[0], origin)
        return None
