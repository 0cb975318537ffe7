"""The spreads and the published figures, side by side on one monthly calendar."""

from collections.abc import Mapping

import pandas as pd

from bayesspread.data import Panel
from bayesspread.errors import InputError
from bayesspread.families.fiscal.sample.fundamentals import Figures, figures_on
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.frame.series import Sample
from bayesspread.families.frame.settings import MAX_FACTORS
from bayesspread.families.macro_finance import sample as reference_sample
from bayesspread.families.parts import selection
from bayesspread.families.parts.months import every_month


def wants(settings: FiscalSettings, role: str, series: str) -> bool:
    channel = settings.policy_channel
    if role == "macro":
        return not channel or reference_sample.wants(channel, role, series)
    if role == "fundamentals":
        issuer, _, variable = series.rpartition("_")
        lenders = [] if settings.hidden_fundamentals else [settings.reference]  # for the placebo
        return variable in settings.variables and issuer in (*(settings.issuers or [issuer]), *lenders)
    for_reference = channel is not None and reference_sample.wants(channel, role, series)
    return for_reference or selection.is_chosen(series, settings, settings.reference)


def choose(settings: FiscalSettings, data: Mapping[str, Panel]) -> tuple[Sample, Figures]:
    """The spreads, and after them the columns of the figures."""
    if bool(settings.policy_channel) != ("macro" in data):
        raise InputError(
            "`policy_channel` needs inflation and the output gap: give them as macro=FILE."
            if settings.policy_channel
            else "only the policy channel takes macro=FILE: set policy_channel = true, or leave it out."
        )
    yields, quoted = data["yields"], {}
    spreads = every_month(
        selection.spreads_over(yields, settings.reference, settings.issuers, settings.maturities)
    )
    if len(spreads.series.issuers) > (most := (MAX_FACTORS - 1) // (settings.states(1) - 1)):
        raise InputError(f"one filter takes at most {most} issuers; choose them with `issuers`.")
    for issuer in spreads.series.issuers:
        own = spreads.where(issuer=issuer).observed.dropna(how="all")
        selection.require_dates(yields, own, f"The monthly spread of {issuer}")
        quoted[issuer] = own.index
    figures = figures_on(data["fundamentals"], settings, quoted, spreads.observed.index)
    return spreads.joined(figures.sample), figures


def as_data(
    settings: FiscalSettings, data: Mapping[str, Panel], figures: Figures, simulated: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """The reference curve, the macro series and the figures before the first date stay as they are."""
    names = figures.sample.series.names
    yields = selection.yields_from_spreads(data["yields"], settings.reference, simulated.drop(columns=names))
    tables = {
        "yields": yields.dropna(how="all"),
        "fundamentals": figures.as_given(simulated[names].to_numpy()),
    }
    return tables | ({"macro": data["macro"].to_frame()} if settings.policy_channel else {})
