"""Expectations and spreads of any hazards, along one path of the regimes and factors."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bayesspread.families.frame.state_space import Realisation
from bayesspread.families.parts.filters.hamilton import SwitchingMotion
from bayesspread.families.regimes.equations import Equations, SwitchingPrices
from bayesspread.families.regimes.sample import RegimesSample
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import evaluate
from bayesspread.kernels.pricing.switching.recursions import POWER_SUMS, price

BASIS_POINTS = 100


def _error_sizes(equations: Equations, drawn: Realisation) -> Floats:
    grid, regimes = equations.sample.grid, drawn.states.regimes
    misses = drawn.observed - equations.filter.fitted(drawn.system, drawn.states)
    spreads = np.flatnonzero(grid.base >= 0)
    errors = misses[:, spreads] - misses[:, grid.base[spreads]]
    in_regime, of_issuer = (
        np.eye(regimes.max() + 1)[regimes],
        np.eye(1 + len(grid.issuers))[grid.series.issuer_of[spreads], 1:],
    )
    squares, counts = (
        in_regime.T @ each @ of_issuer for each in (np.nan_to_num(errors) ** 2, ~np.isnan(errors))
    )
    # An issuer may have no quote in some regime.
    overall = squares.sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    return np.sqrt(np.where(counts > 0, squares / np.maximum(counts, 1), overall))[regimes]


@dataclass(frozen=True, eq=False)
class PricedPath:
    """A rate is a row of coefficients on the regime's indicators, then on the factors (shifted, under Q)."""

    sample: RegimesSample
    under_p: SwitchingMotion
    prices: SwitchingPrices
    regimes: Integers
    factors: Floats
    error_sizes: Floats
    """(dates, issuers): the root mean square of the pricing errors, over the dates of that regime."""
    _expectations: dict[tuple[str, float], Floats] = field(default_factory=dict, init=False)
    _totals: dict[float, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, equations: Equations, drawn: Realisation) -> "PricedPath":
        system, states = drawn.system, drawn.states
        under_p = SwitchingMotion(system.transition, system.drift, system.feedback, system.shock_cov)
        prices = equations.prices(drawn.values, system.shock_cov)
        return cls(
            equations.sample,
            under_p,
            prices,
            states.regimes,
            states.factors,
            _error_sizes(equations, drawn),
        )

    @property
    def short(self) -> Floats:
        return np.append(self.prices.levels[:, 0], self.prices.loadings[0])

    @property
    def hazards(self) -> Floats:
        return np.hstack([self.prices.levels.T, self.prices.loadings])[1:]

    @property
    def constant(self) -> Floats:
        """The rate that is always 1."""
        return np.append(np.ones(len(self.prices.shift)), np.zeros(self.factors.shape[1]))

    def motion(self, measure: str) -> SwitchingMotion:
        return self.under_p if measure == "P" else self.prices.motion

    def states(self, measure: str) -> Floats:
        shift = self.prices.shift[self.regimes] if measure == "Q" else 0.0
        return np.hstack([np.eye(len(self.prices.shift))[self.regimes], self.factors - shift])

    def rates(self, under_q: Floats, measure: str) -> Floats:
        if measure == "Q":
            return under_q
        levels, loadings = np.hsplit(under_q, [len(self.prices.shift)])
        return np.hstack([levels - loadings @ self.prices.shift.T, loadings])

    def _expected_states(self, measure: str, steps: int) -> Floats:
        transition, drift, feedback, _ = self.motion(measure)
        count, size = len(drift), sum(drift.shape)
        joint = np.zeros((size, size))
        joint[:count, :count], joint[count:, :count], joint[count:, count:] = (
            transition.T,
            (transition @ drift).T,
            feedback,
        )
        mean = evaluate(POWER_SUMS, steps, joint)[0][:, steps] @ joint / steps
        return mean @ self.states(measure).T

    def expected(self, hazards: Floats, measure: str, years: float) -> Floats:
        """(issuers, dates): the expected mean of the hazards over the years to come."""
        if (measure, years) not in self._expectations:
            steps = int(self.sample.grid.periods(years))
            self._expectations[measure, years] = self._expected_states(measure, steps)
        return self.rates(hazards, measure) @ self._expectations[measure, years]

    def spreads(self, short: Floats, hazards: Floats, measure: str, years: Sequence[float]) -> Floats:
        """(dates, issuers, maturities), in percent."""
        steps, position = np.unique(self.sample.grid.periods(years), return_inverse=True)
        levels, loadings = np.hsplit(
            self.rates(np.vstack([short, hazards]), measure), [len(self.prices.shift)]
        )
        intercept, loading = price(
            evaluate, steps, self.sample.grid.period_years, *self.motion(measure), levels.T, loadings
        )
        rows = np.concatenate([np.moveaxis(intercept, 0, -1), loading], axis=-1)[1:, position]
        return np.inner(self.states(measure), rows)

    def total_spreads(self, years: float) -> Floats:
        """(dates, issuers), in percent."""
        if years not in self._totals:
            self._totals[years] = self.spreads(self.short, self.hazards, "Q", [years])[..., 0]
        return self._totals[years]
