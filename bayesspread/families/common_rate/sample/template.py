"""Invented CDS premia and bid-ask spreads. The model takes them as given, so they have no parameters."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesspread.data import series_name, split_name
from bayesspread.families.common_rate.sample.bonds_and_swaps import BondsAndSwaps
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.parts.templates import template_dates, template_yields
from bayesspread.kernels.jit import Floats

ISSUERS = ("DE", "FR", "NL", "FI", "AT", "BE", "LU", "ES", "IT", "PT", "IE", "GR")


def _wandering(years: Floats, half_life: float, columns: int, rng: np.random.Generator) -> Floats:
    """Independent AR(1) paths of unit variance."""
    paths = rng.standard_normal((len(years), columns))
    for t, decay in enumerate(0.5 ** (np.diff(years) / half_life), start=1):
        paths[t] = decay * paths[t - 1] + np.sqrt(1 - decay**2) * paths[t]
    return paths


def _invent(
    dates: pd.DatetimeIndex,
    bonds: Sequence[str],
    swaps: Sequence[str],
    benchmark: str,
    rng: np.random.Generator,
) -> dict[str, pd.DataFrame]:
    """By role, in basis points. A crisis sets in at half time, and hits later issuers harder."""
    years = np.asarray((dates - dates[0]).days) / 365.25
    stress = 1 / (1 + np.exp(12 * (0.5 - years[:, None] / max(years[-1], 1e-9))))
    issuers = list(dict.fromkeys([benchmark, *(split_name(name)[0] for name in bonds)]))

    def quotes(names: Sequence[str], calm: float, growth: float, noise: float) -> pd.DataFrame:
        names = list(dict.fromkeys(names))
        risk = np.array([issuers.index(split_name(name)[0]) / len(issuers) for name in names])
        wobble = 0.25 * _wandering(years, 0.4, len(names), rng) + noise * _wandering(
            years, 0.01, len(names), rng
        )
        level = calm * (1 + 2 * risk) * (1 + growth * (1 + 2 * risk) * stress)
        return pd.DataFrame(level * np.exp(wobble), dates, names)

    return {
        "cds": quotes(swaps, 10.0, 2.0, 0.0),
        "bond_bid_ask": quotes(bonds, 0.4, 1.0, 0.15),
        "cds_bid_ask": quotes(swaps, 1.5, 0.5, 0.15),
    }


def invent_beside(quotes: BondsAndSwaps, benchmark: str, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """For the dates, series and roles of these quotes, in basis points."""
    invented = _invent(quotes.dates, quotes.bonds.names.tolist(), quotes.swap_of, benchmark, rng)
    return {role: table for role, table in invented.items() if role in quotes.by_role}


def template(settings: CommonRateSettings) -> dict[str, pd.DataFrame]:
    """By default of the paper's size: twelve issuers on 1,050 days."""
    dates = template_dates(
        settings.data, 1050 if settings.data.frequency in (None, "daily") else 200, "daily"
    )
    issuers = settings.chosen or tuple(dict.fromkeys([settings.benchmark, *ISSUERS]))[: len(ISSUERS)]
    yields = template_yields(dates, issuers, settings.maturities or [10.0])
    swaps = [series_name(issuer, settings.cds_maturity or years) for issuer, years in map(split_name, yields)]
    quotes = _invent(dates, yields.columns.tolist(), swaps, settings.benchmark, np.random.default_rng(0))
    return {"yields": yields, **quotes}
