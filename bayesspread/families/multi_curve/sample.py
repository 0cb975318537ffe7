"""The curves that a fit uses, checked to carry the factors, and the template of a simulation."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayesspread.data import Note, Panel, series_name
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.series import Instrument, Sample, Series, SeriesTable
from bayesspread.families.frame.settings import MAX_FACTORS
from bayesspread.families.multi_curve.settings import FactorPattern, MultiCurveSettings
from bayesspread.families.parts import selection, templates
from bayesspread.families.parts.timeline import Timeline
from bayesspread.kernels.jit import Floats, Integers


def completed(yields: pd.DataFrame, components: int) -> Floats:
    """The yields with each gap filled from the other series, and from the series' own neighbouring dates."""
    values, dates = yields.to_numpy(), np.arange(len(yields))
    filled = yields.interpolate(limit_direction="both").to_numpy(copy=True)
    gappy = np.flatnonzero(np.isnan(values).any(axis=0))
    for series in np.tile(gappy, 3):
        others = np.delete(filled - filled.mean(axis=0), series, axis=1)
        seen = ~np.isnan(values[:, series])
        leading = np.linalg.eigh(others.T @ others)[1][:, ::-1][:, : min(components, seen.sum() // 10)]
        design = np.column_stack([np.ones(len(dates)), others @ leading])
        fitted = design @ np.linalg.lstsq(design[seen], values[seen, series])[0]
        filled[:, series] = fitted + np.interp(dates, dates[seen], (values[:, series] - fitted)[seen])
    return filled


def month_ends(dates: pd.DatetimeIndex) -> Integers:
    """The position of the last date in each month."""
    return np.flatnonzero(~dates.to_period("M").duplicated(keep="last"))


@dataclass(frozen=True, eq=False, kw_only=True)
class CurveSample(Sample):
    """Yields, curve by curve with rising maturities. Where there is a reference it is the first."""

    pattern: FactorPattern
    timeline: Timeline

    @cached_property
    def filled(self) -> Floats:
        """With no gaps, for starts and descriptive statistics. The likelihood takes gaps."""
        return completed(self.observed, 2 * len(self.pattern.factors))

    @property
    def steps(self) -> Floats:
        """The years from each date to the next."""
        return self.timeline.step_years[self.timeline.step[1:]]

    @cached_property
    def mean_squares(self) -> Floats:
        """Of each series."""
        return np.mean(self.filled**2, axis=0)


def _chosen_curves(settings: MultiCurveSettings, panel: Panel) -> tuple[dict[str, pd.DataFrame], list[Note]]:
    """The reference comes first. A curve with no values is an error if named, and is left out if not."""
    reference, source = [settings.reference] if settings.reference else [], selection.source_of(panel)
    selection.require_issuers(panel, "reference", reference)
    selection.require_issuers(panel, "issuers", settings.issuers or ())
    names = dict.fromkeys([*reference, *(settings.issuers or selection.issuers_in(panel))])
    found = {issuer: selection.curve_of(panel, issuer) for issuer in names}
    empty = [issuer for issuer, curve in found.items() if curve.columns.empty]
    chosen = {issuer: curve for issuer, curve in found.items() if issuer not in empty}
    cause = f"{listed(empty)} has no yield at the chosen maturities and dates"
    if not found:
        raise InputError(f"{source} has no series named ISSUER_MATURITY, as US_10Y is.")
    if empty and (settings.issuers or not chosen or settings.reference in empty):
        raise InputError(f"{source}: {cause}.")
    if list(chosen) == reference:
        raise InputError(f"{source}: spreads need an issuer besides the reference, {settings.reference}.")
    selection.require_maturities(
        panel, [years for curve in chosen.values() for years in curve], settings.maturities
    )
    for issuer, curve in chosen.items():
        selection.require_dates(panel, curve, f"The curve of {issuer}")
    return chosen, [Note("left_out", f"Left out, as {cause}.", warning=True)] * bool(empty)


def _require_maturities(source: str, held: dict[str, int], common: int, own: dict[str, int]) -> None:
    """One maturity says nothing of a slope, and as many series as factors say nothing of the errors."""
    total = common + sum(own.values())
    if total > MAX_FACTORS:
        raise InputError(
            f"{len(held)} curves with these factors and common_factors make {total} factors, "
            f"and the limit is {MAX_FACTORS}."
        )
    needed = {issuer: max(2, count + 1) for issuer, count in own.items()}
    short = [issuer for issuer in held if held[issuer] < needed[issuer]]
    if not short and sum(held.values()) > total:
        return
    enough = max(math.ceil((total + 1) / len(held)), *needed.values())
    counts = listed([f"{issuer} has {held[issuer]}" for issuer in short or held])
    several = f" for each curve, or {total + 1} in all with {max(needed.values())} or more for each" * (
        len(held) > 1
    )
    raise InputError(
        f"{source}: too few maturities for {total} factor{'s' * (total > 1)}. The model needs {enough} "
        f"maturities{several}; {counts}. Add maturities, or lower `common_factors` or `factors`."
    )


def choose(settings: MultiCurveSettings, panel: Panel) -> CurveSample:
    chosen, notes = _chosen_curves(settings, panel)
    common = settings.common_factors
    own = {issuer: 0 if issuer == settings.reference else settings.factors for issuer in chosen}
    if len(chosen) == 1:  # nothing tells a lone curve's own factors from common ones
        common, own = common + settings.factors, dict.fromkeys(own, 0)
    held = {issuer: len(curve.columns) for issuer, curve in chosen.items()}
    _require_maturities(selection.source_of(panel), held, common, own)
    yields = pd.DataFrame(
        {series_name(issuer, years): curve[years] for issuer, curve in chosen.items() for years in curve}
    )
    still = yields.columns[~(np.ptp(yields.ffill().bfill().to_numpy(), axis=0) > 0)]
    if len(still):
        raise InputError(
            f"{selection.source_of(panel)}: {listed(list(still))} never changes, so its pricing error cannot "
            "be estimated. Leave it out with `maturities` or `issuers`."
        )
    series = SeriesTable(Series.named(name, Instrument.ZERO_YIELD) for name in yields)
    return CurveSample(
        series,
        yields.rename_axis(columns="series"),
        notes,
        pattern=FactorPattern(common, own, settings.risk_prices == "shared"),
        timeline=Timeline.of(yields.index, panel.frequency, settings.forecast_years),
    )


def template(settings: MultiCurveSettings) -> dict[str, pd.DataFrame]:
    issuers = [*filter(None, [settings.reference]), *(settings.issuers or ("SIM1", "SIM2"))]
    dates = templates.template_dates(settings.data, count=120)
    return {"yields": templates.template_yields(dates, issuers, settings.maturities or (1, 2, 5, 10))}


def exact_series(settings: MultiCurveSettings, series: SeriesTable) -> list[int]:
    """The places of those that `exact_maturities` names."""
    return sorted(
        {
            int(np.where(series.issuer_of == curve, np.abs(series.years - years), np.inf).argmin())
            for curve in range(len(series.issuers))
            for years in settings.exact_maturities or ()
        }
    )
