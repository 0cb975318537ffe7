"""The reference curve and the two macro series, side by side on one monthly calendar."""

from collections.abc import Mapping

import pandas as pd

from bayesspread.data import Note, Panel, series_name
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import listed
from bayesspread.families.macro_finance.gap import FEWEST_FIGURES, real_time_gap
from bayesspread.families.macro_finance.settings import MACRO, MacroFinanceSettings
from bayesspread.families.parts import selection
from bayesspread.families.parts.months import every_month, on_months, span_in_words

MACRO_ENDINGS = ("_inflation", "_output_gap", "_gdp")
FEWEST_MACRO_VALUES = 4
FEWEST_MATURITIES = 2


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


def _macro_series(macro: Panel, settings: MacroFinanceSettings, notes: list[Note]) -> dict[str, pd.Series]:
    economy = _economy(macro, settings)
    names, gdp = [f"{economy}_{each}" for each in MACRO], f"{economy}_gdp"
    found = {name: 100 * macro.values[name].dropna() for name in names if name in macro.values}
    if settings.gap_from_gdp or names[1] not in found:
        found.pop(names[1], None)
        if gdp in macro.values:
            found[names[1]] = _gap_from_gdp(macro, gdp, notes)
    wanted = [names[0], gdp if settings.gap_from_gdp else f"{names[1]} or {gdp}"]
    if absent := [words for name, words in zip(names, wanted, strict=True) if name not in found]:
        held = listed(macro.available or list(macro.values), 20)
        raise InputError(f"{selection.source_of(macro)} lacks {listed(absent)}; it holds {held}.")
    return found


def observed_series(
    settings: MacroFinanceSettings, data: Mapping[str, Panel], notes: list[Note]
) -> pd.DataFrame:
    """The yields by rising maturity, then inflation and the output gap, in percent."""
    yields, macro, reference = data["yields"], data["macro"], settings.reference
    selection.require_issuers(yields, "reference", [reference])
    curve = selection.curve_of(yields, reference)
    selection.require_maturities(yields, curve.columns, settings.maturities)
    curve = curve[
        [
            years
            for years in curve
            if selection.is_wanted(series_name(reference, years), None, settings.maturities)
        ]
    ]
    if len(curve.columns) < FEWEST_MATURITIES:
        raise InputError(
            f"{selection.source_of(yields)}: the two hidden factors need at least {FEWEST_MATURITIES} "
            f"maturities of {reference}, and there is {len(curve.columns)}."
        )
    observed = every_month(curve.rename(columns=lambda years: series_name(reference, years)), notes)
    selection.require_dates(yields, observed, f"The monthly curve of {reference}")
    dates = observed.index
    for name, series in _macro_series(macro, settings, notes).items():
        observed[name] = on_months(series, dates)
        if observed[name].count() < FEWEST_MACRO_VALUES:
            raise InputError(
                f"{selection.source_of(macro)}: {name} ({span_in_words(series.index)}) and the yields of "
                f"{reference} ({span_in_words(dates)}) overlap in {observed[name].count()} values, and a "
                f"fit needs at least {FEWEST_MACRO_VALUES}."
            )
    return observed.rename_axis(columns="series")
