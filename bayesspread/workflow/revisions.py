"""Adding a newer reading of a table to the stored one, and finding the old values that it revises."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.data.forecasts import one_year_ahead
from bayesspread.data.frequency import date_index, period_numbers
from bayesspread.data.roles import CUSTOMARY_UNIT, PER_DECIMAL
from bayesspread.errors import InputError

# In decimals. A trip through a CSV file moves a value by less.
SAME_VALUE = 1e-10
_FORECAST_KEYS = ["date", "target", "series"]


def _on_stored_dates(stored: Panel, new: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables, with one date for a week or month that they date differently.

    A later quote takes the place of the stored last one, whose period was still running. Elsewhere the
    stored date stands. An earlier quote of the last period is out of date, and is dropped.
    """
    old = stored.values
    if stored.frequency in ("irregular", "daily") or new.empty:
        return old, new
    dated = dict(zip(period_numbers(old.index, stored.frequency), old.index, strict=True))
    periods = period_numbers(new.index, stored.frequency)
    in_last = periods == max(dated)
    if (new.index[in_last] > old.index[-1]).any() and old.index[-1] not in new.index:
        return _on_stored_dates(replace(stored, values=old.iloc[:-1]), new)
    dates = [
        date if date in old.index or period >= max(dated) else dated.get(period, date)
        for date, period in zip(new.index, periods, strict=True)
    ]
    current = ~(in_last & (new.index < old.index[-1]) & ~new.index.isin(old.index))
    new = new.set_axis(date_index(dates))[current]
    return old, new[~new.index.duplicated(keep="last")]


def _revisions(old: pd.Series, new: pd.Series, role: str) -> pd.DataFrame:
    """Both are indexed by date and series. A value that fills an old gap counts too."""
    new = new.dropna()
    past = new[new.index.get_level_values("date") <= old.index.get_level_values("date").max()]
    both = pd.DataFrame({"old": old.reindex(past.index), "new": past})
    both = both[~np.isclose(both["old"], both["new"], rtol=0, atol=SAME_VALUE)]
    table = (both * PER_DECIMAL[CUSTOMARY_UNIT[role]]).reset_index().assign(role=role)
    return table[["role", "date", "series", "old", "new"]]


def _by_cell(values: pd.DataFrame) -> pd.Series:
    return values.rename_axis(index="date", columns="series").stack()


def extended(stored: Panel, new: Panel) -> tuple[Panel, pd.DataFrame, list[str]]:
    """The joined panel, its revisions in the role's customary unit, and the new series that were left out."""
    series = {*stored.values.columns, *([] if stored.forecasts is None else stored.forecasts["series"])}
    offered = list(dict.fromkeys([*new.values, *([] if new.forecasts is None else new.forecasts["series"])]))
    if not series & set(offered):
        source = ", ".join(new.sources) or f"the table of {new.role}"
        raise InputError(f"{source} has none of the run's series, such as {stored.values.columns[0]}.")
    values, forecasts, revisions = stored.values, stored.forecasts, []
    if forecasts is not None and new.forecasts is not None:
        old, fresh = (
            each[each["series"].isin(series)].set_index(_FORECAST_KEYS)["value"]
            for each in (forecasts, new.forecasts)
        )
        forecasts = fresh.combine_first(old).sort_index().reset_index()
        revisions.append(_revisions(old, fresh, stored.role))
    if not stored.is_realised and new.forecasts is not None:
        values = one_year_ahead(forecasts)
    elif new.is_realised:
        old, fresh = _on_stored_dates(stored, new.values.reindex(columns=values.columns))
        fresh = fresh[fresh.index >= old.index[0]]
        values = fresh.combine_first(old)[values.columns]
        revisions.append(_revisions(_by_cell(old), _by_cell(fresh), stored.role))
    if not revisions:
        raise InputError(f"the run has realised figures of {stored.role}, and no forecasts to add to.")
    joined = replace(
        stored,
        values=values,
        forecasts=forecasts,
        notes=tuple(dict.fromkeys([*stored.notes, *new.notes])),
        sources=tuple(dict.fromkeys([*stored.sources, *new.sources])),
    )
    return joined, pd.concat(revisions), [name for name in offered if name not in series]
