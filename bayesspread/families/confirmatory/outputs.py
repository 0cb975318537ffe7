"""What follows from one draw of the parameters and of the factors, and the classical tables."""

import numpy as np
import pandas as pd

from bayesspread.families.confirmatory.classical import StaticFit, fit_indices, principal_components
from bayesspread.families.confirmatory.equations import SHARES, Equations, Structure
from bayesspread.families.confirmatory.sample import AnalysedSpreads
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.frame.series import SeriesTable
from bayesspread.families.frame.state_space import Realisation
from bayesspread.kernels.jit import Floats


def quantities(series: SeriesTable) -> dict[str, Quantity]:
    names, issuers = series.names, series.issuers
    return {
        "loadings": Quantity({"series": names, "factor": SHARES[:2]}, "basis points"),
        "variance_shares": Quantity({"series": names, "component": SHARES}, "fraction of 1"),
        "issuer_shares": Quantity({"issuer": issuers, "component": SHARES}, "fraction of 1"),
        "factor_correlation": Quantity({"issuer": issuers, "other": issuers}, "correlation"),
    }


def of_draw(equations: Equations, drawn: Realisation) -> dict[str, Floats]:
    structure, values, states = equations.structure, equations.long_run(drawn.values), drawn.states
    loading, root = structure.loadings(values)
    shares = structure.variance_shares(values)
    return {
        "fitted": equations.filter.fitted(drawn.system, states),
        "factors": np.column_stack([states[:, 0], states[:, 1:] @ root.T]),
        "loadings": 100 * np.column_stack([loading[:, 0], values["country_loading"]]),
        "variance_shares": shares,
        "issuer_shares": structure.by_issuer(shares),
        "factor_correlation": root @ root.T,
    }


def quoted(series: SeriesTable) -> dict[str, Cell]:
    return {
        f"the {part} factor's share of the variance of {issuer}": Cell(
            "issuer_shares", {"issuer": issuer, "component": part}
        )
        for issuer in series.issuers
        for part in SHARES[:2]
    }


def tables(sample: AnalysedSpreads, structure: Structure, fit: StaticFit) -> dict[str, pd.DataFrame]:
    """Of the classical analysis."""
    series, issuers, cov = sample.series.names, sample.series.issuers, sample.covariance
    loading, root = structure.loadings(fit.values)
    estimates = {
        "series": series,
        "global_loading": loading[:, 0],
        "country_loading": fit.values["country_loading"],
        "error_sd": fit.values["error_sd"],
        **{
            f"{part}_share": share
            for part, share in zip(SHARES, structure.variance_shares(fit.values).T, strict=True)
        },
        "variance_floored": fit.floored,
    }
    correlation = pd.DataFrame(root @ root.T, issuers, issuers).rename_axis(index="issuer", columns="other")
    shares, correlations = principal_components(cov)
    numbers = pd.RangeIndex(1, len(cov) + 1, name="component")
    components = pd.DataFrame(correlations, series, numbers).iloc[:, : 1 + len(issuers)]
    return {
        "fit_indices": pd.DataFrame(
            fit_indices(cov, sample.complete_dates, structure, fit).items(), columns=["index", "value"]
        ),
        "classical_estimates": pd.DataFrame(estimates),
        "classical_correlation": correlation.stack().rename("correlation").reset_index(),
        "principal_components": pd.DataFrame(
            {"share": shares, "cumulative": shares.cumsum()}, numbers
        ).reset_index(),
        "component_loadings": components.stack().rename("correlation").reset_index(),
    }
