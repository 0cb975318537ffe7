"""Whether yields are taken as par or as zero yields, and the reference's curve that discounts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.curves import to_zero_yields
from bayesspread.data import Note, Panel
from bayesspread.errors import InputError
from bayesspread.families.frame.series import Instrument, Sample
from bayesspread.families.frame.settings import Settings
from bayesspread.families.parts import selection
from bayesspread.families.parts.instruments import Discounting, on_curve


def _labelled_par(data: Mapping[str, Panel]) -> bool:
    return any(panel.quotes == "par" for panel in data.values())


def are_par(settings: Settings, data: Mapping[str, Panel]) -> bool:
    """Whether the yields in `data`, and any given spreads, are par quotes. Otherwise they are zero ones."""
    stated = settings.data.stated_quotes
    return settings.takes_par and (stated == "par" if stated else _labelled_par(data))


def kind_of_spread(settings: Settings, data: Mapping[str, Panel]) -> Instrument:
    return Instrument.PAR_SPREAD if are_par(settings, data) else Instrument.SPREAD


def about_quotes(settings: Settings, data: Mapping[str, Panel], role: str = "yields") -> list[Note]:
    """What the yields or the given spreads were taken as, unless the user said so."""
    what = "The spreads were taken as those of" if role == "spreads" else "The yields were taken as"
    if are_par(settings, data):
        why = "their labels say" if _labelled_par(data) else "`data.quotes` says"
        return [Note("assumed", f"{what} par yields, as {why}.")]
    if settings.data.quotes != "zero" and role == "spreads":
        return [
            Note("assumed", f"{what} zero yields: this model converts only yields by `data.quotes`.", True)
        ]
    if settings.data.stated_quotes:
        return []
    if _labelled_par(data):
        why = "although their labels speak of par or benchmark yields"
    elif any(panel.quotes == "zero" for panel in data.values()):
        return [Note("assumed", f"{what} zero yields, as their labels say.")]
    else:
        why = "as their labels do not tell"
    return [Note("assumed", f'{what} zero yields, {why}. For par yields, set `data.quotes` to "par".')]


def pinned_quotes(sample: Sample) -> dict[str, Any]:
    """Zero quotes need no key: the stored panel keeps its labels, and the note of that assumption stays."""
    return {"data": {"quotes": "par"}} if sample.series.where(instrument=Instrument.PAR_SPREAD) else {}


def on_reference(
    settings: Settings, data: Mapping[str, Panel], reference: str, dates: pd.Index
) -> Discounting:
    """On its last curve that is known on each date."""
    panel = data["yields"]
    names = [name for name in panel.values if selection.is_wanted(name, [reference], None)]
    quotes = "par" if are_par(settings, data) else "zero"
    zero = to_zero_yields(replace(panel, values=panel.values[names]), quotes)
    curve = selection.curve_of(zero, reference).dropna(how="all")
    if curve.empty:
        raise InputError(f"{selection.source_of(panel)} has no yields of {reference} to discount on.")
    return on_curve(curve.iloc[np.maximum(curve.index.searchsorted(dates, "right") - 1, 0)])
