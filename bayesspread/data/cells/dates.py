"""One date as files spell it: a day, a week, a month, a quarter or a year."""

import calendar
import datetime
import re
from functools import cache, lru_cache
from typing import NamedTuple

from babel import Locale

from bayesspread.data.countries import LANGUAGES, plain_words
from bayesspread.data.limits import FIRST_YEAR, LAST_YEAR

# Two-digit years below this are in the 2000s.
_CENTURY_PIVOT = 60
_SERIAL_ZERO = datetime.date(1899, 12, 30)

_TIME = re.compile(
    r"(?:T|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M|Uhr)? ?(?:Z|UTC|[-+]\d\d:?\d\d)?$", re.I
)
_THREE_NUMBERS = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_YEAR_AND_MONTH = re.compile(r"(?P<y>\d{4})[-/:](?P<m>\d\d?)|(?P<m2>\d\d?)[-/](?P<y2>\d{4})")
_JAPANESE_ERA = re.compile(r"([SHR])(\d\d?)\.(\d\d?)\.(\d\d?)")
_ERA_BEFORE = {"S": 1925, "H": 1988, "R": 2018}
_FILLERS = frozenset(("st", "nd", "rd", "th", "er", "de", "of", "年", "月", "日"))
_QUARTER_WORDS = ("q", "t", "qtr", "quarter", "quartal")


class Stamp(NamedTuple):
    """A period by its last day; a week by its Friday."""

    date: datetime.date
    period: str = "day"


class Unordered(NamedTuple):
    """Three numbers whose order only the whole column, or the user, can tell."""

    parts: tuple[str, str, str]
    dotted: bool

    def under(self, order: str) -> datetime.date | None:
        part = dict(zip(order, self.parts, strict=True))
        stamp = _day(part["y"], int(part["m"]), part["d"])
        return stamp.date if stamp else None


def _year(digits: str) -> int | None:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < _CENTURY_PIVOT else 1900)
    return int(digits) if len(digits) == 4 and FIRST_YEAR <= int(digits) <= LAST_YEAR else None


def _period_end(year_digits: str, month: int, period: str) -> Stamp | None:
    year = _year(year_digits)
    if year is None or not 1 <= month <= 12:
        return None
    return Stamp(datetime.date(year, month, calendar.monthrange(year, month)[1]), period)


def _day(year_digits: str, month: int, day_digits: str) -> Stamp | None:
    end = _period_end(year_digits, month, "day")
    if end is None or len(day_digits) > 2 or not 1 <= int(day_digits) <= end.date.day:
        return None
    return Stamp(end.date.replace(day=int(day_digits)))


@cache
def _month_numbers() -> dict[str, int]:
    names = {"sept": 9, "mrz": 3, "maerz": 3, "janner": 1, "fevr": 2}
    for language in reversed(LANGUAGES):
        for width in ("wide", "abbreviated"):
            names |= {plain_words(name): n for n, name in Locale(language).months["format"][width].items()}
    return names


@cache
def _weekday_names() -> frozenset[str]:
    days = [Locale(language).days["format"] for language in LANGUAGES]
    return frozenset(
        plain_words(n) for each in days for w in ("wide", "abbreviated") for n in each[w].values()
    )


def month_number(text: str) -> int | None:
    return _month_numbers().get(plain_words(text))


def _with_words(text: str) -> Stamp | None:
    words = [word for word in plain_words(text).split() if word not in _FILLERS]
    if len(words) == 4 and words[0] in _weekday_names():
        words = words[1:]
    numbers = [word for word in words if word.isascii() and word.isdigit()]
    names = [word for word in words if word not in numbers]
    if len(names) > 1 or not numbers:
        return None
    if not names:
        if len(numbers[0]) != 4 or not ("年" in text or text[0].isalpha()):
            return None
        if len(numbers) == 3:
            return _day(numbers[0], int(numbers[1]), numbers[2])
        return _period_end(numbers[0], int(numbers[1]), "month") if len(numbers) == 2 else None
    month = _month_numbers().get(names[0])
    if len(numbers) == 1:
        # "05-Jan" is a day without a year, where "Jan-05" is a month.
        has_year = len(numbers[0]) == 4 or words[0] == names[0]
        return _period_end(numbers[0], month, "month") if month and has_year else None
    if len(numbers) != 2:
        return None
    year_first = len(numbers[0]) == 4
    year, count = numbers if year_first else reversed(numbers)
    if month:
        return _day(year, month, count)
    if names[0] in _QUARTER_WORDS and len(count) == 1:
        return _period_end(year, 3 * int(count), "quarter")
    if names[0] == "m" and len(year) == 4:
        return _period_end(year, int(count), "month")
    if names[0] == "w" and year_first and _year(year):
        try:
            return Stamp(datetime.date.fromisocalendar(int(year), int(count), 5), "week")
        except (ValueError, OverflowError):
            return None
    return None


@lru_cache(maxsize=2**16)
def written_date(text: str) -> Stamp | Unordered | None:
    """The date in a text that could be nothing else. A time of day is dropped."""
    if not 4 <= len(text) <= 45:
        return None
    text = _TIME.sub("", text.removeprefix("'"))
    if era := _JAPANESE_ERA.fullmatch(text):
        return _day(str(_ERA_BEFORE[era[1]] + int(era[2])), int(era[3]), era[4])
    if match := _THREE_NUMBERS.fullmatch(text):
        first, separator, second, third = match.groups()
        if len(first) == 4:
            return _day(first, int(second), third)
        unordered = Unordered((first, second, third), separator == ".")
        return unordered if any(unordered.under(order) for order in ("dmy", "mdy", "ymd")) else None
    if match := _YEAR_AND_MONTH.fullmatch(text):
        return _period_end(match["y"] or match["y2"], int(match["m"] or match["m2"]), "month")
    return _with_words(text)


def numeric_date(cell: object) -> Stamp | None:
    """The date in what could also be a number: 2011, 201111, 20111130, 11.2011 or a spreadsheet's serial."""
    text = f"{cell:.6f}" if isinstance(cell, float) else str(cell)
    if match := re.fullmatch(r"(?P<m>\d\d)\.(?P<y>\d{4})|(?P<y2>\d{4})\.(?P<m2>(?!00)\d\d)", text):
        return _period_end(match["y"] or match["y2"], int(match["m"] or match["m2"]), "month")
    match = re.fullmatch(r"(\d{4,8})(?:[.,](\d+))?", text, re.ASCII)
    if not match:
        return None
    digits, fraction = match[1], (match[2] or "").strip("0")
    if len(digits) == 5 and 10_000 <= int(digits) < 80_000:
        return Stamp(_SERIAL_ZERO + datetime.timedelta(int(digits)))
    if fraction or len(digits) in (5, 7):
        return None
    if len(digits) == 8:
        return _day(digits[:4], int(digits[4:6]), digits[6:])
    return _period_end(digits[:4], int(digits[4:] or 12), "month" if digits[4:] else "year")


def any_date(cell: object) -> Stamp | Unordered | None:
    """The date in a cell of a column that is known to hold dates."""
    if isinstance(cell, datetime.date):
        return Stamp(cell) if FIRST_YEAR <= cell.year <= LAST_YEAR else None
    return (written_date(cell) if isinstance(cell, str) else None) or numeric_date(cell)
