"""Spreads, or their changes, as one global factor, a factor for each issuer, and errors."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.confirmatory import classical, outputs, page
from bayesspread.families.confirmatory.equations import Equations, change_of_means, identified
from bayesspread.families.confirmatory.sample import AnalysedSpreads, as_yields, choose, template
from bayesspread.families.confirmatory.settings import ConfirmatorySettings, declare, typical
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.presentation import Findings, Presentation
from bayesspread.families.frame.problem import Cell, Quantity, Simulation
from bayesspread.families.frame.state_space import Realisation, StateSpaceProblem
from bayesspread.families.parts import selection
from bayesspread.families.parts.timeline import Timeline
from bayesspread.kernels.filters.kalman import StateSpace
from bayesspread.kernels.jit import Floats


class ConfirmatoryProblem(StateSpaceProblem[ConfirmatorySettings]):
    SETTINGS = ConfirmatorySettings
    factor_unit = "standard deviations"

    sample: AnalysedSpreads

    def __init__(self, settings: ConfirmatorySettings, data: Mapping[str, Panel]) -> None:
        super().__init__(settings, data, choose(settings, data["yields"]))
        timeline = Timeline.of(self.observed.index, data["yields"].frequency)
        self.equations = Equations(settings, self.sample, timeline)
        self.likelihood, self.coords = self.equations.filter, self.equations.structure.coords
        self.factors = ["global", *self.series.issuers]

    @classmethod
    def wants(cls, settings: ConfirmatorySettings, role: str, series: str) -> bool:
        return selection.is_chosen(series, settings, settings.reference)

    @classmethod
    def template(cls, settings: ConfirmatorySettings) -> dict[str, pd.DataFrame]:
        return template(settings)

    def declare(self) -> dict[str, Parameter]:
        return declare(self.settings, change_of_means(self.equations))

    def system(self, values: Variables, backend: Backend = NUMBERS) -> StateSpace:
        return self.equations.system(values, backend)

    @cached_property
    def _static_fit(self) -> classical.StaticFit:
        return classical.maximum_likelihood(self.sample.covariance, self.equations.structure)

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        cov, fixed = self.sample.covariance, self.parameters.fixed
        return classical.starts(self.equations, cov, self._static_fit, fixed, rng)

    def identify(self, values: Values) -> Values:
        return identified(values, self.equations.structure, self.parameters)

    def typical(self) -> Values:
        return typical(self.settings, self.series, self.parameters)

    def quantities(self) -> dict[str, Quantity]:
        return super().quantities() | outputs.quantities(self.series)

    def outputs(self, drawn: Realisation) -> dict[str, Floats]:
        return outputs.of_draw(self.equations, drawn)

    def simulate(self, values: Values, seed: int) -> Simulation:
        system = self.system(values)
        series, states = self.equations.simulator.simulate(system, seed)
        simulated = pd.DataFrame(series, self.observed.index, self.observed.columns)
        yields = as_yields(simulated, self.settings, self.sample, self.data["yields"])
        return Simulation({"yields": yields}, self.outputs(Realisation(values, system, states, seed)))

    def quoted(self) -> dict[str, Cell]:
        return outputs.quoted(self.series)

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        return outputs.tables(self.sample, self.equations.structure, self._static_fit)

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings)
