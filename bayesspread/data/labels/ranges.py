"""Whether a term is only a bound, as in "3 to 5 years", "más de 15 años" and "10 ans et plus"."""

import re

from bayesspread.data.countries import without_accents

_LOWER_BOUND = (
    r"(?<![^\W_])(?<!\d[.,])"
    r"(?:\d\d?(?:[.,]5)?[YM]?|one|two|three|four|five|six|seven|ten|fifteen|twenty)[ _]?"
    r"(?:[-–—~]|(?:up )?to|and|bis(?: zu| unter)?|und|a|et|e|y|ate|en|tot(?: en met)?|t/m)[ _]?"
)
_COMPARISONS = (
    "over|above|under|below|beyond|within|up to|at least|at most|(?:more|less|longer|shorter|greater) than",
    "uber|ueber|unter|bis(?: zu)?|(?-i:[Aa]b)|mindestens|hochstens|(?:mehr|weniger|langer) als",
    "(?:plus|moins|au dela|au-dela) d[e']|jusqu['’ ]a|au moins|(?:sup|inf)erieure?s? a",
    "oltre(?: i)?|entro|fino ad?|almeno|(?:piu|meno) di|(?:sup|inf)erior[ei] a[di]?",
    "(?:mas|menos) de|hasta|(?:sup|inf)erior(?:es)? a|(?:may|men)or(?:es)? (?:a|de|que)",
    "(?:mais|acima|abaixo) de|ate(?: a)?",
    "(?:meer|minder|langer|korter) dan|(?-i:[Tt]ot)(?: en met)?|vanaf|boven|onder",
)
_BEFORE = re.compile(
    rf"(?:{_LOWER_BOUND}|(?<![^\W_])(?:{'|'.join(_COMPARISONS)})[ _]|(?:[<>]=?|[≤≥]) ?)$", re.IGNORECASE
)
_AFTER = re.compile(
    r"\+(?! ?\w)|[ _](?:and|or|&|und|oder|et|ou|e|o|y|en|of)[ _]"
    r"(?:over|above|under|below|more|less|longer|mehr|weniger|langer|daruber|plus|moins|oltre|piu|meno"
    r"|mas|menos|mais|meer|minder)(?![^\W_])",
    re.IGNORECASE,
)


def is_bound(before: str, after: str) -> bool:
    """Of a term, by the text on each side of it."""
    return bool(_BEFORE.search(without_accents(before)) or _AFTER.match(without_accents(after)))
