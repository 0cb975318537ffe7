"""Where each yield stands among the curves and maturities, and the portfolios that are formed from them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg

from bayesspread.data import series_name
from bayesspread.families.frame.series import SeriesTable
from bayesspread.families.regimes.settings import CURVE_FACTORS, Basis
from bayesspread.kernels.jit import Integers

# By the number of factors: level, slope and curvature from rising maturities.
CURVE_WEIGHTS = {1: [[1]], 2: [[0, 1], [-1, 1]], 3: [[0, 0, 1], [-1, 0, 1], [1, -2, 1]]}


class PricingGrid:
    """Curve 0 is the reference's yields, and the others are the issuers' spreads.

    Every curve is priced at every maturity. Besides the factors, each curve brings one yardstick, a
    portfolio whose intercept is a parameter: a spare yield of the reference, the slope of each spread
    factor's portfolio, and the mean spread of each issuer that the factors leave free.
    """

    def __init__(self, series: SeriesTable, basis: Basis, period_years: float) -> None:
        """`series` are the yields, with those of the reference first."""
        self.series, self.period_years = series, period_years
        self.reference, *self.issuers = series.issuers
        self.spread_maturities: list[float] = np.unique(series.years[series.issuer_of > 0]).tolist()
        self._place_series(basis)
        self._weigh_spreads(basis)
        self._build_portfolios()

    def periods(self, years: ArrayLike) -> Integers:
        return np.maximum(np.rint(np.divide(years, self.period_years)), 1).astype(np.int64)

    def _place_series(self, basis: Basis) -> None:
        curve, steps = self.series.issuer_of, self.periods(self.series.years)
        own, pillars = steps[curve == 0], self.periods(basis.curve_maturities)
        self._spare = next(step for step in [*own, 1, 2, 3, 4] if step not in pillars)
        self.steps = np.union1d(own, [self._spare])
        """The maturities at which every curve is priced, in periods."""
        position = self.steps.searchsorted(steps)
        self.cells = curve * len(self.steps) + position
        """The place of each series in the flattened grid."""
        self.base = np.where(curve > 0, own.searchsorted(self.steps[position]), -1)
        """For each spread, the reference's yield under it."""
        self.curve_weights = np.zeros((len(pillars), len(self.steps)))
        self.curve_weights[:, self.steps.searchsorted(pillars)] = CURVE_WEIGHTS[len(pillars)]
        self.mix = np.isin(self.steps, self.periods(basis.spread_maturities)) / len(basis.spread_maturities)
        """The weight of each maturity in an issuer's mean spread."""

    def _weigh_spreads(self, basis: Basis) -> None:
        """The spread factors must load on themselves, which fixes the loadings of as many anchor issuers."""
        components = pd.DataFrame(basis.components).reindex(columns=self.issuers, fill_value=0.0).to_numpy()
        (count, issuers), own = components.shape, len(self.curve_weights)
        self._components = components
        self.spread_factors = [f"spread_{number + 1}" for number in range(count)]
        self.factor_names = CURVE_FACTORS[:own] + self.spread_factors
        anchors, free = np.split(linalg.qr(components, pivoting=True)[2], [count])
        self._free = np.sort(free)
        self.free_issuers = [self.issuers[position] for position in self._free]
        self.fixed, self.mixing = np.zeros((issuers, own + count)), np.eye(issuers)[:, self._free]
        self.fixed[anchors, own:] = np.linalg.inv(components[:, anchors])
        self.mixing[anchors] = -self.fixed[anchors, own:] @ components[:, self._free]

    def _build_portfolios(self) -> None:
        curve, step = np.eye(1 + len(self.issuers)), np.eye(len(self.steps))
        components = self._components @ curve[1:]
        spread_steps = self.cells[self.series.issuer_of > 0] % len(self.steps)
        blocks = [
            (curve[:1], self.curve_weights),
            (components, self.mix),
            (curve[:1], step[self.steps.searchsorted(self._spare)]),
            (components, step[spread_steps.max()] - step[spread_steps.min()]),
            (curve[1 + self._free], self.mix),
        ]
        self.portfolios = np.vstack([np.kron(by_curve, by_step) for by_curve, by_step in blocks])
        self.weights = self.portfolios[: len(self.factor_names), self.cells].copy()
        spare = series_name(self.reference, self._spare * self.period_years)
        self.yardsticks = [spare, *(f"{name}_slope" for name in self.spread_factors), *self.free_issuers]
