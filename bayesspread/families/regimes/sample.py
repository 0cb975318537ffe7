"""The yields and survey forecasts that a fit uses, on the dates where the factors can be formed."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import PERIODS_PER_YEAR, Note, Panel, following_dates, series_name, split_name
from bayesspread.data.frequency import period_numbers
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import listed
from bayesspread.families.parts import selection
from bayesspread.families.regimes.settings import RegimesSettings

USUAL_AGENCY = "KFW"
FARTHEST_SURVEY_YEARS = 15


class Curves(NamedTuple):
    """In percent, on all dates."""

    reference: str
    issuers: list[str]
    table: pd.DataFrame
    """The reference's yields and then the issuers' spreads, with (issuer, maturity) for columns."""

    def mean_spreads(self, maturities: tuple[float, ...]) -> pd.DataFrame:
        """By issuer, and NaN where one of the maturities is missing."""
        spreads = {name: self.table[name].reindex(columns=maturities) for name in self.issuers}
        return pd.DataFrame({name: each.mean(axis=1, skipna=False) for name, each in spreads.items()})


def read_curves(settings: RegimesSettings, yields: Panel) -> tuple[Curves, list[Note]]:
    source = selection.source_of(yields)
    named = [settings.liquidity_reference] if settings.liquidity_reference else []
    if yields.frequency == "irregular":
        raise InputError(
            f'{source}: regimes switch from period to period, so set data.frequency, as to "monthly".'
        )
    selection.require_issuers(yields, "liquidity_reference", named)
    issuers = settings.issuers and list(dict.fromkeys([*settings.issuers, *named]))
    found = selection.spreads_over(yields, settings.reference, issuers, settings.maturities)
    spreads, notes = found.observed, list(found.notes)
    spreads.columns = pd.MultiIndex.from_tuples(map(split_name, spreads.columns))
    base = pd.concat({settings.reference: selection.curve_of(yields, settings.reference)}, axis=1)
    table = pd.concat([base, spreads], axis=1)
    repeated = pd.Index(period_numbers(table.index, yields.frequency)).duplicated(keep="last")
    if repeated.any():
        dates = listed([f"{date:%Y-%m-%d}" for date in table.index[repeated]])
        notes.append(
            Note("left_out", f"Left out {dates}: a later date falls in the same {yields.frequency} period.")
        )
    shortest = min(table.columns, key=lambda column: column[1])
    steps = np.rint(table.columns.unique(1) * PERIODS_PER_YEAR[yields.frequency])
    if steps.min() < 1 or steps.has_duplicates:
        raise InputError(
            f"{source}: with {yields.frequency} data, maturities must be at least one period long and "
            f"one apart. Choose `maturities` that are; the shortest is {series_name(*shortest)}."
        )
    if len(spreads.columns.unique(1)) < 2:
        raise InputError(
            f"{source}: the spreads have one maturity, {spreads.columns[0][1]:g} years. "
            "The dynamics under Q need at least two that the reference has as well."
        )
    return Curves(settings.reference, list(spreads.columns.unique(0)), table[~repeated]), notes


def liquidity_source(settings: RegimesSettings, held: Curves, source: str) -> str | None:
    name = settings.liquidity_reference
    if name is None:
        return USUAL_AGENCY if USUAL_AGENCY in held.issuers and len(held.issuers) > 1 else None
    if name not in held.issuers:
        raise InputError(
            f"{source}: the liquidity reference {name} shares no maturity with {held.reference}."
        )
    if len(held.issuers) < 2:
        raise InputError(
            f"{source}: a split needs an issuer besides {held.reference} and the liquidity reference {name}."
        )
    return name


def read_surveys(
    data: Mapping[str, Panel], series: pd.Index, dates: pd.DatetimeIndex
) -> tuple[pd.DataFrame, list[Note]]:
    """Forecasts in percent on the yields' dates, with (series, periods ahead) for columns."""
    if "surveys" not in data:
        return pd.DataFrame(index=dates), []
    surveys, frequency = data["surveys"], data["yields"].frequency
    source, records = selection.source_of(surveys), surveys.forecasts
    if records is None:
        raise InputError(f"{source}: survey forecasts need the columns date, target, series and value.")
    made, periods = period_numbers(records["date"], frequency), period_numbers(dates, frequency)
    found = map(selection.issuer_and_maturity, records["series"])
    records = records.assign(
        period=made,
        ahead=period_numbers(records["target"], frequency) - made,
        series=[
            series_name(*each) if each else name for each, name in zip(found, records["series"], strict=True)
        ],
    )
    faults = {
        "of a series that is not among the yields": ~records["series"].isin(series),
        "made in a period that has no yields": ~records["period"].isin(periods),
        f"for a target that is not from one period to {FARTHEST_SURVEY_YEARS} years ahead": ~records[
            "ahead"
        ].between(1, FARTHEST_SURVEY_YEARS * PERIODS_PER_YEAR[frequency]),
        "followed by a later one in the same period": records.duplicated(
            ["period", "series", "ahead"], keep="last"
        ),
    }
    kept, causes = pd.Series(True, records.index), []
    for cause, faulty in faults.items():
        causes += [f"{count} {cause}"] if (count := int((kept & faulty).sum())) else []
        kept &= ~faulty
    if not kept.any():
        raise InputError(
            f"{source}: no forecast can be used: {listed(causes)}. The yields are {listed(list(series))}."
        )
    table = 100 * records[kept].pivot(index="period", columns=["series", "ahead"], values="value")
    order = sorted(table.columns, key=lambda column: (series.get_loc(column[0]), column[1]))
    notes = (
        [Note("left_out", f"Left out forecasts in {source}: {listed(causes)}.", warning=True)]
        if causes
        else []
    )
    return table[order].reindex(periods).set_axis(dates), notes


def survey_records(surveys: pd.DataFrame, frequency: str) -> pd.DataFrame:
    """The long form of what `read_surveys` gives."""
    records = [
        (date, following_dates(date, frequency, ahead)[-1], series, value)
        for (series, ahead), column in surveys.items()
        for date, value in column.dropna().items()
    ]
    return pd.DataFrame(sorted(records), columns=["date", "target", "series", "value"])
