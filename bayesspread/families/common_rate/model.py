"""The parameters, and the state-space system that they give. One formula serves arrays and tensors."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from bayesspread.data import elapsed_years, series_name, split_name
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.priors import Prior
from bayesspread.families.parts.kalman import Timeline, error_half_life
from bayesspread.kernels.filters.single_factor import FactorSystem
from bayesspread.kernels.jit import Floats


class Layout(NamedTuple):
    """All that the system takes from the data. `other` are the series that are not the benchmark's."""

    years: Any
    bounds: Any
    maturity_of: Any
    """(series,)"""
    placement: Any
    """(other, series) ones and zeros."""
    ramps: Any
    """(dates, windows) each rises from 0 to 1 across its window, and stays there."""
    cost: Any
    """(dates, series) bond less CDS bid-ask spread, zero where unknown."""


def lay_out(
    adjusted: pd.DataFrame, frequency: str, cost: pd.DataFrame | None, settings: CommonRateSettings
) -> tuple[Layout, dict[str, Sequence[Any]]]:
    """Also gives the labels of the parameters' dims."""
    issuers, years = zip(*map(split_name, adjusted.columns), strict=True)
    maturities, first, maturity_of = np.unique(years, return_index=True, return_inverse=True)
    other, dates = np.array(issuers) != settings.benchmark, len(adjusted)
    window = settings.window or dates
    knots = np.arange(0, dates - 1, window)
    layout = Layout(
        elapsed_years(adjusted.index, frequency),
        np.append(first, len(years)),
        maturity_of,
        np.eye(len(years))[other],
        np.clip((np.arange(dates)[:, None] - knots) / window, 0.0, 1.0),
        np.zeros(adjusted.shape) if cost is None else np.ascontiguousarray(cost),
    )
    coords: dict[str, Sequence[Any]] = {
        "series": adjusted.columns.tolist(),
        "term": [series_name("x", each).removeprefix("X_") for each in maturities],
        "other": adjusted.columns[other].tolist(),
    }
    if settings.window:
        coords["window"] = adjusted.index[knots].strftime("%Y-%m-%d").tolist()
    return layout, coords


def declare(settings: CommonRateSettings, has_cost: bool) -> dict[str, Parameter]:
    term, other, positive = ("term",), ("other",), (0.0, np.inf)
    persistent = 0.0 if settings.static else Prior("LogNormal", median=1.5, sigma=1.0)
    sensitivity = Prior("Normal", mu=1, sigma=2) if has_cost else 0.0
    parameters = {
        "alpha": Parameter(Prior("Normal", mu=3, sigma=3), term, "percent", "Mean of the common rate"),
        "beta": Parameter(
            Prior("LogNormal", median=0.8, sigma=0.8),
            term,
            "percentage points",
            "Standard deviation of the common rate",
        ),
        "rate_half_life": Parameter(
            persistent, term, "years", "Time in which the rate comes halfway back to its mean", positive
        ),
        "gamma": Parameter(sensitivity, term, "", "Liquidity premium for each basis point of bid-ask spread"),
        "loading": Parameter(
            Prior("Normal", mu=1, sigma=0.3),
            other,
            "",
            "Move of the CDS-adjusted yield for each point of the rate",
        ),
        "basis": Parameter(
            Prior("Normal", sigma=1),
            other,
            "percentage points",
            "CDS-adjusted yield less the rate, when the rate is at its mean",
        ),
        "error_sd": Parameter(
            Prior("LogNormal", median=0.1, sigma=1.0),
            ("series",),
            "percentage points",
            "Standard deviation of the issuer's own error",
        ),
        "error_half_life": error_half_life("iid" if settings.static else settings.errors),
    }
    if settings.window:
        both = ("window", "other")
        parameters |= {
            "loading_change": Parameter(
                Prior("Normal", sigma=0.15), both, "", "Change of the loading across a window"
            ),
            "basis_change": Parameter(
                Prior("Normal", sigma=0.2), both, "percentage points", "Change of the basis across a window"
            ),
            "error_change": Parameter(
                Prior("Normal", sigma=0.7),
                ("window",),
                "",
                "Change of the logarithm of every error_sd across a window",
            ),
        }
    return parameters


def system(layout: Layout, values: Mapping[str, Any], xp: Any = np) -> FactorSystem:
    """`xp` is numpy or pytensor.tensor."""
    offset = values["alpha"][layout.maturity_of] + values["basis"] @ layout.placement
    offset = offset + values["gamma"][layout.maturity_of] * layout.cost
    loading = 1.0 + (values["loading"] - 1.0) @ layout.placement
    if "loading_change" in values:
        offset = offset + layout.ramps @ (values["basis_change"] @ layout.placement)
        loading = loading + layout.ramps @ (values["loading_change"] @ layout.placement)
        widening = xp.exp(2.0 * (layout.ramps @ values["error_change"]))
    else:
        loading, widening = loading + xp.zeros_like(layout.cost), xp.ones_like(layout.years)
    return FactorSystem(
        layout.years,
        layout.bounds,
        offset,
        loading,
        values["beta"] ** 2,
        values["rate_half_life"],
        values["error_sd"] ** 2,
        values["error_half_life"],
        widening,
        xp.zeros(()),
    )


def forecast(values: Values, factor: Floats, timeline: Timeline, rng: np.random.Generator) -> Floats:
    """One path of the rate on the dates to come, from the last value of the rate less its mean."""
    with np.errstate(divide="ignore"):
        decay = 0.5 ** (timeline.step_years[0] / values["rate_half_life"])
    shocks = (
        values["beta"] * np.sqrt(1.0 - decay**2) * rng.standard_normal((len(timeline.future), len(factor)))
    )
    shocks[0] += decay * factor
    paths = [
        signal.lfilter([1.0], [1.0, -kept], column) for kept, column in zip(decay, shocks.T, strict=True)
    ]
    return values["alpha"] + np.column_stack(paths)
