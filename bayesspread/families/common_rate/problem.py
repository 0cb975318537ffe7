"""The common rate as a problem for the frame."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesspread import graph
from bayesspread.data import Note, Panel, series_name
from bayesspread.families.common_rate import caveats, model, page, sampling, simulation
from bayesspread.families.common_rate.comparison import Comparison
from bayesspread.families.common_rate.estimators import ESTIMATORS
from bayesspread.families.common_rate.market import assemble
from bayesspread.families.common_rate.outputs import BP, Outputs
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.frame.legacy import Problem
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.presentation import Caveat, Findings, Presentation
from bayesspread.families.frame.problem import Cell, Quantity, Simulation
from bayesspread.families.parts.kalman import timeline
from bayesspread.families.parts.selection import is_wanted
from bayesspread.kernels.filters import single_factor
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pair import as_argument


class CommonRate(Problem[CommonRateSettings]):
    SETTINGS = CommonRateSettings
    ROLES = ("yields", "cds")
    OPTIONAL_ROLES = ("bond_bid_ask", "cds_bid_ask")

    def __init__(self, settings: CommonRateSettings, data: Mapping[str, Panel]) -> None:
        super().__init__(settings, data)
        self.market, frequency = assemble(settings, data), data["yields"].frequency
        self.observed, self.notes = self.market.adjusted, self.market.notes
        self.layout, self.coords = model.lay_out(self.observed, frequency, self.market.cost, settings)
        self.outputs = Outputs(self.market, settings)
        self._y = as_argument(self.observed)
        self._timeline = timeline(self.observed.index, frequency, settings.forecast_years)

    def all_notes(self) -> list[Note]:
        """The reader says that it kept frozen quotes, which is untrue where this model left them out."""
        stale = set(self.market.stale["series"])
        return [note for note in super().all_notes() if not (note.series in stale and note.kind == "frozen")]

    @classmethod
    def wants(cls, settings: CommonRateSettings, role: str, series: str) -> bool:
        # Every CDS maturity is kept, so that a mismatch can be told from a missing issuer.
        return is_wanted(series, settings.chosen, None if role.startswith("cds") else settings.maturities)

    @classmethod
    def template(cls, settings: CommonRateSettings) -> dict[str, pd.DataFrame]:
        return simulation.template(settings)

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison(self.market, self.settings)

    def declare(self) -> dict[str, Parameter]:
        return model.declare(self.settings, has_cost=self.market.cost is not None)

    def observe(self, variables: Mapping[str, Any]) -> None:
        import pytensor.tensor as pt

        system = model.system(model.Layout(*map(graph.data, self.layout)), variables, pt)
        likelihood, simulator = single_factor.LOG_LIKELIHOOD, single_factor.SIMULATION
        graph.observe("adjusted_yields", self._y, likelihood, simulator, system, ("date", "series"))

    @cached_property
    def _level(self) -> Floats:
        names = [series_name(self.settings.benchmark, years) for years in self.outputs.maturities]
        return self.observed[names].mean().to_numpy()

    def sampled_model(self) -> Any:
        if not sampling.applies(self.parameters):
            return self.build()
        with self.empty_model() as sampled:
            self.observe(sampling.variables(self.parameters, self.layout, self._level))
        return sampled

    def to_sampled(self, values: Values) -> Values:
        return (
            sampling.to_sampled(values, self.layout, self._level)
            if sampling.applies(self.parameters)
            else values
        )

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        """The benchmark fixes the factor's sign and scale, so the classical estimates are enough."""
        for method in ESTIMATORS:
            guess = {name: np.zeros(shape) for name, shape in self.parameters.shapes.items()}
            guess |= {"rate_half_life": guess["rate_half_life"] + 1.0, "error_half_life": np.array(0.1)}
            yield self.parameters.within_support(guess | self.comparison.start(method))

    def system(self, values: Values, layout: model.Layout | None = None) -> single_factor.FactorSystem:
        return single_factor.FactorSystem(*map(as_argument, model.system(layout or self.layout, values)))

    def log_likelihood(self, values: Values) -> Floats:
        return single_factor.filter_pass(self._y, self.system(values))[0]

    def quantities(self) -> dict[str, Quantity]:
        rates = [series_name("rate", years) for years in self.outputs.maturities]
        forecast = Quantity({"date": self._timeline.future, "series": rates}, "percent")
        return self.outputs.quantities() | {"forecast": forecast}

    def derive(self, values: Values, seed: int) -> dict[str, Floats]:
        system = self.system(values)
        smoothed, filtered = single_factor.draw_factors(
            system, single_factor.filter_pass(self._y, system)[1], seed, 1.0
        )
        factors = (smoothed if self.settings.paths == "smoothed" else filtered).T
        forecast = model.forecast(values, factors[-1], self._timeline, np.random.default_rng([seed, 1]))
        return self.outputs.derive(values, system, factors, seed) | {"forecast": forecast}

    def quoted(self) -> dict[str, Cell]:
        last = {"date": self.observed.index[-1]}
        return {
            phrase.format(years): Cell(quantity, where | {"maturity": years})
            for years in self.outputs.maturities
            for phrase, quantity, where in (
                ("the last {:g}-year common rate", "common_rate", last),
                ("the average {:g}-year common rate", "average_rate", {}),
            )
        }

    def replicate(self, values: Values, seed: int) -> Floats:
        return single_factor.simulate(self._y, self.system(values), seed)[0]

    def typical(self) -> Values:
        values = simulation.typical(
            self.observed.columns.tolist(), self.settings.benchmark, self.parameters.shapes
        )
        return {name: value for name, value in values.items() if name in self.parameters.priors}

    def simulate(self, values: Values, seed: int) -> Simulation:
        old, rng = self.market, np.random.default_rng([seed, 2])
        bonds = old.yields.columns.tolist()
        quotes = simulation.invent_quotes(
            old.yields.index, bonds, old.cds_names, self.settings.benchmark, rng
        )
        quotes = {role: frame for role, frame in quotes.items() if role in self.data}
        aligned = {
            role: frame[bonds if role == "bond_bid_ask" else old.cds_names].set_axis(
                old.yields.columns, axis=1
            )
            / BP
            for role, frame in quotes.items()
        }
        new = old._replace(**aligned)
        system = self.system(
            values, self.layout if new.cost is None else self.layout._replace(cost=new.cost.to_numpy())
        )
        adjusted, factors = single_factor.simulate(self._y, system, seed)
        new = new._replace(yields=new.cds + adjusted)
        truth = Outputs(new, self.settings).derive(values, system, factors.T, seed)
        return Simulation({"yields": new.yields, **quotes}, truth)

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        rolling = self.comparison.rolling_tables(findings.seed) if self.settings.window else {}
        return self.comparison.tables() | rolling | {"stale_quotes": self.market.stale}

    def review(self, findings: Findings) -> list[Caveat]:
        return caveats.review(self.market, self.outputs, findings)

    def present(self, findings: Findings) -> Presentation:
        return page.present(self.market, self.outputs, findings)
