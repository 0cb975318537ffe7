"""The tables of a fit, and simulation."""

from functools import cached_property

import numpy as np
import pandas as pd

from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.presentation import Caveat, Findings, Presentation
from bayesspread.families.frame.problem import Cell, Quantity, Simulation
from bayesspread.families.multi_curve import backtest, page
from bayesspread.families.multi_curve.layout import Bonds
from bayesspread.families.multi_curve.market import SPREAD_PARTS, YIELD_PARTS, Market
from bayesspread.families.multi_curve.portfolio import Portfolio, month_ends
from bayesspread.families.multi_curve.posterior import Posterior
from bayesspread.families.multi_curve.readings import Readings
from bayesspread.families.multi_curve.settings import MultiCurveSettings
from bayesspread.families.parts import credit, selection, templates
from bayesspread.families.parts.kalman import draw_forecast, draw_path
from bayesspread.kernels.filters import kalman
from bayesspread.kernels.jit import Floats

BASIS_POINTS = 100
PREDICTIVE_DRAWS, CASH_DRAWS = 1000, 10


class MultiCurveProblem(Posterior):
    SETTINGS = MultiCurveSettings

    @classmethod
    def wants(cls, settings: MultiCurveSettings, role: str, series: str) -> bool:
        issuers = settings.issuers and (*settings.issuers, *filter(None, [settings.reference]))
        return selection.is_wanted(series, issuers, settings.maturities)

    @classmethod
    def template(cls, settings: MultiCurveSettings) -> dict[str, pd.DataFrame]:
        issuers = [*filter(None, [settings.reference]), *(settings.issuers or ("SIM1", "SIM2"))]
        dates = templates.template_dates(settings.data, count=120)
        return {"yields": templates.template_yields(dates, issuers, settings.maturities or (1, 2, 5, 10))}

    def typical(self) -> Values:
        """A slow level, faster factors that bend the curves, and rates that rise from curve to curve."""
        layout, k = self.layout, len(self.layout.factors)
        reversion, impact = np.full((k, k), 0.02), np.zeros(layout.moves.shape)
        # A reference curve shows the common factors alone. Without one, only speed tells them from the rest.
        own_speed, step = (0.4, 0.1) if self.settings.reference else (0.9, 0.3)
        for factors, moved, anchors in layout.blocks:
            slowest = 0.1 if factors[0] < layout.common else own_speed + step * moved[0]
            reversion[factors, factors] = slowest + 0.2 * np.arange(len(factors))
            # Each factor drives the one before, or a common one could pass for the last curve's own.
            for ahead in (1, anchors):
                reversion[factors[:-ahead], factors[ahead:]] = -0.4
            impact[np.ix_(moved, factors)] = 0.4 * np.sqrt(moved[:, None] / len(moved))
            impact[moved, factors[0]] = 0.6 if factors[0] < layout.common else 0.3
        values = {
            "speed": np.diag(reversion),
            "feedback": reversion[layout.feedback_mask],
            "impact": impact[layout.impact_mask],
            "level": 4 + np.arange(len(layout.curves)) * (1.0 if self.settings.reference else 0.5),
            "risk_price": 0.15,
            "error_sd": 0.05,
            "error_half_life": 0.2,
        }
        return {name: np.full(self.parameters.shapes[name], values[name]) for name in self.parameters.priors}

    @cached_property
    def portfolio(self) -> Portfolio:
        return Portfolio(self.equations, self.settings)

    @cached_property
    def _readings(self) -> Readings:
        return Readings(self.layout, self.filled, bool(self.settings.reference))

    @cached_property
    def _month_ends(self) -> np.ndarray:
        return month_ends(self.observed.index)

    @cached_property
    def _chart_years(self) -> Floats:
        """The observed maturities, and whole years between them."""
        observed = self.layout.bonds.maturities
        return np.union1d(observed, np.arange(np.ceil(observed[0]), min(observed[-1], 30)))

    def quantities(self) -> dict[str, Quantity]:
        layout, dates, series = self.layout, self.observed.index, self.observed.columns
        parts = [*YIELD_PARTS, *(SPREAD_PARTS if self.settings.reference else ())]
        split = {"issuer": layout.curves, "maturity": layout.bonds.maturities.tolist(), "component": parts}
        along = {"issuer": layout.curves, "maturity": self._chart_years.tolist()}
        factors, readings = {"factor": layout.factors}, {"reading": self._readings.names}
        quantities = {
            "fitted": Quantity({"date": dates, "series": series}, "percent"),
            "factors": Quantity({"date": dates} | factors, "typical shocks of one year"),
            "decomposition": Quantity({"date": dates} | split, "basis points"),
            "forecast": Quantity({"date": self.timeline.future, "series": series}, "percent"),
            "loadings": Quantity(along | factors, "basis points for a typical shock of one year"),
            "common_share": Quantity(along, "fraction of 1"),
            "risk_prices": Quantity({"issuer": layout.curves} | factors, "Sharpe ratio of one year"),
            "risk_pay": Quantity(along | factors, "basis points of expected return a year"),
            "factor_correlation": Quantity(readings | factors, "correlation"),
            "factor_regression": Quantity(readings | factors, "percent for a unit of the factor"),
            "factor_r_squared": Quantity(readings, "fraction of 1"),
        }
        if self.settings.reference:
            quantities |= credit.probability_quantities(dates, layout.curves[1:], self.settings)
        if bonds := self.portfolio.names:
            held = {"date": dates[self._month_ends], "series": bonds}
            quantities |= {
                "portfolio_weights": Quantity(held, "fraction of wealth"),
                "bond_returns": Quantity(held | {"moment": ["mean", "sd"]}, "percent over cash"),
                "return_covariance": Quantity({"series": bonds, "other": bonds}, "percent squared"),
            }
        return quantities

    def _decomposition(self, market: Market, states: Floats) -> Floats:
        bonds = self.layout.bonds
        parts = market.yield_parts(bonds, states)
        if self.settings.reference:
            spreads = np.where(bonds.curve_of[:, None] > 0, market.spread_parts(bonds, states), np.nan)
            parts = np.concatenate([parts, spreads], axis=-1)
        split = np.full(
            (len(states), len(self.layout.curves), len(bonds.maturities), parts.shape[-1]), np.nan
        )
        split[:, bonds.curve_of, bonds.maturity_of] = BASIS_POINTS * parts
        return split

    def _by_maturity(self, market: Market) -> dict[str, Floats]:
        layout, years = self.layout, self._chart_years
        loading = market.terms(Bonds.grid(len(layout.curves), years)).loading
        loading = loading.reshape(len(layout.curves), len(years), -1)
        shown = np.where(layout.moves[:, None], BASIS_POINTS * loading, np.nan)
        return {
            "loadings": shown,
            "common_share": np.sum(loading[..., : layout.common] ** 2, axis=-1) / np.sum(loading**2, axis=-1),
            "risk_prices": np.where(layout.moves, market.prices, np.nan),
            "risk_pay": years[:, None] * shown * market.prices[:, None],
        }

    def _from_states(self, values: Values, states: Floats, seed: int) -> dict[str, Floats]:
        market, settings = Market.at(self.equations, values), self.settings
        derived = {
            "fitted": market.terms(self.layout.bonds).yields(states),
            "factors": states,
            "decomposition": self._decomposition(market, states),
            **self._by_maturity(market),
        }
        if settings.reference:
            derived |= credit.probabilities(
                market.log_survival(settings.horizons, settings.draw_recovery(seed), states)
            )
        if self.portfolio.names:
            derived |= self.portfolio.of_draw(values, states[self._month_ends])
        return derived

    def derive(self, values: Values, seed: int) -> dict[str, Floats]:
        system = self.system(values)
        states = draw_path(self.y, system, seed, self.settings.paths)
        forecast = draw_forecast(self.y, system, states[-1], len(self.timeline.future), seed)
        return (
            self._from_states(values, states, seed) | self._readings.against(states) | {"forecast": forecast}
        )

    def quoted(self) -> dict[str, Cell]:
        layout, last, quoted = self.layout, self.observed.index[-1], {}
        by_curve = [
            self.observed.loc[:, layout.bonds.curve_of == place] for place in range(len(layout.curves))
        ]
        for place, curve in enumerate(layout.curves):
            where = {"issuer": curve, "maturity": layout.bonds.years[layout.bonds.curve_of == place][-1]}
            bond = f"the {where['maturity']:g}-year yield of {curve}"
            premium = where | {"date": last, "component": "term_premium"}
            quoted[f"the term premium in {bond}"] = Cell("decomposition", premium)
            if 0 < layout.common < layout.moves[place].sum():
                quoted[f"the common share of the variance of {bond}"] = Cell("common_share", where)
        if not self.settings.reference:
            return quoted
        levels = [curve.mean(axis=1) for curve in by_curve]
        base = levels[0].interpolate(limit_direction="both")
        spreads = {curve: level - base for curve, level in zip(layout.curves[1:], levels[1:], strict=True)}
        return credit.quoted_probabilities(spreads, self.settings) | quoted

    def replicate(self, values: Values, seed: int) -> Floats:
        return kalman.simulate(self.y, self.system(values), seed, 0)[0]

    def simulate(self, values: Values, seed: int) -> Simulation:
        yields, states = kalman.simulate(self.y, self.system(values), seed, 0)
        frame = pd.DataFrame(yields, self.observed.index, self.observed.columns)
        return Simulation({"yields": frame}, self._from_states(values, states, seed))

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        portfolio = self.portfolio
        tables = {"principal_components": self._readings.principal_components(self.observed.columns)}
        if not portfolio.names:
            return tables
        beliefs = portfolio.beliefs(findings.classical, findings.each_draw(PREDICTIVE_DRAWS))
        cash = [
            portfolio.cash(draw, self.filtered_means(draw)[self._month_ends])
            for draw in findings.each_draw(CASH_DRAWS)
        ]
        tables |= portfolio.tables(beliefs, self.observed.index[self._month_ends], np.mean(cash, axis=0))
        if self.settings.portfolio.backtest:
            periods = backtest.backtest(self, findings.seed)
            tables |= {"backtest": periods, "backtest_summary": backtest.summary(periods)}
        return tables

    def review(self, findings: Findings) -> list[Caveat]:
        return page.review(findings, self.settings, self.portfolio)

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings, self.observed, self.portfolio)
