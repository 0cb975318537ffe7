"""Which series loads on what, and the covariances that follow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import split_name
from bayesspread.families.frame.parameters import Values
from bayesspread.kernels.group_loadings import GROUP_LOADINGS
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import as_argument

SHARES = ("global", "country", "error")


class Structure(NamedTuple):
    issuers: list[str]
    maturities: list[float]
    issuer_of: Integers
    """For each series, as is `maturity_of`."""
    maturity_of: Integers

    @classmethod
    def of(cls, series: Sequence[str]) -> "Structure":
        issuers, maturities = zip(*map(split_name, series), strict=True)
        issuer_of, named = pd.factorize(np.array(issuers))
        years, maturity_of = np.unique(maturities, return_inverse=True)
        return cls(named.tolist(), years.tolist(), issuer_of.astype(np.int64), maturity_of.astype(np.int64))

    @property
    def pairs(self) -> tuple[Integers, Integers]:
        """The later and the earlier issuer of each partial correlation."""
        later, earlier = np.tril_indices(len(self.issuers), -1)
        return later, earlier

    @property
    def degrees_of_freedom(self) -> int:
        """Distinct covariances less the parameters that explain them."""
        series = len(self.issuer_of)
        return series * (series + 1) // 2 - len(self.maturities) - 2 * series - len(self.pairs[0])

    def arguments(self, values: Values) -> list:
        """Those of GROUP_LOADINGS."""
        names = ("global_loading", "country_loading", "partial_correlation")
        return [self.issuer_of, self.maturity_of, *(as_argument(values[name]) for name in names)]

    def loadings(self, values: Values) -> tuple[Floats, Floats]:
        """On independent factors, and the matrix that turns the country ones into correlated factors."""
        loading, root = GROUP_LOADINGS.forward(*self.arguments(values))
        return loading, root

    def covariance(self, values: Values) -> Floats:
        loading, _ = self.loadings(values)
        return loading @ loading.T + np.diag(values["error_sd"] ** 2)

    def variance_shares(self, values: Values) -> Floats:
        """(series, SHARES). The first two are the squared standardised loadings."""
        parts = (
            np.column_stack(
                [values["global_loading"][self.maturity_of], values["country_loading"], values["error_sd"]]
            )
            ** 2
        )
        return parts / parts.sum(axis=1, keepdims=True)

    def by_issuer(self, rows: Floats) -> Floats:
        """The average over each issuer's series."""
        members = np.eye(len(self.issuers))[:, self.issuer_of]
        return members @ rows / members.sum(axis=1, keepdims=True)

    def with_positive_signs(self, values: Values) -> Values:
        """Each factor turned so that its loadings have a positive sum."""
        signs = np.where(np.bincount(self.issuer_of, values["country_loading"]) < 0, -1.0, 1.0)
        later, earlier = self.pairs
        return {
            **values,
            "global_loading": values["global_loading"]
            * (-1.0 if values["global_loading"].sum() < 0 else 1.0),
            "country_loading": values["country_loading"] * signs[self.issuer_of],
            "partial_correlation": values["partial_correlation"] * signs[later] * signs[earlier],
        }


def partial_correlations(correlation: Floats) -> Floats:
    """The inverse of the map in `kernels.loadings`."""
    root = np.linalg.cholesky(correlation)
    remaining = np.sqrt(np.cumsum(root[:, ::-1] ** 2, axis=1)[:, ::-1])
    below = np.tril_indices(len(root), -1)
    return root[below] / remaining[below]
