"""The returns that a fit uses, from zero yields or as given, and the runs of stale quotes among them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesspread.data import Note, Panel, series_name, split_name
from bayesspread.data.wording import counted, day, listing
from bayesspread.errors import InputError
from bayesspread.families.frame.series import Instrument, Sample, Series, SeriesTable
from bayesspread.families.parts import selection, templates
from bayesspread.families.returns.settings import FEWEST_RETURNS, ReturnsSettings

_DAYS_PER_YEAR = 365.25
# Holidays stretch a period. Anything longer is a hole, and the return across it belongs to another law.
_LONGEST_PERIOD_DAYS = {"daily": 6, "weekly": 11, "monthly": 45, "quarterly": 135, "annual": 500}
_SHORTEST_RUN = 3
_WORRYING_SHARE = 0.2
_TEMPLATE_DATES = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class Returns(Sample):
    frequency: str
    unchanged: pd.DataFrame
    """1 where the quote behind a return had not changed."""


def choose(settings: ReturnsSettings, data: Mapping[str, Panel]) -> Returns:
    if len(data) != 1:
        both = ", not both" if data else ""
        raise InputError(f"this model takes a file of zero yields, or returns=FILE{both}.")
    (panel,) = data.values()
    values = panel.values[[name for name in panel.values if selection.is_chosen(name, settings)]]
    selection.require_issuers(panel, "issuers", settings.issuers or ())
    held = [found[1] for found in map(selection.issuer_and_maturity, values) if found]
    selection.require_maturities(panel, held, settings.maturities)
    if panel.role == "yields":
        returns, notes = holding_returns(values, panel.frequency)
        unchanged = unchanged_quotes(values).where(returns.notna())
    else:
        returns, notes, unchanged = values, [], (values == 0).astype(float).where(values.notna())

    faults = {name: fault for name in returns if (fault := _fault(returns[name].dropna(), unchanged[name]))}
    if len(faults) == returns.shape[1]:
        raise InputError(f"{selection.source_of(panel)}: {next(iter(faults.values()), 'no series is left')}.")
    notes += [
        Note("left_out", f"Left out, as {fault}.", warning=True, series=name)
        for name, fault in faults.items()
    ]
    returns, unchanged = (table.drop(columns=list(faults)) for table in (returns, unchanged))
    observed = 100 * returns.dropna(how="all").rename_axis(index="date", columns="series")
    series = SeriesTable(_described(name, panel.role) for name in observed)
    notes += stale_notes(unchanged)
    return Returns(series, observed, notes, frequency=panel.frequency, unchanged=unchanged)


def _described(name: str, role: str) -> Series:
    """A series of given returns may have any name. It then stands for an issuer of its own."""
    issuer, maturity = selection.issuer_and_maturity(name) or (name, math.nan)
    return Series(name, issuer, maturity, Instrument.RETURN, role)


def _fault(returns: pd.Series, unchanged: pd.Series) -> str | None:
    if len(returns) < FEWEST_RETURNS:
        return f"{returns.name} has too few dates: {len(returns)} returns, where a fit needs {FEWEST_RETURNS}"
    tied = max(unchanged.mean(), returns.value_counts(normalize=True).max())
    if tied >= 0.5:
        return f"{returns.name} is stale on {tied:.0%} of its dates, which no continuous law describes"
    return None


def only(name: str, data: Mapping[str, Panel]) -> dict[str, Panel]:
    """The data behind one series."""
    return {role: replace(panel, values=panel.values[[name]]) for role, panel in data.items()}


def template(settings: ReturnsSettings) -> dict[str, pd.DataFrame]:
    dates = templates.template_dates(settings.data, _TEMPLATE_DATES, "daily")
    wave = 0.5 * np.sin(np.arange(len(dates)) + 1.0)
    issuers, maturities = settings.issuers or ("DE",), settings.maturities or (10.0,)
    names = [series_name(issuer, maturity) for issuer in issuers for maturity in maturities]
    return {"returns": pd.DataFrame(dict.fromkeys(names, wave), dates)}


def holding_returns(yields: pd.DataFrame, frequency: str) -> tuple[pd.DataFrame, list[Note]]:
    """Simple returns on zero-coupon bonds bought at the last quote, in decimals as the yields are."""
    returns, notes = {}, []
    for name, column in yields.items():
        quotes, maturity = column.dropna(), split_name(name)[1]
        days = quotes.index.to_series().diff().dt.days
        remaining = (maturity - days / _DAYS_PER_YEAR).clip(lower=0)
        hole = days > _LONGEST_PERIOD_DAYS[frequency]
        returns[name] = np.expm1(maturity * quotes.shift() - remaining * quotes).mask(hole)
        if hole.any():
            dates = listing(map(day, quotes.index[hole]))
            notes.append(
                Note(
                    "left_out",
                    f"{name} has no return on {dates}: the quotes before are missing.",
                    series=name,
                )
            )
    return pd.DataFrame(returns, yields.index).iloc[1:], notes


def unchanged_quotes(yields: pd.DataFrame) -> pd.DataFrame:
    """1 where a yield repeats the last one, so that the return is interest alone; else 0, or NaN."""
    return (yields == yields.ffill().shift()).astype(float).where(yields.notna()).iloc[1:]


def stale_runs(unchanged: pd.DataFrame) -> pd.DataFrame:
    """A row for each run of three or more unchanged quotes."""
    runs = []
    for name, column in unchanged.items():
        flags = column.dropna()
        edges = np.flatnonzero(np.diff(flags.to_numpy(), prepend=0, append=0)).reshape(-1, 2)
        runs += [
            (name, flags.index[first], flags.index[end - 1], end - first)
            for first, end in edges
            if end - first >= _SHORTEST_RUN
        ]
    return pd.DataFrame(runs, columns=["series", "first", "last", "returns"])


def stale_notes(unchanged: pd.DataFrame) -> list[Note]:
    notes = []
    for name, runs in stale_runs(unchanged).groupby("series", sort=False):
        longest = runs.loc[runs["returns"].idxmax()]
        text = (
            f"{name} has {counted(len(runs), 'run')} of zero returns from stale quotes, the longest from"
            f" {day(longest['first'])} to {day(longest['last'])}. In all, {unchanged[name].sum():,.0f} of its"
            f" {unchanged[name].count():,} quotes repeat the one before. They stay in the sample."
        )
        notes.append(Note("frozen", text, warning=True, series=name))
    for name, share in unchanged.mean().items():
        if share > _WORRYING_SHARE:
            text = (
                f"{name} is unchanged on {share:.0%} of its dates. So many ties make the tails look heavier"
                " than they are: try a lower data.frequency."
            )
            notes.append(Note("frozen", text, warning=True, series=name))
    return notes
