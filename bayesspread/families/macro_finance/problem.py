"""One issuer's yields, with the inflation and the output gap of its economy."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesspread import graph
from bayesspread.data import Panel, following_dates
from bayesspread.errors import InputError
from bayesspread.families.frame.backend import tensors
from bayesspread.families.frame.legacy import Problem
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.presentation import Caveat, Findings, Presentation, listed
from bayesspread.families.frame.problem import Cell, Quantity, Simulation
from bayesspread.families.macro_finance import order, outputs, page
from bayesspread.families.macro_finance.equations import Equations
from bayesspread.families.macro_finance.series import MACRO_ENDINGS, observed_series
from bayesspread.families.macro_finance.settings import (
    FACTORS,
    LATENT,
    MACRO,
    TYPICAL,
    MacroFinanceSettings,
    declare,
)
from bayesspread.families.macro_finance.stability import headroom
from bayesspread.families.macro_finance.starts import starts
from bayesspread.families.parts import selection, templates
from bayesspread.families.parts.kalman import conditional_terms, draw_forecast, draw_path
from bayesspread.families.parts.months import in_months
from bayesspread.kernels.filters import kalman
from bayesspread.kernels.jit import Floats

# These enter the yields' intercepts alone, and linearly.
LEVELS = ("neutral_rate", "risk_price")
TRANSITION_Q = "transition_q"
MOST_PRIOR_DRAWS = 1000


class MacroFinanceProblem(Problem[MacroFinanceSettings]):
    SETTINGS = MacroFinanceSettings
    ROLES = ("yields", "macro")
    ROLES_WITH_HISTORY = ("macro",)

    def __init__(self, settings: MacroFinanceSettings, data: Mapping[str, Panel]) -> None:
        super().__init__(settings, data)
        self.observed = observed_series(settings, data, self.notes)
        self.coords = {"macro": list(MACRO), "latent": list(LATENT), "factor": list(FACTORS)}
        self.equations = Equations(settings, self.observed)
        self.yields = self.observed.columns[:-2]
        if len(exact := self.yields[self.equations.has_error == 0]) > len(LATENT):
            raise InputError(
                f"`exact_maturities` leaves {listed(list(exact))} without a pricing error, "
                f"but {len(LATENT)} hidden factors can fit at most {len(LATENT)} yields exactly."
            )
        self._future = following_dates(
            self.observed.index[-1], "monthly", int(in_months(settings.forecast_years))
        )

    @classmethod
    def wants(cls, settings: MacroFinanceSettings, role: str, series: str) -> bool:
        if role == "macro":
            return series.endswith(MACRO_ENDINGS)
        return selection.is_wanted(series, [settings.reference], settings.maturities)

    @classmethod
    def template(cls, settings: MacroFinanceSettings) -> dict[str, pd.DataFrame]:
        dates = templates.template_dates(settings.data.model_copy(update={"frequency": "monthly"}))
        cycle, economy = np.sin(np.arange(len(dates)) / 15), settings.economy or "EA"
        quarterly = np.where(dates.month % 3 == 0, cycle, np.nan)
        macro = {f"{economy}_inflation": 2 + cycle, f"{economy}_output_gap": quarterly}
        return {
            "yields": templates.template_yields(
                dates, [settings.reference], settings.maturities or (0.25, 1, 2, 3, 5, 7, 10)
            ),
            "macro": pd.DataFrame(macro, dates),
        }

    def declare(self) -> dict[str, Parameter]:
        return declare(self.settings)

    def typical(self) -> Values:
        return {name: np.array(value) for name, value in TYPICAL.items() if name in self.parameters.priors}

    def _observe_system(self, system: kalman.StateSpace) -> None:
        graph.observe(
            "observed", self.equations.y, kalman.LOG_LIKELIHOOD, kalman.SIMULATION, system, ("date", "series")
        )

    def observe(self, variables: Mapping[str, Any]) -> None:
        self._observe_system(self.equations.system(variables, tensors()))

    def _variables(self, model: Any, without: tuple[str, ...] = ()) -> dict[str, Any]:
        from pymc.distributions.shape_utils import change_dist_size

        from bayesspread.families.macro_finance.transform import Stable

        parameters, variables = self.parameters, {}
        if self.parameters.is_unbounded("transition"):
            law, dims = parameters.distribution("transition"), parameters.declared["transition"].dims
            law = change_dist_size(law, parameters.shapes["transition"])
            variables["transition"] = model.register_rv(
                law, "transition", dims=dims, default_transform=Stable()
            )
        others = [
            name for name in (*parameters.priors, *parameters.fixed) if name not in (*variables, *without)
        ]
        return variables | parameters.variables(*others)

    def build(self) -> Any:
        with self.empty_model() as model:
            self.observe(self._variables(model))
        return model

    def draw_prior(self, rng: np.random.Generator) -> Values:
        for _ in range(MOST_PRIOR_DRAWS):
            values = self.parameters.draw(rng)
            if not self.parameters.is_unbounded("transition") or headroom(values["transition"]) > 0:
                return self.identify(values)
        raise InputError(
            "priors.transition leaves almost no room for inflation and the gap to return to a mean."
        )

    @cached_property
    def _level_blocks(self) -> list[Any]:
        """Empty if a level is fixed or bounded, and so cannot be sampled around its least-squares value."""
        from bayesspread.graph.conditional import Block

        priors, blocks = self.parameters.priors, []
        for name in LEVELS:
            if not self.parameters.is_unbounded(name):
                return []
            law, flat = priors[name].law, np.ones(self.parameters.shapes[name]).ravel()
            blocks.append(Block(f"{name}_block", flat * law.median(), flat * (law.ppf(0.84) - law.median())))
        return blocks

    def _risk_slope(self, transition: Any) -> Any:
        """Sampled as the transition under Q. Yields pin that down, and `Stable` would bend its thin ridge."""
        import pymc as pm

        slope = transition - pm.Flat(TRANSITION_Q, shape=self.parameters.shapes["risk_slope"])
        return self.parameters.through("risk_slope", slope)

    def sampled_model(self) -> Any:
        import pymc as pm

        from bayesspread.graph.conditional import conditional

        if not self._level_blocks:
            return self.build()
        parameters, backend = self.parameters, tensors()
        with self.empty_model() as model:
            if self.parameters.is_unbounded("risk_slope"):
                variables = self._variables(model, without=(*LEVELS, "risk_slope"))
                variables["risk_slope"] = self._risk_slope(variables["transition"])
            else:
                variables = self._variables(model, without=LEVELS)
            priced, offset, regression = self.equations.level_regression(variables, backend)
            priors = {f"{name}_block": parameters.distribution(name) for name in LEVELS}
            intercept = offset + conditional(self._level_blocks, priors, regression)
            for name in LEVELS:
                pm.Deterministic(name, model[f"{name}_block"].reshape(parameters.shapes[name]))
            self._observe_system(self.equations.system_of(variables, intercept, priced.loading, backend))
        return model

    def to_sampled(self, values: Values) -> Values:
        from bayesspread.graph.conditional import DEVIATIONS, deviations_of

        if not self._level_blocks:
            return values
        levels = {f"{name}_block": np.ravel(values[name]) for name in LEVELS}
        regression = self.equations.level_regression(values)[2]
        return {
            **values,
            DEVIATIONS: deviations_of(self._level_blocks, regression, levels),
            TRANSITION_Q: values["transition"] - values["risk_slope"],
        }

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        from bayesspread.graph.conditional import least_squares

        for values in starts(self.observed, self.parameters, rng):
            if self._level_blocks:
                levels = least_squares(self._level_blocks, self.equations.level_regression(values)[2])
                values = {
                    **values,
                    "neutral_rate": levels["neutral_rate_block"][0],
                    "risk_price": levels["risk_price_block"],
                }
            yield values

    @cached_property
    def _exchangeable(self) -> bool:
        return order.exchangeable(self.parameters)

    def identify(self, values: Values) -> Values:
        return order.swapped(values) if self._exchangeable and order.out_of_order(values) else values

    def log_likelihood(self, values: Values) -> Floats:
        return kalman.filter_pass(self.equations.y, self.equations.system(values))[0]

    def conditional_log_likelihood(self, values: Values) -> Floats:
        return conditional_terms(self.equations.y, self.equations.system(values))

    def quantities(self) -> dict[str, Quantity]:
        dates, horizons = self.observed.index, self.settings.horizons
        series = [*MACRO, "short_rate", *self.yields]
        split = {
            "issuer": [self.settings.reference],
            "maturity": list(self.equations.maturities),
            "component": outputs.COMPONENTS,
        }
        return {
            "fitted": Quantity({"date": dates, "series": self.yields}, "percent"),
            "factors": Quantity({"date": dates, "factor": [*FACTORS, "short_rate"]}, "percent"),
            "decomposition": Quantity({"date": dates, **split}, "basis points"),
            "forecast": Quantity({"date": self._future, "series": self.observed.columns}, "percent"),
            "responses": Quantity(
                {"shock": FACTORS, "series": series, "month": range(in_months(horizons).max() + 1)},
                "basis points",
            ),
            "variance_shares": Quantity(
                {"series": series, "horizon": horizons, "shock": FACTORS}, "fraction of 1"
            ),
        }

    def derive(self, values: Values, seed: int) -> dict[str, Floats]:
        y, system = self.equations.y, self.equations.system(values)
        path = draw_path(y, system, seed, self.settings.paths)
        return {
            **outputs.from_path(self.equations, values, path),
            **outputs.from_shocks(self.equations, values, in_months(self.settings.horizons)),
            "forecast": draw_forecast(y, system, path[-1], len(self._future), seed),
        }

    def quoted(self) -> dict[str, Cell]:
        maturity = self.equations.maturities[-1]
        where = {"date": self.observed.index[-1], "issuer": self.settings.reference, "maturity": maturity}
        return {
            f"the {maturity:g}-year term premium on the last date": Cell(
                "decomposition", where | {"component": "term_premium"}
            )
        }

    def replicate(self, values: Values, seed: int) -> Floats:
        return kalman.simulate(self.equations.y, self.equations.system(values), seed, 0)[0]

    def simulate(self, values: Values, seed: int) -> Simulation:
        series, path = kalman.simulate(self.equations.y, self.equations.system(values), seed, 0)
        table = pd.DataFrame(series, self.observed.index, list(self.observed.columns))
        data = {"yields": table.iloc[:, :-2].dropna(how="all"), "macro": table.iloc[:, -2:].dropna(how="all")}
        shocks = outputs.from_shocks(self.equations, values, in_months(self.settings.horizons))
        return Simulation(data, outputs.from_path(self.equations, values, path) | shocks)

    def review(self, findings: Findings) -> list[Caveat]:
        return page.review(findings, self.observed)

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings, self.observed)
