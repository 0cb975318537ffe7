"""Realised figures and forecasts, each on the first date of the yields on which it was known."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import Note, Panel
from bayesspread.data.frequency import period_ends
from bayesspread.errors import InputError
from bayesspread.families.fiscal.settings import NORMAL_GROWTH, FiscalSettings
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.series import Instrument, Sample, Series, SeriesTable
from bayesspread.families.parts.months import month_numbers, span_in_words
from bayesspread.families.parts.selection import source_of
from bayesspread.kernels.jit import Floats

REALISED = -1
LONGEST_HORIZON = 120
FEWEST_FIGURES = 3
# A figure from before the sample says where it starts, if it is no older than this many months.
OLDEST_OPENING = 24


class Figures(NamedTuple):
    """Growth is variable 0, and the fiscal variable is 1."""

    records: pd.DataFrame
    """One row for each figure in the likelihood: date, target, series, value in percent, and the `row` and
    `column` that it has in `sample`. A realised figure has the horizon REALISED."""
    sample: Sample
    """Each variable of an issuer has a column of realised figures, and one for each horizon."""
    columns: pd.DataFrame
    """The issuer, variable and horizon of each column, as numbers."""
    earlier: pd.DataFrame
    """The records from before the first date."""
    opening: Floats
    """(issuers, 2) the last figure known before the first date, or else the first that there is."""
    opening_known: np.ndarray

    @property
    def origin(self) -> Floats:
        """(issuers, 2) the values from which the states are measured."""
        return np.column_stack([np.full(len(self.opening), NORMAL_GROWTH), self.opening[:, 1]])

    def as_given(self, values: Floats) -> pd.DataFrame:
        """In the long form that users give, with `values` in the place of those of `sample`."""
        replaced = self.records.assign(value=values[self.records["row"], self.records["column"]])
        records = pd.concat([self.earlier, replaced], ignore_index=True)
        date, target = records["date"], records["target"]
        given = records.assign(
            date=date.mask(records["realised"], target), target=target.mask(records["realised"])
        )
        return given[["date", "target", "series", "value"]].sort_values(
            ["date", "series"], kind="stable", ignore_index=True
        )


def _published(panel: Panel, lag: int) -> pd.DataFrame:
    """Every figure, in the order in which they became known."""
    tables = [] if panel.forecasts is None else [panel.forecasts.assign(realised=False)]
    if panel.is_realised:
        realised = panel.values.rename_axis(index="target", columns="series").stack().dropna().rename("value")
        targets = realised.index.get_level_values("target")
        dates = period_ends(month_numbers(targets) + lag, "monthly") if lag else targets
        tables.append(realised.reset_index().assign(date=dates, realised=True))
    records = pd.concat(tables).sort_values(["date", "target"], kind="stable", ignore_index=True)
    return records.assign(value=100 * records["value"])


def _require_series(panel: Panel, records: pd.DataFrame, issuers: Sequence[str], variable: str) -> None:
    held = set(records["series"])
    absent = {
        issuer: [name for name in (f"{issuer}_growth", f"{issuer}_{variable}") if name not in held]
        for issuer in issuers
    }
    if lacking := [issuer for issuer in issuers if absent[issuer]]:
        other = "balance" if variable == "debt" else "debt"
        instead = all(f"{issuer}_{other}" in panel.available for issuer in lacking)
        raise InputError(
            f"{source_of(panel)}: {listed(lacking, 30)} {'has' if len(lacking) == 1 else 'have'} yields but "
            f"no {listed([name for names in absent.values() for name in names], 12)}. Add the series, "
            + (f'set fiscal_variable = "{other}", ' if instead else "")
            + "or choose the others with `issuers`."
        )


def _require_overlap(panel: Panel, records: pd.DataFrame, quoted: pd.Index, issuer: str) -> None:
    for name, dates in records.groupby("series")["date"]:
        count = int(dates.between(quoted[0], quoted[-1]).sum())
        if count < FEWEST_FIGURES:
            raise InputError(
                f"{source_of(panel)}: {name} (published {span_in_words(dates)}) and the spreads of {issuer} "
                f"({span_in_words(quoted)}) overlap in {count} figures, and a fit needs at least "
                f"{FEWEST_FIGURES}."
            )


def _opening(records: pd.DataFrame, first: pd.Timestamp) -> tuple[float, bool]:
    """Of one series. Among the figures known in time, that for the date nearest to the first."""
    age = month_numbers(pd.Index([first]))[0] - month_numbers(records["date"])
    known = records[(records["date"] < first) & (age <= OLDEST_OPENING)]
    if known.empty:
        return records.loc[records["date"] >= first, "value"].iloc[0], False
    return known.loc[(known["target"] - first).abs()[::-1].idxmin(), "value"], True


def _column(name: str, issuer: str, horizon: int) -> Series:
    if horizon == REALISED:
        return Series(name, issuer, math.nan, Instrument.STATISTIC, "fundamentals")
    return Series(f"{name} in {horizon} months", issuer, math.nan, Instrument.FORECAST, "fundamentals")


def figures_on(
    panel: Panel, settings: FiscalSettings, quoted: dict[str, pd.Index], dates: pd.Index
) -> Figures:
    """`quoted` holds the dates on which each issuer has a spread."""
    names = [f"{issuer}_{variable}" for issuer in quoted for variable in settings.variables]
    records, notes = _published(panel, settings.publication_lag), []
    _require_series(panel, records, list(quoted), settings.fiscal_variable)
    records = records[records["series"].isin(names)]
    far = month_numbers(records["target"]) - month_numbers(records["date"]) > LONGEST_HORIZON
    if far.any():
        text = f"Left out {far.sum()} forecasts that look more than {LONGEST_HORIZON // 12} years ahead."
        notes.append(Note("left_out", text, warning=True))
        records = records[~far]
        _require_series(panel, records, list(quoted), settings.fiscal_variable)
    place = pd.Series(pd.Index(names).get_indexer(records["series"]), records.index)
    for position, (issuer, days) in enumerate(quoted.items()):
        _require_overlap(panel, records[place // 2 == position], days, issuer)
    opening, known = zip(
        *(_opening(records[records["series"] == name], dates[0]) for name in names), strict=True
    )
    opening_known = np.reshape(known, (-1, 2))
    if late := [issuer for issuer, own in zip(quoted, opening_known, strict=True) if not own.all()]:
        text = (
            f"No figure of {listed(late)} was published before the first yields, so the first one sets "
            "the origin."
        )
        notes.append(Note("filled", text))

    earlier = records[records["date"] < dates[0]]
    records = records.assign(issuer=place // 2, variable=place % 2)[
        records["date"].between(dates[0], dates[-1])
    ]
    row = dates.searchsorted(records["date"])
    ahead = np.maximum(month_numbers(records["target"]) - month_numbers(dates)[row], 0)
    records = records.assign(row=row, horizon=np.where(records["realised"], REALISED, ahead))
    keys = ["issuer", "variable", "horizon"]
    records = records.drop_duplicates(["row", *keys], keep="last")
    records = records.assign(column=records.groupby(keys).ngroup()).reset_index(drop=True)
    columns = records.drop_duplicates("column").sort_values("column", ignore_index=True)
    values = np.full((len(dates), len(columns)), np.nan)
    values[records["row"], records["column"]] = records["value"]
    issuers = list(quoted)
    series = SeriesTable(
        _column(each.series, issuers[each.issuer], each.horizon) for each in columns.itertuples()
    )
    sample = Sample(series, pd.DataFrame(values, dates, series.names), notes)
    return Figures(records, sample, columns[keys], earlier, np.reshape(opening, (-1, 2)), opening_known)
