"""Choosing the curves from the data, and checking that they can carry the factors."""

import math

import numpy as np
import pandas as pd

from bayesspread.data import Note, Panel, series_name
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.settings import MAX_FACTORS
from bayesspread.families.multi_curve.layout import Layout
from bayesspread.families.multi_curve.settings import MultiCurveSettings
from bayesspread.families.parts import selection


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


def select(settings: MultiCurveSettings, panel: Panel) -> tuple[pd.DataFrame, Layout, list[Note]]:
    """The yields in percent, curve by curve with rising maturities, and the factors behind them."""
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
    layout = Layout(list(yields), common, own, settings.risk_prices == "shared")
    return yields.rename_axis(columns="series"), layout, notes
