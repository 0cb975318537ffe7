"""What messages call a column: its heading, and more where the heading alone would not tell which it is."""

from collections import Counter

from bayesspread.data import vocabulary
from bayesspread.data.labels.clues import clues_in, is_field
from bayesspread.data.tables.header import Header


def captions(header: Header, positions: list[int]) -> dict[int, str]:
    """A ticker stands for the PX_LAST below it, and Italy goes before a 10Y that others have too."""
    headings = Counter(header.heading(position) for position in positions)
    subjects = {
        position: _subject(header, position, headings[header.heading(position)] > 1) for position in positions
    }
    sharing = Counter(subjects.values())
    names = {}
    for position, subject in subjects.items():
        heading = header.heading(position)
        is_needless = subject and sharing[subject] == 1 and is_field(heading)
        names[position] = subject if is_needless else f"{subject} {heading}".strip()
    alike = Counter(names.values())
    return {
        position: " ".join([name, *_units(header, position)]) if alike[name] > 1 else name
        for position, name in names.items()
    }


def _subject(header: Header, position: int, is_shared: bool) -> str:
    """The labels that say whose the column is, if its heading does not."""
    heading = header.heading(position)
    others = [label for label in header.labels[position][1:] if not vocabulary.is_metadata(label.key)]
    if not is_shared and (clues_in(heading).country or clues_in(heading).ticker):
        return ""
    if tickers := [label.text for label in others if clues_in(label.text).ticker]:
        return tickers[0]
    if not is_shared and not is_field(heading):
        return ""
    # Of a country's code and its name, the name.
    issuers = sorted((text for text, key in others if vocabulary.ISSUER_HEADING.fullmatch(key)), key=len)
    named = [text for text, _ in others if clues_in(text).country or clues_in(text).maturities]
    series = [text for text, key in others if vocabulary.SERIES_HEADING.fullmatch(key)]
    subject = " ".join(dict.fromkeys([*(issuers[-1:] or named[:1]), *series[:1]]))
    return subject or (header.subject if vocabulary.is_vendor_field(heading) else "")


def _units(header: Header, position: int) -> list[str]:
    return [label.text for label in header.labels[position] if vocabulary.UNIT_HEADING.search(label.key)]
