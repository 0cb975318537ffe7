"""Forecasts, which have the date on which they were made and the target date that they are for."""

import pandas as pd

from bayesspread.data.frequency import date_index


def long_form(wide: pd.DataFrame) -> pd.DataFrame:
    """The columns date, target, series and value, from series side by side under a (date, target) index."""
    stacked = wide.rename_axis(columns="series").stack().dropna().rename("value").reset_index()
    return stacked.astype({"series": "str"}).sort_values(["date", "target", "series"], ignore_index=True)


def one_year_ahead(forecasts: pd.DataFrame) -> pd.DataFrame:
    """For each date and series, the forecast whose target is nearest to a year later; of two, the later."""
    distance = (forecasts["target"] - forecasts["date"] - pd.Timedelta(days=365)).abs()
    ordered = forecasts.assign(distance=distance).sort_values(["distance", "target"], ascending=[True, False])
    wide = ordered.drop_duplicates(["date", "series"]).pivot(index="date", columns="series", values="value")
    return wide.set_axis(date_index(wide.index)).rename_axis(columns=None)
