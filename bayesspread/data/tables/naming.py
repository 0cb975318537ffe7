"""Giving each column its canonical name, from its labels, the title, the file's name and the settings."""

import re
from dataclasses import dataclass, replace

from bayesspread.data.countries import country_of, plain_words
from bayesspread.data.names import MAX_MATURITY, issuer_code, series_name
from bayesspread.data.roles import CURVE_ROLES, Unit
from bayesspread.data.settings import DataSettings
from bayesspread.data.tables import vocabulary
from bayesspread.data.tables.clues import clues_in, country_in_title, maturities_in, unit_in
from bayesspread.data.tables.columns import Column, Label

NO_ISSUER = "no issuer (set data.issuer, or rename in data.columns)"
NO_MATURITY = "no maturity (set data.maturity, or rename in data.columns)"
NO_NAME = "no issuer and no maturity (set data.issuer and data.maturity, or rename in data.columns)"
UNCLEAR_TERM = 'a maturity in months or in years (rename in data.columns, such as "12" = "12M")'
UNNAMED = (NO_ISSUER, NO_MATURITY, NO_NAME, UNCLEAR_TERM)

_VARIABLES = re.compile(r"\b(?:inflation|output gap|growth|debt|balance)\b")


@dataclass(frozen=True)
class Context:
    """What holds for all columns. `texts` are the title, the sheet's name and the file's, by origin."""

    role: str
    settings: DataSettings
    texts: dict[str, str]
    only_source: bool


@dataclass(frozen=True)
class Identity:
    """A column's `name`, or the `reason` why it has none. Of two with one name the lower `rank` is read."""

    name: str | None = None
    reason: str = ""
    rank: int = 0
    unit: Unit | None = None
    remarks: tuple[str, ...] = ()
    doubt: str = ""


@dataclass(frozen=True)
class _Own:
    """What a column's own labels say."""

    issuer: str | None
    label: str | None
    maturities: tuple[float, ...]
    words: str
    renamed: bool


def identify(columns: list[Column], context: Context) -> list[Identity]:
    renames = {key.strip().casefold(): name for key, name in context.settings.columns.items()}
    labelled = [_renamed(column, renames) for column in columns]
    owns = [_own(labels, renamed) for labels, renamed in labelled]
    bare_terms = _bare_terms([labels for labels, _ in labelled], owns)
    numeric = [own for own, column in zip(owns, columns, strict=True) if column.has_numbers]
    # Beside columns that name themselves, a silent one is a stranger and takes nothing from the file.
    self_named = any((own.issuer or own.label) and own.maturities for own in numeric)
    several_labels = len({own.issuer or own.label for own in numeric} - {None}) > 1
    of_title = _Title(context)
    identities = []
    for (labels, renamed), own, bare in zip(labelled, owns, bare_terms, strict=True):
        if renamed and not labels[0].text:
            identity = Identity(reason="dropped in data.columns")
        elif context.role not in CURVE_ROLES:
            identity = _variable(labels, own, of_title, context)
        elif bare is not None and bare < 0:
            identity = Identity(reason=UNCLEAR_TERM)
        else:
            own = replace(own, maturities=(bare,), label=None) if bare else own
            identity = _curve_point(own, of_title, context, self_named, several_labels)
        if identity.name and not renamed and (new := renames.get(identity.name.casefold())) is not None:
            column = Column(0, columns[0].rows, (Label(identity.name),), identity.name, True)
            identity = identify([column], context)[0] if new else Identity(reason="dropped in data.columns")
        identities.append(replace(identity, unit=_declared_unit(labels) or of_title.unit))
    return identities


def _renamed(column: Column, renames: dict[str, str]) -> tuple[tuple[Label, ...], bool]:
    for text in (column.caption, *(label.text for label in column.labels)):
        if (name := renames.get(text.casefold())) is not None:
            return (Label(name.strip()), *(label for label in column.labels if label.text != text)), True
    return column.labels, False


def _telling(labels: tuple[Label, ...]) -> list[Label]:
    """The labels that describe the series, and not its unit, source or currency."""
    asides = (vocabulary.ASIDE_HEADING, vocabulary.UNIT_HEADING)
    return [label for label in labels if not any(pattern.search(label.key) for pattern in asides)]


def _own(labels: tuple[Label, ...], renamed: bool) -> _Own:
    telling = _telling(labels)
    clues = [clues_in(label.text) for label in telling]
    if clues and clues[0].bare and (clues[0].country or clues[0].label) and clues[0].maturities:
        words = plain_words(telling[0].text if renamed else " ".join(label.text for label in telling))
        return _Own(clues[0].country or clues[0].label, None, clues[0].maturities, words, renamed)
    pairs = list(zip(telling, clues, strict=True))
    keyed = [clue for label, clue in pairs if vocabulary.ISSUER_HEADING.fullmatch(label.key)]
    keyed_texts = [label.text for label in telling if vocabulary.ISSUER_HEADING.fullmatch(label.key)]
    issuers = [
        *(clue.country or clue.label for clue in clues[:1] if renamed),
        *(clue.country for clue in keyed),
        *(
            "_".join(re.findall(r"[^\W_]+[+-]?(?!\w)|[^\W_]+", text.split(":")[0]))[:40].upper()
            for text in keyed_texts
        ),
        *(clue.country for clue in clues),
        *(clue.label for clue in clues if clue.maturities or not clue.bare),
        *("DE" for clue in clues if clue.nature == "German source"),
    ]
    terms = [clue for label, clue in pairs if vocabulary.MATURITY_HEADING.fullmatch(label.key)] + clues
    natures = [clue.nature for clue in clues]
    return _Own(
        issuer=next(filter(None, issuers), None),
        label=next((clue.label for clue in clues if clue.label and not clue.label.isdigit()), None),
        maturities=next((clue.maturities for clue in terms if clue.maturities), ()),
        words=plain_words(" ".join([*(label.text for label in telling), *natures])),
        renamed=renamed,
    )


def _bare_terms(labelled: list[tuple[Label, ...]], owns: list[_Own]) -> list[float | None]:
    """The years of columns headed by a number alone, and -1 where that could as well count months."""
    found: list[tuple[float, str] | None] = []
    for labels, own in zip(labelled, owns, strict=True):
        numbers = [
            (float(label.text.replace(",", ".")), label.key)
            for position, label in enumerate(_telling(labels))
            if re.fullmatch(r"\d{1,3}([.,]\d+)?", label.text, re.ASCII)
            and (position == 0 or vocabulary.MATURITY_HEADING.fullmatch(label.key))
        ]
        found.append(numbers[0] if numbers and not own.maturities else None)
    open_counts = [count for count, key in filter(None, found) if not re.search("year|yrs|month| [ym]$", key)]
    unclear = (
        all(count % 3 == 0 or count == 1 for count in open_counts)
        or max(open_counts) > 50
        or any(abs(12 * count - round(12 * count)) > 0.05 for count in open_counts)
    )
    terms: list[float | None] = []
    for count, key in (each or (0.0, "years") for each in found):
        years = count / 12 if re.search("month| m$", key) else count
        is_open = not re.search("year|yrs|month| [ym]$", key)
        terms.append(-1.0 if is_open and unclear else years if 0 < years <= MAX_MATURITY else None)
    return terms


def _declared_unit(labels: tuple[Label, ...]) -> Unit | None:
    in_unit_rows = [label for label in labels if vocabulary.UNIT_HEADING.search(label.key)]
    # BP_5Y is an issuer's series.
    texts = [re.sub(r"(?i)^bps?(?=[ _-]?\d)", "", label.text) for label in in_unit_rows + _telling(labels)]
    return next(filter(None, map(unit_in, texts)), None)


class _Title:
    """What the title and the names of the sheet and the file say, each with the place that says it."""

    def __init__(self, context: Context) -> None:
        words = {origin: plain_words(text) for origin, text in context.texts.items()}
        issuers = [(country_in_title(text), origin) for origin, text in context.texts.items()]
        terms = [(maturities_in(text), origin) for origin, text in context.texts.items()]
        self.issuer = next(((issuer, origin) for issuer, origin in issuers if issuer), None)
        self.maturity = next(((years[0], origin) for years, origin in terms if len(years) == 1), None)
        self.ten_years = any(map(vocabulary.TEN_YEARS_BY_DEFINITION.search, words.values()))
        self.unit = unit_in(context.texts.get("title", ""))
        self.variable = next(filter(None, map(_VARIABLES.search, words.values())), None)
        telling = [
            text for text in words.values() if vocabulary.FORWARD.search(text) or vocabulary.SPOT.search(text)
        ]
        self.forward = bool(telling) and not vocabulary.SPOT.search(telling[0])


def _refusal(own: _Own, title: _Title, role: str) -> str:
    if own.renamed:
        return ""
    if vocabulary.PARAMETER.search(own.words):
        return "a parameter of a curve, not a yield"
    if vocabulary.FORWARD.search(own.words) or (title.forward and not vocabulary.SPOT.search(own.words)):
        return "forward rates, not yields"
    if vocabulary.DERIVED.search(own.words) or (
        role == "yields" and vocabulary.NOT_A_YIELD.search(own.words)
    ):
        return "a change, a spread or another figure that is not a yield"
    return "several maturities in one name" if len(own.maturities) > 1 else ""


def _settled[T](
    what: str, stated: T | None, found: tuple[T, str] | None, context: Context
) -> tuple[T | None, tuple[str, ...], str]:
    """Choose between a setting and the file. Among several files, a setting is for those that are silent."""
    if found and (stated is None or not context.only_source):
        return found[0], (f"{what} from the {found[1]}",), ""
    differs = found is not None and found[0] != stated
    doubt = (
        f"data.{what} is {stated}, and is used, but the {found[1]} says {found[0]}"
        if found and differs
        else ""
    )
    return stated, (f"{what} from data.{what}",) if stated else (), doubt


def _curve_point(
    own: _Own, title: _Title, context: Context, self_named: bool, several_labels: bool
) -> Identity:
    if reason := _refusal(own, title, context.role):
        return Identity(reason=reason)
    if self_named and not own.issuer and not own.maturities:
        return Identity(reason=NO_NAME)
    settings = context.settings
    issuer, maturity = own.issuer, own.maturities[0] if own.maturities else None
    remarks: tuple[str, ...] = ()
    doubt = ""
    if issuer is None and several_labels and own.label:
        issuer = own.label
    if issuer is None:
        stated = issuer_code(settings.issuer) if settings.issuer else None
        issuer, remarks, doubt = _settled("issuer", stated, title.issuer, context)
    if maturity is None:
        defined = title.ten_years or vocabulary.TEN_YEARS_BY_DEFINITION.search(own.words)
        found = (10.0, "definition of the long-term rate") if defined else title.maturity
        maturity, more, other_doubt = _settled("maturity", settings.maturity, found, context)
        remarks, doubt = remarks + more, doubt or other_doubt
    if not issuer or not maturity:
        return Identity(reason=NO_ISSUER if maturity else NO_MATURITY if issuer else NO_NAME)
    ranks = [rank for rank, pattern in enumerate(vocabulary.PREFERENCE) if pattern.search(own.words)]
    rank = max(ranks, default=0 if own.issuer or own.maturities else 2)
    if context.role == "yields" and not own.renamed and vocabulary.INDEXED.search(own.words):
        rank, doubt = len(vocabulary.PREFERENCE), "the labels speak of real, not nominal, yields"
    return Identity(series_name(issuer, maturity), rank=rank, remarks=remarks, doubt=doubt)


def _variable(labels: tuple[Label, ...], own: _Own, title: _Title, context: Context) -> Identity:
    """The name of a series that need not have a maturity: EA_inflation, IT_debt, US_10Y or vix."""
    texts = [
        label.text
        for label in sorted(
            _telling(labels), key=lambda label: not vocabulary.SERIES_HEADING.fullmatch(label.key)
        )
        if not vocabulary.VALUE_HEADING.fullmatch(plain_words(label.text))
        and not vocabulary.ISSUER_HEADING.fullmatch(label.key)
        and not vocabulary.MATURITY_HEADING.fullmatch(label.key)
    ]
    text = labels[0].text if own.renamed else texts[0] if texts else ""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=\S) ?(\([^()]*\)|\[[^\[\]]*\])$", "", text))
    issuer, words = _split_issuer(words)
    if own.issuer and len(own.maturities) == 1 and "_" not in own.issuer:
        return Identity(series_name(own.issuer, own.maturities[0]))
    stated = issuer_code(context.settings.issuer) if context.settings.issuer else None
    remarks: tuple[str, ...] = ()
    issuer = issuer or own.issuer
    if issuer is None:
        issuer, remarks, _ = _settled("issuer", stated, title.issuer, context)
    if issuer and len(own.maturities) == 1 and not clues_in(" ".join(words)).label:
        return Identity(series_name(issuer, own.maturities[0]), remarks=remarks)
    variable = "_".join(words).lower()[:60] or (title.variable[0].replace(" ", "_") if title.variable else "")
    name = "_".join(filter(None, [issuer, variable]))
    return Identity(name, remarks=remarks) if name else Identity(reason=NO_NAME)


def _split_issuer(words: list[str]) -> tuple[str | None, list[str]]:
    for count in range(min(3, len(words)), 0, -1):
        if country := country_of(" ".join(words[:count])):
            return country, words[count:]
    if len(words) > 1 and words[-1].isupper() and (country := country_of(words[-1])):
        return country, words[:-1]
    is_label = len(words) > 1 and words[0].isupper() and words[0] not in ("GDP", "CPI", "HICP")
    return (words[0], words[1:]) if is_label and words[1].islower() else (None, words)
