"""The quantities of one draw of the parameters and of the factors."""

from functools import cached_property

import numpy as np

from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.multi_curve.equations import Bonds, Equations
from bayesspread.families.multi_curve.outputs.portfolio import Portfolio
from bayesspread.families.multi_curve.outputs.readings import Readings
from bayesspread.families.multi_curve.outputs.term_structure import SPREAD_PARTS, YIELD_PARTS, TermStructure
from bayesspread.families.multi_curve.sample import month_ends
from bayesspread.families.multi_curve.settings import MultiCurveSettings
from bayesspread.families.parts import credit
from bayesspread.kernels.jit import Floats

BASIS_POINTS = 100


class CurveOutputs:
    def __init__(self, settings: MultiCurveSettings, equations: Equations) -> None:
        self.settings, self.equations = settings, equations
        self.sample, self.pattern = equations.sample, equations.pattern
        self.portfolio = Portfolio(equations, settings)
        self.month_ends = month_ends(self.sample.observed.index)
        # The observed maturities, and whole years between them.
        observed = equations.bonds.maturities
        self._chart_years = np.union1d(observed, np.arange(np.ceil(observed[0]), min(observed[-1], 30)))

    @cached_property
    def readings(self) -> Readings:
        return Readings(self.sample, bool(self.settings.reference))

    @cached_property
    def _probabilities(self) -> credit.Probabilities:
        levels = self.sample.mean_by_issuer()
        base = levels[self.pattern.curves[0]].interpolate(limit_direction="both")
        spreads = {curve: levels[curve] - base for curve in self.pattern.curves[1:]}
        return credit.Probabilities(self.settings, spreads)

    def quantities(self) -> dict[str, Quantity]:
        pattern, dates = self.pattern, self.sample.observed.index
        parts = [*YIELD_PARTS, *(SPREAD_PARTS if self.settings.reference else ())]
        split = {"issuer": pattern.curves, "maturity": self.sample.series.maturities, "component": parts}
        along = {"issuer": pattern.curves, "maturity": self._chart_years.tolist()}
        factors, readings = {"factor": pattern.factors}, {"reading": self.readings.names}
        quantities = {
            "decomposition": Quantity({"date": dates} | split, "basis points"),
            "loadings": Quantity(along | factors, "basis points for a typical shock of one year"),
            "common_share": Quantity(along, "fraction of 1"),
            "risk_prices": Quantity({"issuer": pattern.curves} | factors, "Sharpe ratio of one year"),
            "risk_pay": Quantity(along | factors, "basis points of expected return a year"),
            "factor_correlation": Quantity(readings | factors, "correlation"),
            "factor_regression": Quantity(readings | factors, "percent for a unit of the factor"),
            "factor_r_squared": Quantity(readings, "fraction of 1"),
        }
        if self.settings.reference:
            quantities |= self._probabilities.quantities()
        if bonds := self.portfolio.names:
            held = {"date": dates[self.month_ends], "series": bonds}
            quantities |= {
                "portfolio_weights": Quantity(held, "fraction of wealth"),
                "bond_returns": Quantity(held | {"moment": ["mean", "sd"]}, "percent over cash"),
                "return_covariance": Quantity({"series": bonds, "other": bonds}, "percent squared"),
            }
        return quantities

    def _decomposition(self, structure: TermStructure, states: Floats) -> Floats:
        bonds = self.equations.bonds
        parts = structure.yield_parts(bonds, states)
        if self.settings.reference:
            spreads = np.where(bonds.curve_of[:, None] > 0, structure.spread_parts(bonds, states), np.nan)
            parts = np.concatenate([parts, spreads], axis=-1)
        return self.sample.series.on_grid(BASIS_POINTS * parts, axis=1)

    def _by_maturity(self, structure: TermStructure) -> dict[str, Floats]:
        pattern, years = self.pattern, self._chart_years
        loading = structure.terms(Bonds.grid(len(pattern.curves), years)).loading
        loading = loading.reshape(len(pattern.curves), len(years), -1)
        shown = np.where(pattern.moves[:, None], BASIS_POINTS * loading, np.nan)
        variances = loading**2
        return {
            "loadings": shown,
            "common_share": variances[..., : pattern.common].sum(axis=-1) / variances.sum(axis=-1),
            "risk_prices": np.where(pattern.moves, structure.prices, np.nan),
            "risk_pay": years[:, None] * shown * structure.prices[:, None],
        }

    def of_draw(self, values: Values, states: Floats, seed: int) -> dict[str, Floats]:
        """All the quantities but the readings, which also rest on the observed yields."""
        structure, settings = TermStructure.at(self.equations, values), self.settings
        derived = {"decomposition": self._decomposition(structure, states), **self._by_maturity(structure)}
        if settings.reference:
            derived |= self._probabilities.of_draw(
                lambda measure, scale, dates: structure.log_survival(
                    settings.horizons, states[dates], measure, scale
                ),
                settings.draw_terms(self._probabilities.issuers, seed),
            )
        if self.portfolio.names:
            derived |= self.portfolio.of_draw(values, states[self.month_ends])
        return derived

    def quoted(self) -> dict[str, Cell]:
        pattern, last, quoted = self.pattern, self.sample.observed.index[-1], {}
        for place, curve in enumerate(pattern.curves):
            where = {"issuer": curve, "maturity": self.sample.series.where(issuer=curve).maturities[-1]}
            bond = f"the {where['maturity']:g}-year yield of {curve}"
            premium = where | {"date": last, "component": "term_premium"}
            quoted[f"the term premium in {bond}"] = Cell("decomposition", premium)
            if 0 < pattern.common < pattern.moves[place].sum():
                quoted[f"the common share of the variance of {bond}"] = Cell("common_share", where)
        return (self._probabilities.quoted() if self.settings.reference else {}) | quoted
