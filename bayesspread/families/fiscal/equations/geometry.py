"""Other terms for the sampler: spreads pin down their constants, and how far each factor moves them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bayesspread.families.fiscal.equations.own_vector import ROOT_MONTH
from bayesspread.families.fiscal.equations.published import PublishedEquations
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.frame.change import Change
from bayesspread.families.frame.series import SeriesTable
from bayesspread.families.parts.changes import LeastSquares, Regression, Scaled
from bayesspread.families.parts.months import MONTH, in_months
from bayesspread.families.parts.timeline import independent_dates

# Of a hidden factor's mean over the sample, which the spreads' changes settle and their constants do not.
_WIDE = 10.0


def _first_and_mean_spreads(
    get: Callable[[], PublishedEquations], values: Variables, backend: Backend
) -> Regression:
    """Regressed on the linear parameters, and on the hidden factors' first and mean values."""
    equations, data, xp = get(), backend.data, backend.xp
    y, owner = equations.filter.spreads.y, equations.spreads.issuer_of
    seen, series = ~np.isnan(y), np.arange(y.shape[1])
    calm = seen / (0.25 + np.nan_to_num(y) ** 2)
    shares = np.stack([np.eye(len(y))[:, seen.argmax(axis=0)], calm / calm.sum(axis=0)])
    spreads = (shares * np.nan_to_num(y)).sum(axis=1).ravel()
    products = np.einsum("stn,tnp->snp", shares, equations.products).reshape(len(spreads), -1)
    (design, weights, loading, _), twice = backend.once(equations.curve, values), data(np.tile(series, 2))
    variance = values["error_sd"][data(np.tile(owner, 2))] ** 2 * (
        1 + values["error_widening"] * data(spreads**2)
    )
    span = data(np.append(0 * series, seen.sum(axis=0) * MONTH))
    factors = len(equations.filter.hidden)
    apart = np.kron(np.eye(2), np.ones((len(series), factors)))
    return Regression(
        design[twice],
        data(spreads) - (data(products) * weights[twice]).sum(axis=1),
        variance / independent_dates(span, MONTH, values["error_half_life"]),
        xp.concatenate([loading, loading]).T[twice] * data(apart),
        np.diag(np.repeat([1 / ROOT_MONTH, 1 / _WIDE], factors)),
    )


def _effect(name: str, months: int, issuers: int, values: Variables, backend: Backend) -> Any:
    """Of a unit of a factor on the spread, for a unit of its loading."""
    years = backend.data(np.arange(1, months + 1) * MONTH)[:, None]
    return backend.xp.exp(-years * values[name].ravel()).mean(axis=0) @ backend.data(
        np.eye(issuers) if values[name].ndim else np.ones((1, issuers))
    )


def changes(
    settings: FiscalSettings, spreads: SeriesTable, get: Callable[[], PublishedEquations]
) -> dict[str, Change]:
    """`get` gives the equations, which exist only once the parameters do."""
    constants = LeastSquares(partial(_first_and_mean_spreads, get))
    months = int(in_months(spreads.maturities[len(spreads.maturities) // 2]))
    found: dict[str, Change] = {"level": constants}
    for factor in settings.hidden_factors:
        found[f"{factor}_drift_q"] = constants
        found[f"{factor}_loading"] = Scaled(
            partial(_effect, f"{factor}_speed_q", months, len(spreads.issuers))
        )
    return found
