"""The family's quantities: their axes, and their values in one draw."""

from functools import cached_property

import numpy as np
import pandas as pd

from bayesspread.families.fiscal.equations import Equations
from bayesspread.families.fiscal.outputs.scenarios import shifts_of
from bayesspread.families.fiscal.outputs.valuation import RESPONSE_MONTHS, Valuation, components
from bayesspread.families.fiscal.sample import Figures
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.frame.problem import Quantity
from bayesspread.families.frame.series import Sample
from bayesspread.families.frame.state_space import Realisation
from bayesspread.families.parts import credit
from bayesspread.families.parts.months import in_months, month_numbers
from bayesspread.kernels.jit import Floats, Integers

# The spread is shown as a curve over each issuer's figures and this many steps beyond them.
CURVE_STEP, CURVE_MARGIN = {"debt": 2.5, "balance": 0.5}, 4


class Catalogue:
    def __init__(self, settings: FiscalSettings, spreads: Sample, figures: Figures) -> None:
        self._settings, self._dates, self._series = settings, spreads.observed.index, spreads.series
        self.probabilities = credit.Probabilities(settings, spreads.mean_by_issuer())
        self._fiscal_figures = figures.records.query("variable == 1")
        issuers, longest = self._series.issuers, max(*settings.horizons, *self._series.maturities)
        self._shifts = shifts_of(settings, issuers, int(in_months(longest)))
        self.factors = [
            "common",
            *(f"{issuer}_{variable}" for issuer in issuers for variable in settings.variables),
            *(f"{issuer}_country" for issuer in issuers if settings.country_factor),
        ]

    @cached_property
    def _curve_levels(self) -> tuple[Floats, Floats]:
        """One grid for all issuers, and each issuer's part of it."""
        step = CURVE_STEP[self._settings.fiscal_variable]
        values = self._fiscal_figures.groupby("issuer")["value"]
        lowest = np.floor(values.min().to_numpy() / step) - CURVE_MARGIN
        highest = np.ceil(values.max().to_numpy() / step) + CURVE_MARGIN
        grid = np.arange(lowest.min(), highest.max() + 1)
        within = (grid >= lowest[:, None]) & (grid <= highest[:, None])
        return step * grid, np.where(within, step * grid, np.nan)

    @cached_property
    def _response_rows(self) -> Integers:
        """(issuers, 3) the dates of the best and of the worst fiscal figure, and the last date."""
        figures = self._fiscal_figures
        badness = (self._settings.worse * figures["value"]).groupby(figures["issuer"])
        ends = (month_numbers(figures["target"]) - month_numbers(self._dates)[0]).clip(
            0, len(self._dates) - 1
        )
        rows = figures["row"] if self._settings.hidden_fundamentals else pd.Series(ends, figures.index)
        best, worst = (rows[each] for each in (badness.idxmin(), badness.idxmax()))
        return np.column_stack([best, worst, np.full(len(best), len(self._dates) - 1)])

    def quantities(self, future: pd.Index) -> dict[str, Quantity]:
        settings, dates, series, scenarios = self._settings, self._dates, self._series, list(self._shifts)
        bonds = {"issuer": series.issuers, "maturity": series.maturities}
        split = {"date": dates, **bonds, "component": components(settings)}
        shocks = ["fiscal", "growth", *(["policy"] if settings.policy_channel else [])]
        responses = {
            "shock": shocks,
            "state": ["best", "worst", "last"],
            **bonds,
            "month": RESPONSE_MONTHS.tolist(),
        }
        probabilities = {"issuer": series.issuers, "horizon": settings.horizons, "measure": credit.MEASURES}
        return {
            "fitted": Quantity({"date": dates, "series": series.names}, "percent"),
            "forecast": Quantity({"date": future, "series": series.names}, "percent"),
            "decomposition": Quantity(split, "basis points"),
            **self.probabilities.quantities(),
            "fiscal_curve": Quantity({**bonds, "level": self._curve_levels[0].tolist()}, "basis points"),
            "responses": Quantity(responses, "basis points"),
            "scenario_spread": Quantity({"scenario": scenarios, **bonds}, "basis points"),
            "scenario_default_probability": Quantity(
                {"scenario": scenarios, **probabilities}, "fraction of 1"
            ),
        }

    def of_draw(self, equations: Equations, drawn: Realisation) -> dict[str, Floats]:
        terms = self._settings.draw_terms(self._series.issuers, drawn.seed)
        valuation = Valuation(equations, drawn.values, drawn.states, terms)
        return {
            "fitted": equations.filter.fitted(drawn.system, drawn.states)[:, : len(self._series)],
            **valuation.history(),
            **self.probabilities.of_draw(valuation.log_survival, terms),
            "fiscal_curve": valuation.fiscal_curve(self._curve_levels[1]),
            "responses": valuation.responses(self._response_rows),
            **valuation.scenarios(self._shifts),
        }
