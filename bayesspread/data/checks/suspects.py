"""Values that are possible but doubtful: spikes, frozen quotes, breaks of scale. They are named, and kept."""

import numpy as np
import pandas as pd

from bayesspread.data.checks.plausibility import extreme_notes
from bayesspread.data.checks.windows import running_quantile
from bayesspread.data.panel import Note, NoteKind
from bayesspread.data.roles import CREDIT_ROLES, CUSTOMARY_UNIT, PER_DECIMAL
from bayesspread.data.wording import counted, dated_values, day, listing

_SMALLEST_SPIKE = 0.0025
_SPIKE_IN_USUAL_MOVES = 10


def suspect_notes(values: pd.DataFrame, role: str) -> list[Note]:
    notes = _stray_dates(values.index) + extreme_notes(values, role)
    if role not in CREDIT_ROLES:
        return notes
    scale, table = PER_DECIMAL[CUSTOMARY_UNIT[role]], values.to_numpy()
    present = ~np.isnan(table)
    # The distance from the median of five neighbours, which is zero at a jump that lasts.
    departures = table.copy()
    for column, rows in enumerate(present.T):
        departures[rows, column] -= running_quantile(table[rows, column], 5)
    issuers = np.array([name.rpartition("_")[0] for name in values])
    for column, (name, rows) in enumerate(zip(values, present.T, strict=True)):
        series = pd.Series(table[rows, column], values.index[rows])
        curve = departures[np.ix_(rows, (issuers == issuers[column]) & (values.columns != name))]
        findings: list[tuple[NoteKind, str]] = [
            ("suspect", _spikes(series, departures[rows, column], curve, scale)),
            ("suspect", _break(series, scale)),
            ("frozen", _frozen(series, scale)),
        ]
        notes += [Note(kind, f"{name}: {finding}.", True, name) for kind, finding in findings if finding]
    return notes


def _spikes(series: pd.Series, departure: np.ndarray, curve: np.ndarray, scale: float) -> str:
    """`curve` has the departures of the issuer's other series."""
    large = np.flatnonzero(np.abs(departure) > _SMALLEST_SPIKE)
    if len(series) < 10 or len(large) == 0:
        return ""
    moves = np.abs(np.diff(series.to_numpy()))
    moved = np.flatnonzero(moves)
    usual = np.interp(large, moved, running_quantile(moves[moved], 41))
    large = large[np.abs(departure[large]) > _SPIKE_IN_USUAL_MOVES * usual]
    # News moves an issuer's whole curve, and a bad quote only one point of it.
    shares = [row[~np.isnan(row)] for row in curve[large] / departure[large, None]]
    lone = large[[len(share) == 0 or np.median(share) <= 0.3 for share in shares]]
    if len(lone) == 0:
        return ""
    largest_first = series.iloc[lone[np.argsort(-np.abs(departure[lone]), kind="stable")]] * scale
    return f"kept {counted(len(lone), 'spike')} that may be wrong: {dated_values(largest_first, limit=10)}"


def _break(series: pd.Series, scale: float) -> str:
    """A lasting change by a factor of twenty, as when the unit changes halfway down a column."""
    size = np.abs(series.to_numpy())
    if len(size) < 6:
        return ""
    middle = running_quantile(size, 3)
    before, after = middle[1:-4], middle[4:-1]
    high, low = np.maximum(before, after), np.minimum(before, after)
    broken = (high > 20 * low) & (high > 0.01) & (np.abs(np.diff(size))[2:-2] > 0.8 * high)
    if not broken.any():
        return ""
    at = int(np.argmax(broken)) + 3
    old, new = series.iloc[at - 1] * scale, series.iloc[at] * scale
    return f"goes from {old:.6g} to {new:.6g} on {day(series.index[at])}; check that its unit does not change"


def _frozen(values: pd.Series, scale: float) -> str:
    """Runs of one value that are too long for chance, given how often the series repeats itself."""
    if len(values) < 5:
        return ""
    starts = np.flatnonzero(np.r_[True, np.diff(values.to_numpy()) != 0])
    lengths = np.diff(np.r_[starts, len(values)])
    chance = min(0.7, np.mean(lengths > 1) + 1 / len(values))
    frozen = (lengths >= 5) & (len(values) * chance ** (lengths - 1.0) < 0.001) | (lengths >= 20)
    runs = [
        f"{values.iloc[start] * scale:.6g} "
        f"from {day(values.index[start])} to {day(values.index[start + length - 1])}"
        for length, start in sorted(zip(lengths[frozen], starts[frozen], strict=True), reverse=True)
    ]
    return f"kept {lengths[frozen].sum():,} quotes that look frozen: {listing(runs, 3)}" if runs else ""


def _stray_dates(dates: pd.DatetimeIndex) -> list[Note]:
    """A first or last date years away from all others is likely a mistyped year."""
    if len(dates) < 6:
        return []
    gaps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    far = gaps > max(700, 10 * np.median(gaps))
    strays = [date for date, is_far in ((dates[0], far[0]), (dates[-1], far[-1])) if is_far]
    return [
        Note("suspect", f"{day(date)} is years away from the other dates; check its year.", True)
        for date in strays
    ]
