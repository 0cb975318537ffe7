"""Survey forecasts of the yields: from users' records to columns beside the yields, and back."""

import itertools
from collections.abc import Mapping

import pandas as pd

from bayesspread.data import PERIODS_PER_YEAR, Note, Panel, following_dates, series_name
from bayesspread.data.frequency import period_numbers
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.series import Instrument, Series, SeriesTable
from bayesspread.families.parts import selection
from bayesspread.families.regimes.settings import SURVEYS

FARTHEST_SURVEY_YEARS = 15


def read_surveys(
    data: Mapping[str, Panel], series: pd.Index, dates: pd.DatetimeIndex
) -> tuple[pd.DataFrame, list[Note]]:
    """Forecasts in percent on the yields' dates, with (series, periods ahead) for columns."""
    if SURVEYS not in data:
        return pd.DataFrame(index=dates), []
    surveys, frequency = data[SURVEYS], data["yields"].frequency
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


def survey_series(surveys: pd.DataFrame, yields: SeriesTable, period_years: float) -> list[Series]:
    """One for each column of `read_surveys`. Horizons get as many digits as it takes to tell them apart."""
    namings = (
        [f"{series} in {12 * ahead * period_years:.{digits}g} months" for series, ahead in surveys]
        for digits in itertools.count(3)
    )
    names = next(each for each in namings if len(set(each)) == len(each))
    of_yield = {row.name: row for row in yields}
    return [
        of_yield[series]._replace(name=name, instrument=Instrument.FORECAST, role=SURVEYS)
        for name, (series, _) in zip(names, surveys, strict=True)
    ]
