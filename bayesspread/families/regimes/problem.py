"""The reference's curve and the issuers' spreads, in one posterior with the regimes summed out."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesspread import graph
from bayesspread.data import Panel
from bayesspread.families.frame.legacy import Problem
from bayesspread.families.frame.parameters import Parameter, ParameterSet, Values
from bayesspread.families.frame.presentation import Caveat, Findings, Presentation
from bayesspread.families.frame.problem import Cell, Quantity, Simulation
from bayesspread.families.parts import credit, selection
from bayesspread.families.parts.kalman import timeline
from bayesspread.families.regimes import classical, comparison, derived, published, sample, standardised
from bayesspread.families.regimes.layout import Layout
from bayesspread.families.regimes.page import Page
from bayesspread.families.regimes.settings import REGIME_NAMES, RegimesSettings, declare
from bayesspread.families.regimes.system import Assembly, Pricing
from bayesspread.kernels.filters import hamilton
from bayesspread.kernels.filters.hamilton.autoregression import add_base
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import as_argument


class RegimesProblem(Problem[RegimesSettings]):
    SETTINGS = RegimesSettings
    OPTIONAL_ROLES = ("surveys",)

    def __init__(self, settings: RegimesSettings, data: Mapping[str, Panel]) -> None:
        super().__init__(settings, data)
        yields = data["yields"]
        held, self.notes = sample.read_curves(settings, yields)
        self.source = sample.liquidity_source(settings, held, selection.source_of(yields))
        self.layout = layout = Layout(settings, held, yields)
        self.surveys, notes = sample.read_surveys(data, layout.series, layout.yields.index)
        self.notes += layout.notes + notes
        names = [f"{series} in {12 * ahead * layout.years:.3g} months" for series, ahead in self.surveys]
        self.observed = layout.yields.join(self.surveys.set_axis(names, axis=1)).rename_axis(columns="series")
        self.assembly, self._values = (
            Assembly(layout, self.surveys),
            as_argument(self.observed.to_numpy(float)),
        )
        self.future = timeline(self.observed.index, yields.frequency, settings.forecast_years).future
        self.borrowers = [issuer for issuer in layout.issuers if issuer != self.source]
        regimes, factors = REGIME_NAMES[settings.regimes], layout.factor_names
        self.coords = {
            "regime": regimes,
            "earlier_regime": regimes[:-1],
            "later_regime": regimes[1:],
            "factor": factors,
            "spread_factor": layout.spread_factors,
            "pair": [
                f"{later}:{earlier}" for count, later in enumerate(factors) for earlier in factors[:count]
            ],
            "free_issuer": layout.free_issuers,
            "yardstick": layout.yardsticks,
            "error_group": self.assembly.error_groups,
        }

    @classmethod
    def wants(cls, settings: RegimesSettings, role: str, series: str) -> bool:
        named = (settings.reference, settings.liquidity_reference or settings.reference)
        return selection.is_wanted(
            series, settings.issuers and (*named, *settings.issuers), settings.maturities
        )

    @classmethod
    def template(cls, settings: RegimesSettings) -> dict[str, pd.DataFrame]:
        return {"yields": published.template(settings)}

    def pinned(self) -> dict[str, Any]:
        return {"basis": self.layout.basis.model_dump(mode="json")}

    def declare(self) -> dict[str, Parameter]:
        return declare(self.settings, self.coords)

    def typical(self) -> Values:
        values = published.parameters(self.layout, self.source, self.settings.regimes)
        shapes = self.parameters.shapes
        return {
            name: values[name] for name in self.parameters.priors if np.shape(values[name]) == shapes[name]
        }

    def _persists(self) -> bool:
        return bool(self.parameters.fixed.get("error_half_life", 1.0))

    def model(self, values: Values) -> tuple[hamilton.SwitchingSystem, Pricing]:
        system, pricing = self.assembly.model(values, self._persists())
        return hamilton.SwitchingSystem(*map(as_argument, system)), pricing

    def observe(self, variables: Mapping[str, Any]) -> None:
        # Arrays in Fortran's order would compile the graph again.
        assembly = Assembly(
            self.layout, self.surveys, graph.apply, lambda each: graph.data(as_argument(each))
        )
        system, _ = assembly.model(variables, self._persists())
        graph.observe(
            "yields", self._values, hamilton.LOG_LIKELIHOOD, hamilton.SIMULATION, system, ("date", "series")
        )

    def sampled_model(self) -> Any:
        if not standardised.applies(self.parameters):
            return self.build()
        with self.empty_model() as model:
            self.observe(standardised.variables(self.parameters, self.assembly.stand_ins))
        return model

    def to_sampled(self, values: Values) -> Values:
        parameters = self.parameters
        return standardised.of_values(parameters, values) if standardised.applies(parameters) else values

    @cached_property
    def _defaults(self) -> ParameterSet:
        return ParameterSet(self.declare(), self.coords, {})

    @cached_property
    def two_steps(self) -> classical.TwoSteps:
        return classical.two_steps(self.assembly, self._defaults, self.settings.regimes)

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        return classical.starts(self.assembly, self._defaults, self.two_steps)

    def log_likelihood(self, values: Values) -> Floats:
        return hamilton.filter_pass(self._values, self.model(values)[0])[0]

    def quantities(self) -> dict[str, Quantity]:
        layout, regimes = self.layout, self.coords["regime"]
        dates, ahead = {"date": self.observed.index}, {"date": self.future}
        by_issuer, parts = (
            {**dates, "issuer": layout.issuers},
            ["total", *["credit", "liquidity"] * bool(self.source)],
        )
        maturities = sorted(set(layout.maturity[layout.curve > 0].tolist()))
        split = {**by_issuer, "maturity": maturities, "component": [*parts, "expected_loss", "risk_premium"]}
        quantities = {
            "fitted": Quantity({**dates, "series": layout.series}, "percent"),
            "factors": Quantity({**dates, "factor": layout.factor_names}, "percent"),
            "regimes": Quantity({**dates, "regime": regimes}, "probability"),
            "hazard": Quantity({**by_issuer, "component": parts}, "basis points a year"),
            "decomposition": Quantity(split, "basis points"),
            **credit.probability_quantities(self.observed.index, self.borrowers, self.settings),
            "no_crisis": Quantity({**dates, "series": layout.series}, "percent"),
            "crisis_effect": Quantity({**dates, "series": layout.series}, "basis points"),
            "forecast": Quantity({**ahead, "series": layout.series}, "percent"),
            "regime_forecast": Quantity({**ahead, "regime": regimes}, "probability"),
        }
        if self.source:
            coefficients = {
                "issuer": self.borrowers,
                "coefficient": ["level", "sensitivity", "largest_sensitivity"],
            }
            quantities["liquidity_intensity"] = Quantity(dates, "basis points a year")
            quantities["liquidity_sensitivity"] = Quantity(coefficients, "a ratio, or for the level a rate")
            quantities["liquidity_ceiling"] = Quantity({**dates, "issuer": self.borrowers}, "basis points")
        if not self.surveys.empty:
            forecasts = self.observed.columns[len(layout.series) :]
            quantities["survey_fit"] = Quantity({**dates, "series": forecasts}, "percent")
        return quantities

    def _along_path(self, draw: derived.Draw, seed: int, split: Floats | None = None) -> dict[str, Floats]:
        system, count = draw.system, len(self.layout.series)

        def priced(regimes: Integers, factors: Floats) -> Floats:
            return add_base(system.intercept[regimes] + factors @ system.loading, system.base, 1.0)

        fitted, calm = (
            priced(draw.regimes, draw.factors),
            priced(0 * draw.regimes, derived.without_crisis(draw)),
        )
        source = self.layout.issuers.index(self.source) if self.source else None
        found = derived.credit_and_liquidity(
            draw, self.settings, source, self.settings.draw_recovery(seed), split
        )
        return found | {
            "fitted": fitted[:, :count],
            "factors": draw.factors + system.centre,
            "no_crisis": calm[:, :count],
            "crisis_effect": derived.BASIS_POINTS * (fitted - calm)[:, :count],
            **({} if self.surveys.empty else {"survey_fit": fitted[:, count:]}),
        }

    def derive(self, values: Values, seed: int) -> dict[str, Floats]:
        layout, (system, pricing) = self.layout, self.model(values)
        _, filtered, origin = hamilton.filter_pass(self._values, system)
        uniforms = np.random.default_rng([seed, 1]).random(len(filtered))
        if self.settings.paths == "smoothed":
            chances, path = (
                hamilton.smooth(filtered, origin),
                hamilton.draw_regimes(filtered, origin, uniforms),
            )
        else:
            chances, path = filtered, (filtered.cumsum(axis=1)[:, :-1] < uniforms[:, None]).sum(axis=1)
        draw = derived.Draw(layout, system, pricing, path[layout.period], layout.factors)

        template = np.zeros((len(self.future) + 1, self._values.shape[1]))
        template[0] = self._values[-1]
        onward = system._replace(period=np.arange(len(template)), first=layout.factors[-1].copy())
        outlook = [filtered[-1]]
        for _ in self.future:
            outlook.append(outlook[-1] @ system.transition)
        return self._along_path(draw, seed) | {
            "regimes": chances[layout.period],
            "forecast": hamilton.simulate(template, onward, seed, int(path[-1]))[0][1:, : len(layout.series)],
            "regime_forecast": np.array(outlook[1:]),
        }

    def quoted(self) -> dict[str, Cell]:
        owners = np.array([self.layout.reference, *self.layout.issuers])[self.layout.curve]
        spreads = {
            issuer: self.layout.excess.loc[:, owners == issuer].mean(axis=1) for issuer in self.borrowers
        }
        sensitivities = {
            f"the liquidity sensitivity of {issuer}": Cell(
                "liquidity_sensitivity", {"issuer": issuer, "coefficient": "sensitivity"}
            )
            for issuer in self.borrowers
            if self.source
        }
        return credit.quoted_probabilities(spreads, self.settings) | sensitivities

    def replicate(self, values: Values, seed: int) -> Floats:
        return hamilton.simulate(self._values, self.model(values)[0], seed, -1)[0]

    def simulate(self, values: Values, seed: int) -> Simulation:
        """The true split is the published one for the published hazards, and else that of the loss."""
        layout, (system, pricing) = self.layout, self.model(values)
        drawn, regimes, factors = hamilton.simulate(self._values, system, seed, -1)
        hazards = published.parameters(layout, self.source, self.settings.regimes)["spread_speed_q"]
        as_published = np.allclose(values["spread_speed_q"], hazards)
        split = published.true_split(layout.issuers, self.source) if as_published else None
        truth = self._along_path(derived.Draw(layout, system, pricing, regimes, factors), seed, split)
        yields, forecasts = np.hsplit(drawn, [len(layout.series)])
        data = {"yields": pd.DataFrame(yields, self.observed.index, layout.series)}
        if not self.surveys.empty:
            surveys = pd.DataFrame(forecasts, self.surveys.index, self.surveys.columns)
            data["surveys"] = sample.survey_records(surveys, self.data["yields"].frequency)
        return Simulation(data, truth | {"regimes": np.eye(self.settings.regimes)[regimes]})

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        return comparison.tables(findings, self.assembly, self.parameters, self.two_steps)

    def review(self, findings: Findings) -> list[Caveat]:
        return Page(findings, self.settings, self.layout, self.source).review()

    def present(self, findings: Findings) -> Presentation:
        return Page(findings, self.settings, self.layout, self.source).present()
