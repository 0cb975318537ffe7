"""The reference curve and the two macro series, side by side on one monthly calendar."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesspread.data import Note, Panel
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.series import Instrument, Sample, Series, SeriesTable
from bayesspread.families.macro_finance.sample.output_gap import FEWEST_FIGURES, real_time_gap
from bayesspread.families.macro_finance.settings import LATENT, MACRO, MacroFinanceSettings
from bayesspread.families.parts import selection
from bayesspread.families.parts.months import every_month, in_months, on_months, span_in_words

MACRO_ENDINGS = ("_inflation", "_output_gap", "_gdp")
FEWEST_MACRO_VALUES = 4
FEWEST_MATURITIES = 2


def wants(settings: MacroFinanceSettings, role: str, series: str) -> bool:
    if role == "macro":
        return series.endswith(MACRO_ENDINGS)
    return selection.is_wanted(series, [settings.reference], settings.maturities)


def _economy(macro: Panel, settings: MacroFinanceSettings) -> str:
    held = [name.removesuffix("_inflation") for name in macro.values if name.endswith("_inflation")]
    usual = [economy for economy in ("EA", settings.reference) if economy in held]
    if not settings.economy and not usual and len(held) > 1:
        raise InputError(
            f"{selection.source_of(macro)} holds the inflation of {listed(held)}; choose one with `economy`."
        )
    return settings.economy or [*usual, *held, "EA"][0]


def _gap_from_gdp(macro: Panel, name: str, notes: list[Note]) -> pd.Series:
    gdp, source = macro.values[name].dropna(), selection.source_of(macro)
    if (gdp <= 0).any():
        raise InputError(
            f"{source}: {name} is not positive on {gdp.idxmin():%Y-%m-%d}. Give its level, not its growth."
        )
    if len(gdp) < FEWEST_FIGURES:
        raise InputError(
            f"{source}: {name} has {len(gdp)} values, and an output gap needs at least {FEWEST_FIGURES}."
        )
    gap = real_time_gap(gdp)
    notes.append(
        Note(
            "converted",
            f"The output gap is worked out in real time from {name}, from {gap.index[0]:%Y-%m} on.",
        )
    )
    return gap


def _macro_series(
    macro: Panel, economy: str, settings: MacroFinanceSettings, notes: list[Note]
) -> dict[str, pd.Series]:
    names, gdp = [f"{economy}_{each}" for each in MACRO], f"{economy}_gdp"
    found = {name: 100 * macro.values[name].dropna() for name in names if name in macro.values}
    # `as_published` asks for the paper's gap only where the data allow it.
    from_gdp = settings.gap_from_gdp and (gdp in macro.values or not settings.as_published)
    if from_gdp or names[1] not in found:
        found.pop(names[1], None)
        if gdp in macro.values:
            found[names[1]] = _gap_from_gdp(macro, gdp, notes)
    wanted = [names[0], gdp if from_gdp else f"{names[1]} or {gdp}"]
    if absent := [words for name, words in zip(names, wanted, strict=True) if name not in found]:
        held = listed(macro.available or list(macro.values), 20)
        raise InputError(f"{selection.source_of(macro)} lacks {listed(absent)}; it holds {held}.")
    return found


def _curve(yields: Panel, settings: MacroFinanceSettings) -> Sample:
    reference = settings.reference
    curve = selection.yields_of(yields, "reference", reference, settings.maturities)
    if len(curve.series) < FEWEST_MATURITIES:
        raise InputError(
            f"{selection.source_of(yields)}: the two hidden factors need at least {FEWEST_MATURITIES} "
            f"maturities of {reference}, and there is {len(curve.series)}."
        )
    curve = every_month(curve)
    selection.require_dates(yields, curve.observed, f"The monthly curve of {reference}")
    return curve


def _statistics(macro: Panel, settings: MacroFinanceSettings, dates: pd.Index) -> Sample:
    notes: list[Note] = []
    economy, observed = _economy(macro, settings), pd.DataFrame(index=dates)
    for name, series in _macro_series(macro, economy, settings, notes).items():
        observed[name] = on_months(series, dates)
        if observed[name].count() < FEWEST_MACRO_VALUES:
            raise InputError(
                f"{selection.source_of(macro)}: {name} ({span_in_words(series.index)}) and the yields of "
                f"{settings.reference} ({span_in_words(dates)}) overlap in {observed[name].count()} values, "
                f"and a fit needs at least {FEWEST_MACRO_VALUES}."
            )
    rows = (Series(name, economy, math.nan, Instrument.STATISTIC, "macro") for name in observed)
    return Sample(SeriesTable(rows), observed, notes)


def is_exact(yields: SeriesTable, settings: MacroFinanceSettings) -> np.ndarray:
    """Whether each has no pricing error."""
    named = np.isin(in_months(yields.years), in_months(settings.exact_maturities))
    return named | (settings.exact_shortest & (yields.years == yields.years.min()))


def choose(settings: MacroFinanceSettings, data: Mapping[str, Panel]) -> Sample:
    """The yields by rising maturity, then inflation and the output gap."""
    curve = _curve(data["yields"], settings)
    sample = curve.joined(_statistics(data["macro"], settings, curve.observed.index))
    if len(exact := curve.series.names[is_exact(curve.series, settings)]) > len(LATENT):
        raise InputError(
            f"`exact_maturities` leaves {listed(list(exact))} without a pricing error, "
            f"but {len(LATENT)} hidden factors can fit at most {len(LATENT)} yields exactly."
        )
    return sample


def as_data(series: SeriesTable, simulated: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {
        role: simulated[series.where(role=role).names].rename_axis(columns=None).dropna(how="all")
        for role in ("yields", "macro")
    }
