"""The names of series that need not have a maturity: EA_inflation, IT_debt, US_10Y or vix."""

import re
from dataclasses import replace

from bayesspread.data import vocabulary
from bayesspread.data.countries import country_of, plain_words
from bayesspread.data.labels.clues import CANONICAL, clues_in
from bayesspread.data.labels.descriptions import Description
from bayesspread.data.labels.identity import NO_VARIABLE, Context, Identity, Settled
from bayesspread.data.labels.outlook import is_wanted, outlook_variable
from bayesspread.data.labels.quantities import has_other_unit
from bayesspread.data.names import FORMULA_STARTS, series_name

_UNUSED_SUBJECT = "no model uses this subject, or this unit (to read it, rename it in data.columns)"


def name_variables(described: list[Description], context: Context) -> list[Identity]:
    """Of the World Economic Outlook, only the subjects that a model takes are read."""
    variables = [outlook_variable(own, context.role) for own in described]
    is_outlook = any(
        variable and any(vocabulary.SERIES_HEADING.fullmatch(label.key) for label in own.labels)
        for own, variable in zip(described, variables, strict=True)
    )
    identities = []
    for own, variable in zip(described, variables, strict=True):
        identity = _subject(own, variable, context) if variable else _named(own, context)
        if is_outlook and not (variable or own.renamed or is_wanted(identity.name or "", context.role)):
            identity = replace(identity, reason=_UNUSED_SUBJECT)
        # The user's own name comes before one of ours, and a ratio before the same figure in money.
        is_second = bool(variable) or (has_other_unit(own) and not own.renamed)
        identities.append(replace(identity, rank=(int(is_second),)))
    return identities


def _subject(own: Description, variable: str, context: Context) -> Identity:
    issuer = Settled(own.issuer) if own.issuer else context.issuer()
    return (
        Identity(f"{issuer.value}_{variable}", remarks=issuer.remarks)
        if issuer.value
        else _named(own, context)
    )


def _named(own: Description, context: Context) -> Identity:
    text = _text(own)
    has_term = len(own.maturities) == 1
    if (
        own.issuer
        and has_term
        and ("_" not in own.issuer or text.upper() == series_name(own.issuer, own.maturities[0]))
    ):
        return Identity(series_name(own.issuer, own.maturities[0]))
    if text.startswith(FORMULA_STARTS):
        return Identity(text)
    issuer, words = _split_issuer(
        re.findall(r"[^\W_]+", re.sub(r"(?<=\S) ?(\([^()]*\)|\[[^\[\]]*\])$", "", text))
    )
    settled = Settled(issuer or own.issuer) if issuer or own.issuer else context.issuer()
    if not settled.value and has_term and (canonical := CANONICAL.fullmatch(text)):
        return Identity(series_name(canonical[1], own.maturities[0]))
    if settled.value and has_term and not clues_in(" ".join(words)).label:
        return Identity(series_name(settled.value, own.maturities[0]), remarks=settled.remarks)
    if not words and context.role != "returns" and (variable := context.title.says(vocabulary.VARIABLE)):
        words = variable.value.split()
    name = "_".join(filter(None, [settled.value, "_".join(words).lower()[:60]]))
    return Identity(name, remarks=settled.remarks) if name else Identity(reason=NO_VARIABLE)


def _text(own: Description) -> str:
    """The label that names the variable, and not its issuer or its term."""
    if own.renamed:
        return own.labels[0].text
    texts = [
        label.text
        for label in sorted(own.labels, key=lambda label: not vocabulary.SERIES_HEADING.fullmatch(label.key))
        if not vocabulary.VALUE_HEADING.fullmatch(plain_words(label.text))
        and not vocabulary.ISSUER_HEADING.fullmatch(label.key)
        and not vocabulary.MATURITY_HEADING.fullmatch(label.key)
    ]
    # Under a row of countries, or over one, the variable is in the other row.
    return next((text for text in texts if not country_of(text)), texts[0] if texts else "")


def _split_issuer(words: list[str]) -> tuple[str | None, list[str]]:
    for count in range(min(3, len(words)), 0, -1):
        if country := country_of(" ".join(words[:count])):
            return country, words[count:]
    if len(words) > 1 and (country := country_of(words[-1])):
        is_variable = vocabulary.VARIABLE.fullmatch(" ".join(words[:-1]).lower())
        if is_variable or words[-1].isupper() or len(words[-1]) > 3:
            return country, words[:-1]
    is_label = len(words) > 1 and words[0].isupper() and words[0] not in ("GDP", "CPI", "HICP")
    return (words[0], words[1:]) if is_label and words[1].islower() else (None, words)
