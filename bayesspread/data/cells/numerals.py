"""Numbers as files spell them: decimal marks, grouped digits, signs, units, flags and missing values."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

PLAIN_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d{1,3})?", re.ASCII)

# Not NFKC, which would turn a footnote's superscript into a digit.
_TO_ASCII = str.maketrans("０１２３４５６７８９．，％＋－−–‐‑’\u00a0\u202f\u2009", "0123456789.,%+-----'   ")
_NUMERAL = re.compile(
    r"'?(?P<open>\()?(?P<sign>[-+]?) ?"
    r"(?P<digits>\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|\d{1,3}(?:,\d{3})+(?:\.\d*)?|\d{1,3}(?:\.\d{3})+(?:,\d*)?"
    r"|\d+(?:[.,]\d*)?|[.,]\d+|(?i:inf(?:inity)?))"
    r"(?P<exponent>[eE][-+]?\d{1,3})? ?(?P<minus>-)?(?P<percent>%)?(?(open)\))"
    r"(?P<flag> +(?:[bcdefmnprsuz]{1,3}|[BEPR])|(?i: ?bps?)|[epr]"
    r"| ?\([A-Za-z]{1,3}\)| ?\[[A-Za-z]{1,3}\]| ?\*{1,3})?",
    re.ASCII,
)
_MISSING = re.compile(
    r"[-.—…_?x/]{1,4}|:(?: ?[a-z]{1,3})?|n[./ ]{0,2}[adcv]\.?|nan|nat|<na>|null|none|missing|k\. ?a\.|s/d"
    r"|#n/a.*|#(?:na|nv|n/d|n/b|value!|wert!|div/0!|ref!|num!|name\?|null!)"
    r"|no data|not available|bank holiday",
    re.IGNORECASE,
)
_ONE_GROUP = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}


class Numeral(NamedTuple):
    """A number whose decimal mark is still open."""

    negative: bool
    digits: str
    exponent: str
    percent: bool
    flag: str

    def value(self, mark: str) -> float | None:
        """The number under the decimal mark `mark`, or None if it is not written that way."""
        other = "," if mark == "." else "."
        if self.digits.count(mark) > 1 or (
            other in self.digits and not _GROUPED[mark].fullmatch(self.digits)
        ):
            return None
        size = float(self.digits.replace(other, "").replace(mark, ".") + self.exponent)
        return -size if self.negative else size


def is_formula_error(mark: str) -> bool:
    """Whether a missing value is a spreadsheet's failed calculation, which a value was meant to fill."""
    return mark.startswith("#") and mark.endswith(("!", "?"))


def is_missing_mark(text: str) -> bool:
    return bool(_MISSING.fullmatch(text.translate(_TO_ASCII)))


@lru_cache(maxsize=2**16)
def numeral(text: str) -> Numeral | None:
    match = _NUMERAL.fullmatch(text.translate(_TO_ASCII))
    if not match or (match["exponent"] and match["digits"].isalpha()):
        return None
    signs = [sign for sign in match.group("open", "sign", "minus") if sign]
    if len(signs) > 1:
        return None
    return Numeral(
        negative=signs not in ([], ["+"]),
        digits=match["digits"].replace(" ", "").replace("'", ""),
        exponent=match["exponent"] or "",
        percent=bool(match["percent"]),
        flag=(match["flag"] or "").strip(),
    )


def decimal_mark(texts: Iterable[str]) -> tuple[str, str | None]:
    """The decimal mark of a table, and a number that may yet be in thousands, such as 1,234 beside 987."""
    votes: Counter[str] = Counter()
    open_cases: list[str] = []
    has_integers = False
    for text in texts:
        number = numeral(text)
        if number is None:
            continue
        marks = [character for character in number.digits if character in ".,"]
        if not marks:
            has_integers = True
        elif _ONE_GROUP.fullmatch(number.digits) and not number.exponent:
            open_cases.append(number.digits)
        elif marks.count(marks[-1]) > 1:
            votes["." if marks[-1] == "," else ","] += 1
        else:
            votes[marks[-1]] += 1
            if votes[marks[-1]] >= 1000:
                break
    if votes or not open_cases:
        return ("," if votes[","] > votes["."] else "."), None
    is_open = has_integers or all(len(digits) == 5 for digits in open_cases)
    return Counter(digits[-4] for digits in open_cases).most_common(1)[0][0], open_cases[
        0
    ] if is_open else None
