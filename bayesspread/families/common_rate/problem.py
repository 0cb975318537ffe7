"""The common rate under the CDS-adjusted yields of several issuers."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.common_rate import classical, outputs, page
from bayesspread.families.common_rate.equations import Equations
from bayesspread.families.common_rate.sample import BP, assemble, invent_beside, template
from bayesspread.families.common_rate.settings import CommonRateSettings, declare, typical
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.presentation import Findings, Presentation
from bayesspread.families.frame.problem import Cell, Quantity, Simulation
from bayesspread.families.frame.state_space import Realisation, StateSpaceProblem
from bayesspread.families.parts.filters.single_factor import SingleFactor
from bayesspread.families.parts.selection import is_wanted
from bayesspread.families.parts.timeline import Timeline
from bayesspread.kernels.filters.single_factor import FactorSystem
from bayesspread.kernels.jit import Floats


class CommonRateProblem(StateSpaceProblem[CommonRateSettings]):
    SETTINGS = CommonRateSettings
    ROLES = ("yields", "cds")
    OPTIONAL_ROLES = ("bond_bid_ask", "cds_bid_ask")

    likelihood: SingleFactor

    def __init__(self, settings: CommonRateSettings, data: Mapping[str, Panel]) -> None:
        self.quotes = assemble(settings, data)
        super().__init__(settings, data, self.quotes.adjusted)
        self.notes = self.quotes.still_true(self.notes)
        timeline = Timeline.of(self.observed.index, data["yields"].frequency, settings.forecast_years)
        self.likelihood = SingleFactor("adjusted_yields", self.observed, timeline, self.series.maturity_of)
        self.equations = Equations(settings, self.quotes, self.likelihood)
        self.coords = self.equations.coords
        self.classical = classical.ClassicalRates(settings, self.quotes)
        self._premia = outputs.RateAndPremia(settings, self.quotes, self.likelihood)

    @classmethod
    def wants(cls, settings: CommonRateSettings, role: str, series: str) -> bool:
        # Every CDS maturity is kept, so that a mismatch can be told from a missing issuer.
        return is_wanted(series, settings.chosen, None if role.startswith("cds") else settings.maturities)

    @classmethod
    def template(cls, settings: CommonRateSettings) -> dict[str, pd.DataFrame]:
        return template(settings)

    def declare(self) -> dict[str, Parameter]:
        return declare(self.settings, self.equations.changes(), has_bid_ask=self.quotes.has_bid_ask)

    def system(self, values: Variables, backend: Backend = NUMBERS) -> FactorSystem:
        return self.equations.system(values, backend)

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        return classical.starts(self.classical, self.parameters)

    def typical(self) -> Values:
        return self.parameters.filled(typical(self.series, self.settings.benchmark))

    def quantities(self) -> dict[str, Quantity]:
        return self._premia.quantities()

    def outputs(self, drawn: Realisation) -> dict[str, Floats]:
        return self._premia.of_draw(drawn)

    def outlook(self, drawn: Realisation) -> dict[str, Floats]:
        return self._premia.outlook(drawn)

    def outcomes(self) -> pd.DataFrame:
        """Nobody sees the rate, so its classical estimate stands in."""
        rates = [self.classical.fit("lfa", years).rate for years in self.series.maturities]
        return pd.concat(rates, axis=1, keys=self.quotes.rate_names)

    def simulate(self, values: Values, seed: int) -> Simulation:
        """The system rests on the bid-ask spreads, so those are invented first."""
        invented = invent_beside(self.quotes, self.settings.benchmark, np.random.default_rng([seed, 2]))
        quotes = self.quotes.requoted({role: table / BP for role, table in invented.items()})
        system = Equations(self.settings, quotes, self.likelihood).system(values)
        adjusted, states = self.likelihood.simulate(system, seed)
        yields = {"yields": quotes.by_bond("cds") + adjusted}
        premia = outputs.RateAndPremia(self.settings, quotes.requoted(yields), self.likelihood)
        return Simulation(yields | invented, premia.of_draw(Realisation(values, system, states, seed)))

    def quoted(self) -> dict[str, Cell]:
        return self._premia.quoted()

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        tables = outputs.classical_tables(self.classical, findings.seed) | {"stale_quotes": self.quotes.stale}
        return tables | (
            outputs.two_period_tables(self.classical, self.quotes) if self.settings.two_periods else {}
        )

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings, self.quotes)
