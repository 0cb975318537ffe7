"""Giving each column its canonical name, from its labels, the title, the file's name and the settings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from bayesspread.data.labels.clues import clues_in
from bayesspread.data.labels.curve_points import name_curve_points
from bayesspread.data.labels.descriptions import Description, Label, describe
from bayesspread.data.labels.identity import Context, Identity
from bayesspread.data.labels.variables import name_variables
from bayesspread.data.roles import CURVE_ROLES
from bayesspread.data.tables.columns import Column

_DROPPED = Identity(reason="dropped in data.columns")


def identify(columns: Sequence[Column], context: Context) -> list[Identity]:
    """`data.columns` renames a column by its caption, by any of its labels, or by the name it would get."""
    renames = {key.strip().casefold(): name.strip() for key, name in context.settings.columns.items()}
    uses = Counter(
        text for column in columns if column.has_numbers for text in {each.text for each in column.labels}
    )
    described = [_described(column, renames, uses) for column in columns]
    found = _names(described, [column.has_numbers for column in columns], context)
    identities = []
    for description, identity in zip(described, found, strict=True):
        if description.renamed and not description.labels[0].text:
            identity = _DROPPED
        elif identity.name and not description.renamed and identity.name.casefold() in renames:
            new = renames[identity.name.casefold()]
            (renamed,) = _names([describe((Label(new),), renamed=True)], [True], context)
            identity = replace(renamed, rank=identity.rank, contract=identity.contract) if new else _DROPPED
        identities.append(replace(identity, unit=description.unit or context.title.unit))
    return identities


def _described(column: Column, renames: dict[str, str], uses: Counter[str]) -> Description:
    for text in (column.caption, *(label.text for label in column.labels)):
        if text.casefold() in renames:
            others = (label for label in column.labels if label.text != text)
            new = renames[text.casefold()]
            # The usual rules still choose among the fields of a ticker.
            has_fields = bool(new) and uses[text] > 1 and clues_in(text).ticker is not None
            renamed = describe((Label(new), *others), renamed=not has_fields)
            return replace(renamed, unit=renamed.unit or describe(column.labels, renamed=False).unit)
    return describe(column.labels, renamed=False)


def _names(described: list[Description], has_numbers: list[bool], context: Context) -> list[Identity]:
    if context.role in CURVE_ROLES:
        return name_curve_points(described, has_numbers, context)
    return name_variables(described, context)
