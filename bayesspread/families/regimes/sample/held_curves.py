"""The reference's yields and the issuers' spreads, on all the dates that the data hold."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import PERIODS_PER_YEAR, Note, Panel, series_name
from bayesspread.data.frequency import period_numbers
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import listed
from bayesspread.families.parts import selection
from bayesspread.families.regimes.settings import USUAL_AGENCY, RegimesSettings


class HeldCurves(NamedTuple):
    """In percent, on all dates."""

    reference: str
    issuers: list[str]
    table: pd.DataFrame
    """The reference's yields and then the issuers' spreads, with (issuer, maturity) for columns."""

    def mean_spreads(self, maturities: tuple[float, ...]) -> pd.DataFrame:
        """By issuer, and NaN where one of the maturities is missing."""
        spreads = {name: self.table[name].reindex(columns=maturities) for name in self.issuers}
        return pd.DataFrame({name: each.mean(axis=1, skipna=False) for name, each in spreads.items()})


def read_curves(settings: RegimesSettings, yields: Panel) -> tuple[HeldCurves, list[Note]]:
    source = selection.source_of(yields)
    named = [settings.liquidity_reference] if settings.liquidity_reference else []
    if yields.frequency == "irregular":
        raise InputError(
            f'{source}: regimes switch from period to period, so set data.frequency, as to "monthly".'
        )
    selection.require_issuers(yields, "liquidity_reference", named)
    issuers = settings.issuers and list(dict.fromkeys([*settings.issuers, *named]))
    found = selection.spreads_over(yields, settings.reference, issuers, settings.maturities)
    columns = pd.MultiIndex.from_tuples([(row.issuer, row.maturity) for row in found.series])
    spreads, notes = found.observed.set_axis(columns, axis=1), list(found.notes)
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
    return HeldCurves(settings.reference, found.series.issuers, table[~repeated]), notes


def choose_agency(settings: RegimesSettings, held: HeldCurves, source: str) -> str | None:
    """The liquidity reference, if there is one."""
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
