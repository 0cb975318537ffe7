"""The state-space form, and the regression that lets the means mix. One formula serves arrays and tensors.

The parameters are the loadings on each step's shock, which the data fix whatever the half-life. With priors
on the long-run loadings instead, their number alone would push the half-life up.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.families.confirmatory.structure import Structure
from bayesspread.families.parts.kalman import timeline
from bayesspread.kernels.filters import kalman


class Layout(NamedTuple):
    """All that the system takes from the data."""

    step: Any
    step_years: Any
    span: Any
    average: Any
    """Of each series."""
    series_identity: Any
    factor_identity: Any
    no_drift: Any


def lay_out(observed: pd.DataFrame, frequency: str, structure: Structure) -> Layout:
    step, step_years, _ = timeline(observed.index, frequency, 1.0)
    factors = 1 + len(structure.issuers)
    return Layout(
        step, step_years, step_years[step].sum(), observed.mean().to_numpy(),
        np.eye(observed.shape[1]), np.eye(factors), np.zeros((len(step_years), factors)),
    )  # fmt: skip


def _decay(years: Any, half_life: Any) -> Any:
    with np.errstate(divide="ignore"):
        return 0.5 ** (years / half_life)


def shock_sd(layout: Layout, half_life: Any) -> Any:
    """Of one usual step of a factor whose long-run standard deviation is one."""
    return (1.0 - _decay(layout.step_years[0], half_life) ** 2) ** 0.5


def long_run(layout: Layout, values: Mapping[str, Any]) -> dict[str, Any]:
    """The same values, with the loadings for one long-run standard deviation."""
    sd = shock_sd(layout, values["factor_half_life"])
    return {**values, **{name: values[name] / sd for name in ("global_loading", "country_loading")}}


def system(layout: Layout, values: Mapping[str, Any], loading: Any) -> kalman.StateSpace:
    """The states are independent and of unit variance. `loading` mixes them into correlated factors."""
    decay, identity = (
        _decay(layout.step_years, values["factor_half_life"])[:, None, None],
        layout.factor_identity,
    )
    return kalman.StateSpace(
        step=layout.step,
        step_years=layout.step_years,
        floor=kalman.SMOOTH_VARIANCE,
        drift=layout.no_drift,
        transition=decay * identity,
        noise=(1.0 - decay**2) * identity,
        noise_slope=layout.no_drift,
        initial_mean=layout.no_drift[0],
        initial_cov=identity,
        intercept=values["mean"],
        loading=loading,
        error_variance=values["error_sd"] ** 2,
        error_half_life=values["error_half_life"],
        error_widening=np.float64(0.0),
    )


def mean_regression(layout: Layout, values: Mapping[str, Any], loading: Any) -> tuple:
    """The fields of a `conditional.Regression`: each average is the mean, plus those of factors and error."""

    def independent_dates(half_life: Any) -> Any:
        return 1.0 + layout.span / (layout.step_years[0] + 2.0 * half_life / np.log(2.0))

    variance = values["error_sd"] ** 2 / independent_dates(values["error_half_life"])
    whitening = layout.factor_identity * independent_dates(values["factor_half_life"]) ** 0.5
    return layout.series_identity, layout.average, variance, loading, whitening
