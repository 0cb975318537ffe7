"""Whether a series can be in its unit, and which of its values cannot be at all. All bounds are decimals."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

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


def _real_values(values: pd.Series, unit: Unit) -> pd.Series:
    """`values` without infinities and the codes that stand for a missing value."""
    codes = np.isin(np.round(values.to_numpy().clip(-1e9, 1e9) * PER_DECIMAL[unit], 6), _MISSING_CODES)
    return values[(values.abs() < 1e15).to_numpy() & ~codes]


def _daily_moves(values: pd.Series) -> np.ndarray:
    """The changes that are not zero, scaled to one trading day as for a random walk."""
    if values.index.nlevels > 1:
        return np.array([])
    days = np.diff(values.index.to_numpy()) / np.timedelta64(1, "D")
    moves = np.abs(np.diff(values.to_numpy())) / np.sqrt(np.clip(days * 5 / 7, 1, 22))
    return moves[moves > 0]


def check_units(
    source: str,
    role: str,
    kept: dict[str, pd.Series],
    everything: dict[str, pd.Series],
    units: dict[str, Stated],
) -> None:
    """Raise an error for a kept series that cannot be in its unit. The other series only bear witness."""
    real = {name: _real_values(values, units[name].unit) for name, values in everything.items()}
    # One series may sit at zero for years, but hardly a whole file of them.
    shown = {
        _bounds(role, name)
        for name, values in real.items()
        if len(values) and values.abs().quantile(0.9, interpolation="lower") > _bounds(role, name).faint
    }
    for name, values in kept.items():
        (unit, known), bounds = units[name], _bounds(role, name)
        values, scale = _real_values(values, unit), PER_DECIMAL[unit]
        if bounds is _ANYTHING or not values.any():
            continue
        typical, size = values.abs().median(), values.abs().quantile(0.9, interpolation="lower")
        moves = _daily_moves(values) if bounds is _YIELD else np.array([])
        if typical > bounds.highest_median or (
            len(moves) >= 8 and typical > 0.12 and np.median(moves) > 0.008
        ):
            raise _unit_error(source, role, name, unit, f"its values are around {typical * scale:.4g}")
        finding = f"its values are as small as {typical * scale:.4g}"
        # Yields near zero still move by a basis point or so; a hundredth of a yield does not.
        still = len(moves) >= 8 and size < 0.004 and moves.mean() < (0.8e-5 if known else 1.2e-5)
        if still and not (known and unit == "decimal"):
            raise _unit_error(source, role, name, unit, f"{finding}, and hardly move")
        # Decimals with as few digits as a quote in percent would be rounded to ten basis points.
        quoted_so = bounds is _YIELD and len(moves) >= 8 and np.allclose(values * 1e5, np.round(values * 1e5))
        if not known and bounds not in shown and not quoted_so:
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


def _far_from_neighbours(values: pd.Series) -> np.ndarray:
    """Values ten points and several times away from those around them, such as a slipped decimal mark."""
    usual = values.rolling(7, center=True, min_periods=3).median()
    move = values.diff().abs().rolling(21, center=True, min_periods=2).quantile(0.25)
    return ((values - usual).abs() > np.maximum(0.10, np.maximum(3 * usual.abs(), 20 * move))).to_numpy()


def without_impossible(
    source: str, role: str, name: str, values: pd.Series, stated: Stated
) -> tuple[pd.Series, list[Note]]:
    """`values` without those that cannot be. If they are many, it is the unit that is wrong."""
    bounds, scale = _bounds(role, name), PER_DECIMAL[stated.unit]
    real = _real_values(values, stated.unit)
    kept = real[real >= bounds.lowest]
    if bounds is _RATE or role == "returns":
        kept = kept[kept <= max(1.0, 30 * kept.abs().median())]
    elif bounds is _YIELD:
        kept = kept[~_sudden_runs(kept.to_numpy())]
    elif bounds is _DEBT:
        kept = kept[kept <= 10.0]
    if (bounds is _YIELD or role == "cds") and kept.index.nlevels == 1:
        kept = kept[~_far_from_neighbours(kept)]
    if len(real) - len(kept) > max(1, len(real) / 5):
        wrong = real.drop(kept.index) * scale
        finding = f"{len(wrong):,} of its {len(real):,} values cannot be {bounds.noun}"
        raise _unit_error(source, role, name, stated.unit, f"{finding}, such as {dated_values(wrong[:1])}")
    if len(kept) == len(values):
        return values, []
    with np.errstate(over="ignore"):
        wrong = values.drop(kept.index) * scale
    text = f"left out {counted(len(wrong), 'value')} that cannot be {bounds.noun}: {dated_values(wrong)}"
    return kept, [Note(f"{name}: {text}.", True, name)]
