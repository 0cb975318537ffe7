"""A whole column of dates, and whether its days or its months come first."""

import datetime
import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from bayesspread.data.cells.dates import Stamp, Unordered, any_date, written_date
from bayesspread.data.wording import quoted
from bayesspread.errors import InputError

_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def read_dates(
    cells: Sequence[object], place: Callable[[int], str], order: str | None
) -> tuple[list[Stamp], str | None]:
    """The dates in `cells`, and their order in words where the spelling left it open."""
    if quarters := _numbered_quarters(cells):
        return quarters, None
    found = []
    for position, cell in enumerate(cells):
        date = any_date(cell)
        if date is None:
            raise InputError(f"{place(position)}: {quoted(cell)} is not a date.")
        found.append(date)
    unordered = {position: date for position, date in enumerate(found) if isinstance(date, Unordered)}
    readings = {
        each: {position: date.under(each) for position, date in unordered.items()}
        for each in ([order] if order else _ORDER_WORDS)
    }
    fitting = {
        each: [
            date if isinstance(date, Stamp) else Stamp(days[i] or datetime.date.min)
            for i, date in enumerate(found)
        ]
        for each, days in readings.items()
        if all(days.values())
    }
    if not unordered:
        return next(iter(fitting.values())), None
    if not fitting:
        best = max(readings, key=lambda each: sum(map(bool, readings[each].values())))
        position = next(position for position, date in readings[best].items() if date is None)
        reason = f'as data.date_order = "{order}" says' if order else "as the other dates are written"
        raise InputError(
            f"{place(position)}: {quoted(cells[position])} is not a date with the {_ORDER_WORDS[best]}, "
            f"{reason}."
        )
    chosen, *rivals = _likely_orders(fitting, all(date.dotted for date in unordered.values()))
    for rival in rivals:
        for position in unordered:
            if fitting[chosen][position] != fitting[rival][position]:
                raise InputError(
                    f"{place(position)}: {quoted(cells[position])} could be {fitting[chosen][position].date} "
                    f'or {fitting[rival][position].date}. Set data.date_order to "{chosen}" '
                    f'({_ORDER_WORDS[chosen]}) or "{rival}" ({_ORDER_WORDS[rival]}).'
                )
    _refuse_half_converted(found, fitting[chosen], place)
    return fitting[chosen], _ORDER_WORDS[chosen]


def _numbered_quarters(cells: Sequence[object]) -> list[Stamp]:
    """2011:4, 2011-4 or 20114 is a quarter, where several years have no part but 1 to 4."""
    stamps = []
    for cell in cells:
        match = re.fullmatch(r"((?:19|20)\d\d)[-:/]?([1-4])(?:\.0)?", str(cell), re.ASCII)
        stamp = written_date(f"{match[1]}Q{match[2]}") if match else None
        if not isinstance(stamp, Stamp):
            return []
        stamps.append(stamp)
    return stamps if len(set(stamps)) > 4 else []


def _turns(stamps: Sequence[Stamp]) -> int:
    """How many steps go against the main direction."""
    steps = [(later.date - earlier.date).days for earlier, later in pairwise(stamps)]
    return min(sum(step > 0 for step in steps), sum(step < 0 for step in steps))


def _likely_orders(fitting: dict[str, list[Stamp]], dotted: bool) -> list[str]:
    orders = [order for order in fitting if not (order == "mdy" and dotted and "dmy" in fitting)]
    if "ymd" in orders and len(orders) > 1:
        # Days taken for years, or years for days, throw the rows out of order.
        year_last = min(_turns(fitting[order]) for order in orders if order != "ymd")
        if _turns(fitting["ymd"]) > 2 * year_last:
            orders.remove("ymd")
        elif year_last > 2 * _turns(fitting["ymd"]):
            return ["ymd"]
    return orders


def _refuse_half_converted(
    found: Sequence[Stamp | Unordered], stamps: Sequence[Stamp], place: Callable[[int], str]
) -> None:
    """A spreadsheet set to the other order swaps day and month where it can, and leaves the rest as text."""
    converted = {i: date.date for i, date in enumerate(found) if isinstance(date, Stamp)}
    if not converted or any(date.day > 12 for date in converted.values()):
        return
    swapped = list(stamps)
    for position, date in converted.items():
        swapped[position] = Stamp(date.replace(month=date.day, day=date.month))
    if _turns(swapped) < _turns(stamps):
        position = next(i for i, date in converted.items() if date.day != date.month)
        raise InputError(
            f"{place(position)}: {converted[position]} seems to have its day and month swapped, as when a "
            "spreadsheet converts only some of the dates. Use the file as it was downloaded."
        )
