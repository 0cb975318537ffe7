"""Putting values of one series together, where rows, columns, sheets or files repeat a date."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesspread.data.wording import day
from bayesspread.errors import InputError, printable

# A thousandth of a basis point: one value, as two programs print it.
_SAME = 1e-7


def merge(name: str, parts: Sequence[tuple[str, pd.Series]], scale: float, advice: str) -> pd.Series:
    """One value for each date, from `parts` given with their origins. Two that differ are an error."""
    values = pd.concat([part for _, part in parts]).dropna() if len(parts) > 1 else parts[0][1].dropna()
    if values.index.is_unique:
        return values
    groups = values.groupby(level=list(range(values.index.nlevels)))
    clash = (groups.max() - groups.min()) > _SAME
    if clash.any():
        date = clash.idxmax()
        found = [
            (value, origin) for origin, part in parts for value in part[part.index.isin([date])].dropna()
        ]
        (low, first), (high, second) = min(found), max(found)
        where = f"both in {first}" if first == second else f"in {first} and in {second}"
        raise InputError(
            f"{printable(name)} has two values for {day(date)}: {low * scale:.8g} and {high * scale:.8g}, "
            f"{where}. {advice}"
        )
    return groups.first()


def on_dates(series: dict[str, pd.Series], dates: pd.Index) -> pd.DataFrame:
    """The series side by side, with a row for each of `dates` even where none has a value."""
    index = dates.unique().sort_values()
    columns = {name: values.reindex(index).to_numpy(dtype=np.float64) for name, values in series.items()}
    return pd.DataFrame(columns, index=index)
