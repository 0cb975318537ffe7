"""Whether a series can be in its unit, and which of its values cannot be at all. All bounds are decimals."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data.checks.peers import DISTRESSED, shown_in_distress, why_too_low
from bayesspread.data.checks.windows import running_quantile
from bayesspread.data.names import parse_maturity
from bayesspread.data.panel import Note
from bayesspread.data.roles import CUSTOMARY_UNIT, PER_DECIMAL, UNIT_WORDS, Unit
from bayesspread.data.wording import counted, dated_values
from bayesspread.errors import InputError


class Stated(NamedTuple):
    """The unit of a series; `known` if the user or the file gave it, and it is not just the custom."""

    unit: Unit
    known: bool


class _Bounds(NamedTuple):
    """No value is below `lowest`, and no median above `highest_median`.

    Some series of a file gets above `faint`, and every series above `least`.
    """

    noun: str
    lowest: float
    highest_median: float
    faint: float
    least: float = 0.0


_YIELD = _Bounds("a yield", -0.10, 0.60, 0.002)
_RATE = _Bounds("a rate", -0.60, 0.60, 0.002, 0.0007)
_DEBT = _Bounds("a ratio to GDP", 0.0, 5.0, 0.03)
_ANYTHING = _Bounds("a value", -np.inf, np.inf, 0.0)
_BY_ROLE = {
    "yields": _YIELD,
    "cds": _Bounds("a CDS premium", 0.0, 2.0, 0.0010, 0.0001),
    "spreads": _Bounds("a spread", -0.10, 2.0, 0.0010),
    "bond_bid_ask": _Bounds("a bid-ask spread", 0.0, 0.2, 0.00003, 0.000008),
    "cds_bid_ask": _Bounds("a bid-ask spread", 0.0, 0.5, 0.00005, 0.00002),
    "returns": _Bounds("a return", -1.0, 0.3, 0.0015),
}
# A yield gets above this only step by step, as in Greece in 2011; the price of a bond is there at once.
_DISTRESS = 0.5
_FAR = 0.10
# In a known unit a median may be this many times the highest: Greek bills passed 1,000% in 2012.
_KNOWN_EXCESS = 30
# The fewest values, or moves, from which a series' digits or its volatility tell anything.
_TELLING = 8
_MISSING_CODES = (-99.99, -999.0, -999.9, -999.99, -9999.0, -9999.99, -99999.0)


def _bounds(role: str, name: str) -> _Bounds:
    if role in _BY_ROLE:
        return _BY_ROLE[role]
    if re.search(r"_[\d.]+[YMW]$", name):
        return _YIELD
    if re.search(r"(^|_)(inflation|growth|gap|balance|deficit)$", name):
        return _RATE
    return _DEBT if re.search(r"(^|_)debt$", name) else _ANYTHING


def _unit_key(role: str) -> str:
    return "data.units" if role == "yields" else f"data.units.{role}"


def _unit_error(source: str, role: str, name: str, unit: Unit, finding: str, advice: str = "") -> InputError:
    others = " or ".join(f'"{other}"' for other in PER_DECIMAL if other != unit)
    advice = advice or f", or check that the column holds {role.replace('_', ' ')}."
    return InputError(
        f"{source}: {name} is implausible in {UNIT_WORDS[unit]}: {finding}. "
        f"Set {_unit_key(role)} to {others}{advice}"
    )


def _or_confirm(unit: Unit) -> str:
    return f', or to "{unit}" if that is right.'


def _is_real(values: np.ndarray, unit: Unit) -> np.ndarray:
    """Whether each value is finite, and none of the codes that stand for a missing value."""
    codes = np.isin(np.round(values.clip(-1e9, 1e9) * PER_DECIMAL[unit], 6), _MISSING_CODES)
    return (np.abs(values) < 1e15) & ~codes


def _real_values(series: pd.Series, unit: Unit) -> pd.Series:
    real = series[_is_real(series.to_numpy(), unit)]
    return real[~real.index.duplicated()].sort_index()


def _typical(series: pd.Series) -> float:
    return float(np.median(np.abs(series.to_numpy())))


def _size(series: pd.Series) -> float:
    return float(np.quantile(np.abs(series.to_numpy()), 0.9, method="lower"))


def _per_day(changes: np.ndarray, dates: pd.Index) -> np.ndarray:
    """The changes that are not zero, scaled to one trading day as for a random walk, if there are enough."""
    if dates.nlevels > 1:
        return np.array([])
    days = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    moves = np.abs(changes) / np.sqrt(np.clip(days * 5 / 7, 1, 22))
    return moves[moves > 0] if np.count_nonzero(moves) >= _TELLING else np.array([])


def _yield_moves(role: str, name: str, series: pd.Series) -> np.ndarray:
    """The daily moves of a yield, or of the yield behind the returns on a bond. Others have none."""
    if _bounds(role, name) is _YIELD:
        return _per_day(np.diff(series.to_numpy()), series.index)
    maturity = parse_maturity(name.rpartition("_")[2]) or 0.0
    if role == "returns" and maturity >= 2:
        return _per_day(series.to_numpy()[1:] / min(maturity, 10), series.index)
    return np.array([])


def _is_still(role: str, name: str, series: pd.Series, least_move: float) -> bool:
    """Yields near zero still move by a basis point or so; a hundredth of a yield does not."""
    moves = _yield_moves(role, name, series)
    return len(moves) > 0 and moves.mean() < least_move and _size(series) < 0.004


def _in_whole_ticks(series: pd.Series) -> bool:
    """Markets quote to a tenth of a basis point. In a larger unit, these digits would stop at ten."""
    ticks = series.to_numpy() * 1e5
    return np.allclose(ticks, np.round(ticks))


def _is_too_high(role: str, name: str, series: pd.Series) -> bool:
    bounds, typical = _bounds(role, name), _typical(series)
    if typical > bounds.highest_median:
        return True
    # Figures in basis points move by whole numbers.
    moves = _yield_moves(role, name, series) if bounds is _YIELD and typical > DISTRESSED else np.array([])
    return len(moves) > 0 and bool(np.median(moves) > 0.008)


def _is_too_faint(role: str, name: str, series: pd.Series, sizes: list[float]) -> bool:
    """`sizes` are those of all series of its kind. One may sit at zero for years, but hardly all do."""
    bounds, all_faint = _bounds(role, name), max(sizes) <= _bounds(role, name).faint
    if role == "spreads":
        # In percent, an issuer in default would pass for one in basis points.
        return all_faint or float(np.median(sizes)) <= bounds.faint
    if CUSTOMARY_UNIT[role] == "bp":
        quoted = len(series) >= _TELLING and _in_whole_ticks(series)
        return (all_faint and role == "cds") or (not quoted and (all_faint or _size(series) < bounds.least))
    if role == "returns":
        return all_faint
    # An issuer in distress stands out from the others in any unit.
    most_faint = max(_size(series), float(np.median(sizes))) <= bounds.faint and max(sizes) < 5 * bounds.faint
    if bounds is not _YIELD:
        return all_faint or most_faint or (len(series) >= _TELLING and _size(series) < bounds.least)
    moves = _yield_moves(role, name, series)
    if all_faint:
        return not (len(moves) and _in_whole_ticks(series))
    is_lively = len(moves) > 0 and moves.mean() > 2.5e-5
    return most_faint and series.min() > 0 and not is_lively and not _in_whole_ticks(series)


def check_units(
    source: str,
    role: str,
    kept: dict[str, pd.Series],
    everything: dict[str, pd.Series],
    units: dict[str, Stated],
) -> None:
    """Raise an error for a kept series that cannot be in its unit. The other series only bear witness."""
    real = {name: _real_values(series, units[name].unit) for name, series in (everything | kept).items()}
    real = {name: each for name, each in real.items() if each.any() and _bounds(role, name) is not _ANYTHING}
    checked = [name for name in kept if name in real]
    high = {name for name, series in real.items() if _is_too_high(role, name, series)}
    yields = {name: each for name, each in real.items() if _bounds(role, name) is _YIELD and name not in high}
    ordinary = {name: _typical(series) for name, series in yields.items()} if high else {}
    for name in filter(high.__contains__, checked):
        (unit, known), typical = units[name], _typical(real[name])
        possible = typical <= _KNOWN_EXCESS * _bounds(role, name).highest_median
        # No unit is smaller than the basis point, and premia on the eve of a default are that high.
        is_premium = role in ("cds", "spreads") and unit == "bp"
        if not (possible and (known or is_premium or shown_in_distress(name, ordinary))):
            finding = f"its values are around {typical * PER_DECIMAL[unit]:.4g}"
            raise _unit_error(source, role, name, unit, finding, _or_confirm(unit) * possible)
    sizes: dict[_Bounds, list[float]] = {}
    for name, series in real.items():
        sizes.setdefault(_bounds(role, name), []).append(_size(series))
    for name in checked:
        (unit, known), bounds, series = units[name], _bounds(role, name), real[name]
        # In a larger unit, a series below zero would be below all that is possible.
        if known or name in high or series.median() * PER_DECIMAL[unit] < bounds.lowest:
            continue
        finding = f"its values are as small as {_typical(series) * PER_DECIMAL[unit]:.4g}"
        if _is_still(role, name, series, 1.2e-5):
            finding += ", and hardly move"
        elif name in yields and (reason := why_too_low(name, yields)):
            finding += f", though {reason}"
        elif not _is_too_faint(role, name, series, sizes[bounds]):
            continue
        larger: Unit = "percent" if unit == "bp" else "decimal"
        alone = f' If it alone is in {UNIT_WORDS[larger]}, end its heading with "({larger})".' * (
            len(real) > 1
        )
        raise _unit_error(source, role, name, unit, finding, _or_confirm(unit) + alone)


def check_declared_units(source: str, role: str, values: pd.DataFrame) -> None:
    """A file's word counts for less than the user's: under "%", a workbook may store a hundredth."""
    for name in values:
        series = values[name].dropna()
        if _is_still(role, name, series, 0.8e-5) and 100 * series.median() >= _bounds(role, name).lowest:
            raise InputError(
                f"{source}: {name} is implausible in the unit that the file gives: its values come to "
                f"{100 * _typical(series):.4g}%, and hardly move. Set {_unit_key(role)} to the true unit."
            )


def extreme_notes(values: pd.DataFrame, role: str) -> list[Note]:
    """Warnings of the series that were read, for their known unit, above all that is usual."""
    unit, typical = CUSTOMARY_UNIT[role], values.abs().median()
    return [
        Note(
            "suspect",
            f"{name}: kept values around {typical[name] * PER_DECIMAL[unit]:.4g} {UNIT_WORDS[unit]}, "
            f"which is extreme for {_bounds(role, name).noun}; check the unit, and that they are no prices.",
            True,
            name,
        )
        for name in values
        if typical[name] > _bounds(role, name).highest_median
    ]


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


def without_codes(series: pd.Series, unit: Unit) -> pd.Series:
    """`series` without what is no number in any model."""
    return series[_is_real(series.to_numpy(), unit)]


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
    if (bounds is _YIELD or role in ("cds", "spreads")) and series.index.nlevels == 1:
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
