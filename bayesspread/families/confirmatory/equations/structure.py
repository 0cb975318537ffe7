"""Which series loads on what, and the covariances that follow."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesspread.data import series_name
from bayesspread.families.frame.backend import Variables
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.series import SeriesTable
from bayesspread.kernels.group_loadings import GROUP_LOADINGS
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pair import as_argument

SHARES = ("global", "country", "error")
SIGNED = ("global_loading", "country_loading", "partial_correlation")
"""The parameters that make up the loadings, and so turn with the sign of a factor."""


class Structure:
    def __init__(self, series: SeriesTable) -> None:
        self.series = series
        self.pairs = np.tril_indices(len(series.issuers), -1)
        """The later and the earlier issuer of each partial correlation."""

    @property
    def coords(self) -> dict[str, Sequence[Any]]:
        issuers = self.series.issuers
        return {
            "series": list(self.series.names),
            "term": [series_name("x", years).removeprefix("X_") for years in self.series.maturities],
            "pair": [f"{issuers[j]}-{issuers[i]}" for i, j in zip(*self.pairs, strict=True)],
        }

    def arguments(self, values: Variables) -> list[Any]:
        """Those of GROUP_LOADINGS."""
        return [self.series.issuer_of, self.series.maturity_of, *(values[name] for name in SIGNED)]

    def loadings(self, values: Values) -> tuple[Floats, Floats]:
        """On independent factors, and the matrix that turns the country ones into correlated factors."""
        loading, root = GROUP_LOADINGS.forward(*map(as_argument, self.arguments(values)))
        return loading, root

    def covariance(self, values: Values) -> Floats:
        loading, _ = self.loadings(values)
        return loading @ loading.T + np.diag(values["error_sd"] ** 2)

    def variance_shares(self, values: Values) -> Floats:
        """(series, SHARES). The first two are the squared standardised loadings."""
        shared = values["global_loading"][self.series.maturity_of]
        parts = np.column_stack([shared, values["country_loading"], values["error_sd"]]) ** 2
        return parts / parts.sum(axis=1, keepdims=True)

    def by_issuer(self, rows: Floats) -> Floats:
        """The average over each issuer's series."""
        members = np.eye(len(self.series.issuers))[:, self.series.issuer_of]
        return members @ rows / members.sum(axis=1, keepdims=True)


def partial_correlations(correlation: Floats) -> Floats:
    """The inverse of the map in `kernels.group_loadings`."""
    root = np.linalg.cholesky(correlation)
    remaining = np.sqrt(np.cumsum(root[:, ::-1] ** 2, axis=1)[:, ::-1])
    below = np.tril_indices(len(root), -1)
    return root[below] / remaining[below]
