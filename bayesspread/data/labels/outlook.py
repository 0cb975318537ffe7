"""The subjects of the IMF's World Economic Outlook, by their codes or by descriptor and unit."""

import re
from typing import NamedTuple

from bayesspread.data.countries import plain_words
from bayesspread.data.labels.descriptions import Description


class _Subject(NamedTuple):
    """`descriptor` has the wording of the tab-separated download, and then that of the data portal."""

    code: str
    descriptor: str
    unit: str


_OF_GDP = "percent of (?:fiscal year )?gdp"
_FUNDAMENTALS = {
    "growth": _Subject("NGDP_RPCH", "gross domestic product(?: gdp)? constant prices", "percent change"),
    "debt": _Subject("GGXWDG_NGDP", "general government gross debt|gross debt general government", _OF_GDP),
    "balance": _Subject(
        "GGXCNL_NGDP",
        "general government net lending borrowing|net lending net borrowing general government",
        _OF_GDP,
    ),
}
_MACRO = {
    "inflation": _Subject(
        "PCPIPCH",
        "inflation average consumer prices|all items consumer price index cpi period average",
        "percent change",
    ),
    "output_gap": _Subject(
        "NGAP_NPGDP", "output gap(?: in percent of potential gdp)?", "percent of potential gdp"
    ),
}
_BY_ROLE = {"fundamentals": _FUNDAMENTALS, "macro": _FUNDAMENTALS | _MACRO}


def outlook_variable(own: Description, role: str) -> str | None:
    """The name that the models have for a column's subject."""
    if own.renamed:
        return None
    codes = {code for label in own.labels for code in re.findall(r"\w+", label.text.upper())}
    texts = [plain_words(f"{label.text} {unit}") for label in own.labels for unit in ("", *own.unit_texts)]
    for variable, (code, descriptor, unit) in _BY_ROLE.get(role, {}).items():
        if code in codes or any(re.fullmatch(f"(?:{descriptor}) {unit}", text) for text in texts):
            return variable
    return None


def is_wanted(name: str, role: str) -> bool:
    """Whether `name` is one that a subject could have got."""
    return name.partition("_")[2] in _BY_ROLE.get(role, {})
