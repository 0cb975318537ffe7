"""The spreads that a fit uses, and the groups of issuers that share a filter."""

from collections.abc import Mapping

import pandas as pd

from bayesspread.data import Panel
from bayesspread.errors import InputError
from bayesspread.families.frame.series import Sample
from bayesspread.families.frame.settings import MAX_FACTORS
from bayesspread.families.parts import selection, templates
from bayesspread.families.spreads.settings import SpreadsSettings

ROLES: tuple[str, ...] = ("yields",)
OPTIONAL_ROLES: tuple[str, ...] = ()


def wants(settings: SpreadsSettings, role: str, series: str) -> bool:
    return selection.is_chosen(series, settings, settings.reference)


def as_data(
    settings: SpreadsSettings, data: Mapping[str, Panel], sample: Sample, simulated: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    return {"yields": selection.yields_from_spreads(data["yields"], settings.reference, simulated)}


def choose(settings: SpreadsSettings, data: Mapping[str, Panel]) -> Sample:
    yields = data["yields"]
    sample = selection.spreads_over(yields, settings.reference, settings.issuers, settings.maturities)
    issuers = sample.series.issuers
    for issuer in issuers:
        selection.require_dates(yields, sample.where(issuer=issuer).observed, f"The spread of {issuer}")
    states = settings.common_factors + settings.factors * len(issuers)
    if settings.common_factors and states > MAX_FACTORS:
        raise InputError(
            f"{len(issuers)} issuers with these factors and common_factors make {states} factors in one "
            f"filter, and the limit is {MAX_FACTORS}."
        )
    return sample


def groups(settings: SpreadsSettings, sample: Sample) -> list[Sample]:
    """Issuers that share no factor are filtered and sampled apart."""
    if settings.common_factors:
        return [sample]
    return [sample.where(issuer=issuer) for issuer in sample.series.issuers]


def template(settings: SpreadsSettings) -> dict[str, pd.DataFrame]:
    issuers = settings.issuers or (("SIM1", "SIM2") if settings.common_factors else ("SIM",))
    dates, maturities = templates.template_dates(settings.data), settings.maturities or (1, 2, 3, 5, 7, 10)
    return {"yields": templates.template_yields(dates, [settings.reference, *issuers], maturities)}
