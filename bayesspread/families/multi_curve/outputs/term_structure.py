"""What one draw of the parameters says of any bond: its yield, the parts of that, and its chance of default.

Where there is a reference curve it is the first. All rates are in percent.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesspread.families.frame.parameters import Values
from bayesspread.families.multi_curve.equations import PERCENT, Bonds, Equations
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pair import evaluate
from bayesspread.kernels.pricing.gaussian import GAUSSIAN_YIELDS

YIELD_PARTS = ("expectations", "term_premium")
SPREAD_PARTS = ("total", "expected_loss", "risk_premium")


class YieldTerms(NamedTuple):
    """yield = level + loading @ factors + premium − convexity, with one entry or row for each bond."""

    level: Floats
    loading: Floats
    premium: Floats
    convexity: Floats

    @property
    def intercept(self) -> Floats:
        return self.level + self.premium - self.convexity

    def expectations(self, states: Floats) -> Floats:
        """(dates, bonds): the mean short rate over the bond's life, but for the constant prices of risk."""
        return self.level + states @ self.loading.T

    def yields(self, states: Floats) -> Floats:
        return self.intercept + states @ self.loading.T


class TermStructure(NamedTuple):
    reversion: Floats
    level: Floats
    weights: Floats
    prices: Floats
    """Like `weights`, it has a row for each curve and a column for each factor."""
    real_reversion: Floats

    @classmethod
    def at(cls, equations: Equations, values: Values) -> "TermStructure":
        reversion = equations.reversion(values)
        return cls(
            reversion,
            values["level"],
            equations.weights(values, reversion),
            equations.prices(values),
            equations.real_reversion(values),
        )

    def under_p(self) -> "TermStructure":
        """As if no risk had a price."""
        return self._replace(reversion=self.real_reversion, prices=0 * self.prices)

    def terms(self, bonds: Bonds) -> YieldTerms:
        loading, exposure, convexity = evaluate(GAUSSIAN_YIELDS, *bonds, self.reversion, self.weights)
        premium = np.sum(exposure * self.prices[bonds.curve_of], axis=1)
        return YieldTerms(self.level[bonds.curve_of], loading, premium, convexity / PERCENT)

    def yield_parts(self, bonds: Bonds, states: Floats) -> Floats:
        """(dates, bonds, YIELD_PARTS)"""
        expectations = self.under_p().terms(bonds).expectations(states)
        return np.stack([expectations, self.terms(bonds).yields(states) - expectations], axis=-1)

    def spreads(self, bonds: Bonds, states: Floats) -> Floats:
        reference = bonds._replace(curve_of=0 * bonds.curve_of)
        return self.terms(bonds).yields(states) - self.terms(reference).yields(states)

    def spread_parts(self, bonds: Bonds, states: Floats) -> Floats:
        """(dates, bonds, SPREAD_PARTS). The expected loss is the spread that no price of risk would leave."""
        total, expected = self.spreads(bonds, states), self.under_p().spreads(bonds, states)
        return np.stack([total, expected, total - expected], axis=-1)

    def log_survival(self, horizons: Sequence[float], states: Floats, measure: str, scale: Floats) -> Floats:
        """(dates, classes, horizons), for a hazard of each class's short spread times its `scale`.

        Q adds the spread's whole risk premium. Under shared prices of risk that is exact. Under each curve's
        own there is no one Q, and this is the probability that agrees with the spread.
        """
        scale, curves = np.repeat([1.0, *scale], len(horizons)), len(self.level)
        bonds = Bonds.grid(curves, horizons)
        spreads = (
            (self if measure == "Q" else self.under_p())
            ._replace(level=self.level - self.level[0], weights=self.weights - self.weights[0])
            .terms(bonds)
        )
        rates = spreads.expectations(states) * scale - spreads.convexity * scale**2
        if measure == "Q":
            premium = self.terms(bonds).premium
            rates += (premium - np.tile(premium[: len(horizons)], curves)) * scale
        return -(rates * bonds.years / PERCENT).reshape(len(states), curves, len(horizons))[:, 1:]
