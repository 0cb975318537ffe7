"""Whether the labels of a yield tell that it is a par yield or a zero yield."""

import re
from collections.abc import Iterable, Sequence

from bayesspread.data import vocabulary
from bayesspread.data.labels.clues import clues_in, spaced_words
from bayesspread.data.panel import Quotes

# The surest first: the Federal Reserve's par yields come from a Svensson curve, and a zero curve from
# benchmark bonds. A bond's yield to maturity counts as a par yield.
_WORDS: tuple[tuple[Quotes, str], ...] = (
    # In French, "par" is a preposition.
    ("par", r"par (?:yields?|rates?|curves?|coupon|\d+ y\w*)|par$|au pair|(?:sven)?py \d+|iu\w{3,4}py"),
    ("zero", r"zero|spot|zcb?|nullkupon\w*|(?:sveny|threefy|acmy|tipsy) \d+|sr \d+ [ym]|iu\w{3,4}zc|zst"),
    (
        "par",
        r"benchmarks?|bmk|generic|constant maturit(?:y|ies)|cmt|yields? to maturity|ytm|daily treasury"
        r"|bond yield historical data|redemption yields?|[dw]?gs \d+|riflgfc\w*|tec \d+|bbssy|jgbcme?"
        rf"|jeweils jungsten|tm[bu]bm[buk]\w*|{vocabulary.TEN_YEARS_BY_DEFINITION.pattern}",
    ),
    ("zero", r"svensson|nelson siegel"),
)
_SIGNS = [(quotes, re.compile(rf"\b(?:{words})\b")) for quotes, words in _WORDS]


def quotes_in(labels: Sequence[str], titles: Iterable[str]) -> Quotes | None:
    """A column's own labels count first, and then each of the titles above it."""
    for texts in (labels, *([title] for title in titles)):
        words = [spaced_words(text) for text in texts]
        found = [any(map(pattern.search, words)) for _, pattern in _SIGNS]
        # A title such as "Spot and par yields" leaves it open.
        if found[0] and found[1]:
            return None
        if any(found):
            return _SIGNS[found.index(True)][0]
        if any(clues_in(text).ticker == "bond" for text in texts):
            return "par"
    return None
