"""Returns of zero-coupon bonds over a horizon, and the portfolios that they call for.

Cash is the first curve's bond that matures at the horizon. A bond of another country is hedged into that
currency at covered interest parity. A bond of a rating class loses the class's short spread to defaults.
Either way a bond returns `cash` times a lognormal ratio. Under constant prices of risk its law is the same on
every date, and moments then have no axis for the dates.
"""

import copy
from collections.abc import Iterable

import numpy as np
import pandas as pd

from bayesspread.data import series_name
from bayesspread.families.frame.parameters import Values
from bayesspread.families.multi_curve.equations import PERCENT, Bonds, Equations
from bayesspread.families.multi_curve.outputs.frontier import ReturnMoments, best_weights, mixture
from bayesspread.families.multi_curve.outputs.term_structure import TermStructure
from bayesspread.families.multi_curve.sample import CurveSample
from bayesspread.families.multi_curve.settings import MultiCurveSettings
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.linear_sde import MOMENTS
from bayesspread.kernels.pair import evaluate

USUAL_MATURITIES = (2.0, 5.0, 10.0)


class Portfolio:
    """`names` is empty if no curve has a bond that outlives the horizon."""

    def __init__(self, equations: Equations, settings: MultiCurveSettings) -> None:
        self.equations, self.settings, pattern = equations, settings.portfolio, equations.pattern
        self.of_errors = equations
        horizon, observed, curves = self.settings.horizon, equations.bonds, len(pattern.curves)
        held: list[tuple[int, float]] = []
        for curve in range(curves):
            longer = observed.years[(observed.curve_of == curve) & (observed.years > horizon)]
            nearest = {longer[np.argmin(np.abs(longer - usual))] for usual in USUAL_MATURITIES if len(longer)}
            held += [(curve, years) for years in self.settings.maturities or sorted(nearest)]
        self.names = [series_name(pattern.curves[curve], years) for curve, years in held]
        self.bought = Bonds.of([curve for curve, _ in held], [years for _, years in held])
        self.sold = self.bought._replace(maturities=self.bought.maturities - horizon)
        self.riskless = np.zeros(curves, int) if settings.reference else np.arange(curves)
        """For each curve, the riskless curve of its currency."""
        self.deposits = Bonds.of(self.riskless[self.bought.curve_of], [horizon] * len(held))

    def as_of(self, past: CurveSample) -> "Portfolio":
        """With the errors of a sale as large as they were in that sample."""
        earlier = copy.copy(self)
        earlier.of_errors = Equations(past)
        return earlier

    def between_maturities(self, bonds: Bonds, figures: Floats) -> Floats:
        """A figure for each bond, interpolated along its curve from those of the observed series."""
        observed = self.equations.bonds
        known = [(observed.curve_of == curve) & ~np.isnan(figures) for curve in bonds.curve_of]
        return np.array(
            [
                np.interp(years, observed.years[series], figures[series]) if series.any() else 0.0
                for years, series in zip(bonds.years, known, strict=True)
            ]
        )

    def short_spreads(self, structure: TermStructure) -> tuple[Floats, Floats]:
        """The level and the weights of each curve's short rate over the riskless one."""
        level, weights = structure.level, structure.weights
        return level - level[self.riskless], weights - weights[self.riskless]

    def moments(self, values: Values, states: Floats) -> ReturnMoments:
        """Of each bond's return over that of cash, less one. A sale has a pricing error of its own."""
        structure = TermStructure.at(self.equations, values)
        k, horizon = self.equations.k, self.settings.horizon
        curve_of, (level, weights) = self.bought.curve_of, self.short_spreads(structure)
        bought, sold, deposits = map(structure.terms, (self.bought, self.sold, self.deposits))
        left = self.sold.years
        log_mean = self.bought.years * bought.intercept - left * sold.intercept
        log_mean -= horizon * (deposits.intercept + level[curve_of])

        generator = np.zeros((k + len(level),) * 2)
        generator[:, :k] = np.vstack([-structure.real_reversion, weights])
        exposure = np.hstack([left[:, None] * sold.loading, np.eye(len(level))[curve_of]])
        (move,), _, (noise,) = evaluate(MOMENTS, k, [horizon], generator)
        log_cov = exposure @ noise @ exposure.T
        if "risk_slope" in values:
            paid = self.bought.years[:, None] * bought.loading - horizon * deposits.loading
            log_mean = log_mean + states @ (paid - exposure @ move[:, :k]).T
        error_variance = self.between_maturities(self.sold, self.of_errors.error_variance(values))
        log_cov = (log_cov + np.diag(left**2 * np.maximum(error_variance, 1e-8))) / PERCENT**2
        gross = np.exp(log_mean / PERCENT + 0.5 * np.diag(log_cov))
        return ReturnMoments(gross - 1, gross[..., None] * gross[..., None, :] * np.expm1(log_cov))

    def cash(self, values: Values, states: Floats) -> Floats:
        """What a unit of cash grows to, from each of the states."""
        horizon = self.settings.horizon
        rates = TermStructure.at(self.equations, values).terms(Bonds.of([0], [horizon])).yields(states)[:, 0]
        return np.exp(horizon * rates / PERCENT)

    def weights(self, moments: ReturnMoments, cash: Floats, *, quick: bool = False) -> Floats:
        """(dates, bonds). Within limits each date's moments take a search: if `quick`, only the last's."""
        targets = self.settings.volatility / cash
        if moments.mean.ndim == 1:
            return best_weights(moments, targets, self.settings)
        if not self.settings.has_limits:
            ray = np.linalg.solve(moments.cov, moments.mean[..., None])[..., 0]
            return ray * (targets / np.sqrt(np.vecdot(ray, moments.mean)))[:, None]
        weights = np.full(moments.mean.shape, np.nan)
        for date in [-1] if quick else range(len(cash)):
            weights[date] = best_weights(moments.on(date), targets[[date]], self.settings)[0]
        return weights

    def beliefs(self, estimate: Values, draws: Iterable[Values], dates: Integers) -> dict[str, ReturnMoments]:
        """By method: the estimate taken for the truth, and the posterior predictive moments.

        On each of these dates, the factors are those that the yields up to it show.
        """

        def believed(values: Values) -> ReturnMoments:
            if "risk_slope" not in values:
                return self.moments(values, np.zeros(0))
            return self.moments(
                values, self.equations.filter.filtered_means(self.equations.system(values))[dates]
            )

        return {"plug_in": believed(estimate), "bayesian": mixture(map(believed, draws))}

    def of_draw(self, values: Values, states: Floats) -> dict[str, Floats]:
        """The weights that this draw would make best, and the moments of excess returns behind them."""
        moments, cash = self.moments(values, states), self.cash(values, states)
        figures = np.stack([moments.mean, np.sqrt(np.linalg.diagonal(moments.cov))], axis=-1)
        return {
            "portfolio_weights": self.weights(moments, cash, quick=True),
            "bond_returns": PERCENT * cash[:, None, None] * figures,
            "return_covariance": (PERCENT * cash[-1]) ** 2 * moments.on(-1).cov,
        }

    def tables(
        self, beliefs: dict[str, ReturnMoments], dates: pd.Index, cash: Floats
    ) -> dict[str, pd.DataFrame]:
        """Each method's weights, and what it and the posterior expect of them on the last date."""
        weights = {method: self.weights(moments, cash) for method, moments in beliefs.items()}
        keys = pd.MultiIndex.from_product(
            [list(weights), dates, self.names], names=["method", "date", "series"]
        )
        outlook = []
        for method, held in weights.items():
            row = {
                "method": method,
                "gross_weight": np.abs(held[-1]).sum(),
                "cash_weight": 1 - held[-1].sum(),
            }
            for view, moments in (("own", beliefs[method]), ("predictive", beliefs["bayesian"])):
                row[f"{view}_mean"], row[f"{view}_sd"] = promise(moments.on(-1), held[-1], cash[-1])
            outlook.append(row)
        return {
            "portfolios": keys.to_frame(index=False).assign(weight=np.ravel(list(weights.values()))),
            "portfolio_outlook": pd.DataFrame(outlook),
        }


def promise(moments: ReturnMoments, weights: Floats, cash: float) -> tuple[float, float]:
    """The mean and the standard deviation of a portfolio's excess return, in percent."""
    held = PERCENT * cash * weights
    return float(held @ moments.mean), float(np.sqrt(held @ moments.cov @ held))
