"""Whether a series can be in its unit, and which of its values cannot be at all. All bounds are decimals."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data.checks.windows import running_quantile
from bayesspread.data.panel import Note
from bayesspread.data.roles import PER_DECIMAL, UNIT_WORDS, Unit
from bayesspread.data.wording import counted, dated_values
from bayesspread.errors import InputError


class Stated(NamedTuple):
    """The unit of a series; `known` if the user or the file gave it, and it is not just the custom."""

    unit: Unit
    known: bool


class _Bounds(NamedTuple):
    """No value is below `lowest`, no median above `highest_median`, and some value is above `faint`."""

    noun: str
    lowest: float
    highest_median: float
    faint: float


_YIELD = _Bounds("a yield", -0.10, 0.60, 0.002)
_RATE = _Bounds("a rate", -0.60, 0.60, 0.002)
_DEBT = _Bounds("a ratio to GDP", 0.0, 5.0, 0.03)
_ANYTHING = _Bounds("a value", -np.inf, np.inf, 0.0)
_BY_ROLE = {
    "yields": _YIELD,
    "cds": _Bounds("a CDS premium", 0.0, 2.0, 0.0010),
    "bond_bid_ask": _Bounds("a bid-ask spread", 0.0, 0.2, 0.00003),
    "cds_bid_ask": _Bounds("a bid-ask spread", 0.0, 0.5, 0.00005),
    "returns": _Bounds("a return", -1.0, 0.3, 0.0015),
}
# A yield gets above this only step by step, as in Greece in 2011; the price of a bond is there at once.
_DISTRESS = 0.5
_FAR = 0.10
_MISSING_CODES = (-99.99, -999.0, -999.9, -999.99, -9999.0, -9999.99, -99999.0)


def _bounds(role: str, name: str) -> _Bounds:
    if role in _BY_ROLE:
        return _BY_ROLE[role]
    if re.search(r"_[\d.]+[YMW]$", name):
        return _YIELD
    if re.search(r"(^|_)(inflation|growth|gap|balance|deficit)$", name):
        return _RATE
    return _DEBT if re.search(r"(^|_)debt$", name) else _ANYTHING


def _unit_error(
    source: str, role: str, name: str, unit: Unit, finding: str, or_confirm: bool = False
) -> InputError:
    key = "data.units" if role == "yields" else f"data.units.{role}"
    others = " or ".join(f'"{other}"' for other in PER_DECIMAL if other != unit)
    advice = (
        f'Set {key} to {others}, or to "{unit}" if that is right.' if or_confirm else f"Set {key} to {others}"
    )
    return InputError(
        f"{source}: {name} is implausible in {UNIT_WORDS[unit]}: {finding}. {advice}"
        + ("" if or_confirm else f", or check that the column holds {role.replace('_', ' ')}.")
    )


def _is_real(values: np.ndarray, unit: Unit) -> np.ndarray:
    """Whether each value is finite, and none of the codes that stand for a missing value."""
    codes = np.isin(np.round(values.clip(-1e9, 1e9) * PER_DECIMAL[unit], 6), _MISSING_CODES)
    return (np.abs(values) < 1e15) & ~codes


def _size(values: np.ndarray) -> float:
    return float(np.quantile(np.abs(values), 0.9, method="lower")) if len(values) else 0.0


def _daily_moves(values: np.ndarray, dates: pd.Index) -> np.ndarray:
    """The changes that are not zero, scaled to one trading day as for a random walk."""
    if dates.nlevels > 1:
        return np.array([])
    days = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    moves = np.abs(np.diff(values)) / np.sqrt(np.clip(days * 5 / 7, 1, 22))
    return moves[moves > 0]


def check_units(
    source: str,
    role: str,
    kept: dict[str, pd.Series],
    everything: dict[str, pd.Series],
    units: dict[str, Stated],
) -> None:
    """Raise an error for a kept series that cannot be in its unit. The other series only bear witness."""
    # One series may sit at zero for years, but hardly a whole file of them.
    shown = set()
    for name, series in everything.items():
        values, bounds = series.to_numpy(), _bounds(role, name)
        if bounds not in shown and _size(values[_is_real(values, units[name].unit)]) > bounds.faint:
            shown.add(bounds)
    for name, series in kept.items():
        (unit, known), bounds = units[name], _bounds(role, name)
        real, scale = _is_real(series.to_numpy(), unit), PER_DECIMAL[unit]
        values = series.to_numpy()[real]
        if bounds is _ANYTHING or not values.any():
            continue
        typical = np.median(np.abs(values))
        moves = _daily_moves(values, series.index[real]) if bounds is _YIELD else np.array([])
        has_moves = len(moves) >= 8
        if typical > bounds.highest_median or (has_moves and typical > 0.12 and np.median(moves) > 0.008):
            raise _unit_error(source, role, name, unit, f"its values are around {typical * scale:.4g}")
        finding = f"its values are as small as {typical * scale:.4g}"
        # Yields near zero still move by a basis point or so; a hundredth of a yield does not.
        still = has_moves and moves.mean() < (0.8e-5 if known else 1.2e-5) and _size(values) < 0.004
        if still and not (known and unit == "decimal"):
            raise _unit_error(source, role, name, unit, f"{finding}, and hardly move")
        if known or bounds in shown:
            continue
        # Decimals with as few digits as a quote in percent would be rounded to ten basis points.
        quoted_so = has_moves and np.allclose(values * 1e5, np.round(values * 1e5))
        if np.median(values) * scale >= bounds.lowest and not quoted_so:
            raise _unit_error(source, role, name, unit, finding, or_confirm=True)


def _sudden_runs(values: np.ndarray) -> np.ndarray:
    """The runs above `_DISTRESS` that are reached and left in one leap."""
    sudden = np.zeros(len(values), dtype=bool)
    edges = np.flatnonzero(np.diff(np.r_[False, values > _DISTRESS, False]))
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        leaps = [values[start] > 2.5 * values[start - 1]] if start else []
        leaps += [values[end - 1] > 2.5 * values[end]] if end < len(values) else []
        sudden[start:end] = bool(leaps) and all(leaps)
    return sudden


def _far_from_neighbours(values: np.ndarray) -> np.ndarray:
    """Values ten points and several times away from those around them, such as a slipped decimal mark."""
    if len(values) < 3 or np.ptp(values) <= _FAR:
        return np.zeros(len(values), dtype=bool)
    usual, moves = running_quantile(values, 7), np.abs(np.diff(values))
    move = running_quantile(np.r_[moves[0], moves], 21, 0.25)
    return np.abs(values - usual) > np.maximum(_FAR, np.maximum(3 * np.abs(usual), 20 * move))


def without_impossible(source: str, role: str, name: str, series: pd.Series, stated: Stated) -> pd.Series:
    """`series` without the values that cannot be. If they are many, it is the unit that is wrong."""
    bounds, values = _bounds(role, name), series.to_numpy()
    real = _is_real(values, stated.unit)
    possible = real & (values >= bounds.lowest)
    if (bounds is _RATE or role == "returns") and possible.any():
        possible &= values <= max(1.0, 30 * np.median(np.abs(values[possible])))
    elif bounds is _YIELD:
        possible[np.flatnonzero(possible)[_sudden_runs(values[possible])]] = False
    elif bounds is _DEBT:
        possible &= values <= 10.0
    if (bounds is _YIELD or role == "cds") and series.index.nlevels == 1:
        possible[np.flatnonzero(possible)[_far_from_neighbours(values[possible])]] = False
    if (real & ~possible).sum() > max(1, real.sum() / 5):
        wrong = series[real & ~possible] * PER_DECIMAL[stated.unit]
        finding = f"{len(wrong):,} of its {real.sum():,} values cannot be {bounds.noun}"
        raise _unit_error(source, role, name, stated.unit, f"{finding}, such as {dated_values(wrong[:1])}")
    return series if possible.all() else series[possible]


def impossible_note(role: str, name: str, wrong: pd.Series, unit: Unit) -> Note:
    with np.errstate(over="ignore"):
        shown = dated_values(wrong * PER_DECIMAL[unit], limit=20)
    text = f"left out {counted(len(wrong), 'value')} that cannot be {_bounds(role, name).noun}: {shown}"
    return Note("left_out", f"{name}: {text}.", True, name)
