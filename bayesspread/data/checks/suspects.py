"""Values that are possible but doubtful: spikes, frozen quotes, breaks of scale. They are named, and kept."""

import numpy as np
import pandas as pd

from bayesspread.data.panel import Note
from bayesspread.data.roles import CURVE_ROLES, CUSTOMARY_UNIT, PER_DECIMAL
from bayesspread.data.wording import counted, dated_values, day, listing

_SMALLEST_SPIKE = 0.0025
_SPIKE_IN_USUAL_MOVES = 10


def suspect_notes(values: pd.DataFrame, role: str) -> list[Note]:
    notes = _stray_dates(values.index)
    if role not in CURVE_ROLES:
        return notes
    scale = PER_DECIMAL[CUSTOMARY_UNIT[role]]
    series = {name: values[name].dropna() for name in values}
    departures = pd.DataFrame({name: _departure(each) for name, each in series.items()}, index=values.index)
    issuers = np.array([name.rpartition("_")[0] for name in series])
    for (name, each), issuer in zip(series.items(), issuers, strict=True):
        findings = []
        if role in ("yields", "cds"):
            curve = departures.loc[:, (issuers == issuer) & (departures.columns != name)]
            findings += [_spikes(each, departures[name].dropna(), curve, scale), _breaks(each, scale)]
            findings.append(_frozen(each, scale))
        notes += [Note(f"{name}: {finding}.", True, name) for finding in findings if finding]
    return notes


def _departure(values: pd.Series) -> pd.Series:
    """The distance from the median of five neighbours, which is zero at a jump that lasts."""
    return values - values.rolling(5, center=True, min_periods=3).median()


def _spikes(values: pd.Series, departure: pd.Series, curve: pd.DataFrame, scale: float) -> str:
    if len(values) < 10:
        return ""
    moves = values.diff().abs()
    usual = (
        moves[moves > 0]
        .rolling(41, center=True, min_periods=1)
        .median()
        .reindex(values.index)
        .ffill()
        .bfill()
    )
    large = departure.abs() > np.maximum(_SMALLEST_SPIKE, _SPIKE_IN_USUAL_MOVES * usual[departure.index])
    spikes = departure[large]
    if spikes.empty:
        return ""
    # News moves an issuer's whole curve, and a bad quote only one point of it.
    spikes = spikes[~(curve.loc[spikes.index].div(spikes, axis=0).median(axis=1) > 0.3)]
    if spikes.empty:
        return ""
    largest_first = values[spikes.abs().sort_values(ascending=False).index] * scale
    return f"kept {counted(len(spikes), 'spike')} that may be wrong: {dated_values(largest_first)}"


def _breaks(values: pd.Series, scale: float) -> str:
    """A lasting change by a factor of twenty, as when the unit changes halfway down a column."""
    size = values.abs()
    before, after = size.rolling(3).median().shift(), size[::-1].rolling(3).median()[::-1]
    high, low = np.maximum(before, after), np.minimum(before, after)
    broken = (high > 20 * low) & (high > 0.01) & (size.diff().abs() > 0.8 * high)
    if not broken.any():
        return ""
    at = int(np.argmax(broken))
    old, new = values.iloc[at - 1] * scale, values.iloc[at] * scale
    return f"goes from {old:.6g} to {new:.6g} on {day(values.index[at])}; check that its unit does not change"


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
    return [Note(f"{day(date)} is years away from the other dates; check its year.", True) for date in strays]
