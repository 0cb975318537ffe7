"""Returns that are independent draws from one law, with its own parameters for each series."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.presentation import Findings, Presentation
from bayesspread.families.frame.problem import Cell, Problem, Quantity, Simulation
from bayesspread.families.parts import selection
from bayesspread.families.returns import classical, outputs, page
from bayesspread.families.returns.equations import LAWS, IndependentDraws
from bayesspread.families.returns.sample import Returns, choose, only, template
from bayesspread.families.returns.settings import PARAMETERS, ReturnsSettings
from bayesspread.kernels.jit import Floats


class ReturnsProblem(Problem[ReturnsSettings]):
    SETTINGS = ReturnsSettings
    FEATURES = outputs.OF_RETURNS
    ROLES = ()
    OPTIONAL_ROLES = ("yields", "returns")

    sample: Returns

    def __init__(self, settings: ReturnsSettings, data: Mapping[str, Panel]) -> None:
        super().__init__(settings, data, choose(settings, data))
        self.coords = {"series": list(self.series.names)}
        self.law = LAWS[settings.distribution]
        self.likelihood = IndependentDraws(self.law, self.observed)

    @classmethod
    def wants(cls, settings: ReturnsSettings, role: str, series: str) -> bool:
        return selection.is_chosen(series, settings)

    @classmethod
    def template(cls, settings: ReturnsSettings) -> dict[str, pd.DataFrame]:
        return template(settings)

    def declare(self) -> dict[str, Parameter]:
        return {name: PARAMETERS[name] for name in self.law.names}

    def system(self, values: Variables, backend: Backend = NUMBERS) -> tuple[Any]:
        return (self.law.points(values, backend),)

    def blocks(self) -> Sequence[Problem]:
        if len(self.series) == 1:
            return [self]
        return [self._alone(position, name) for position, name in enumerate(self.series.names)]

    def _alone(self, position: int, name: str) -> Problem:
        priors = self.parameters.priors_within("series", [position])
        settings = self.settings.model_copy(update={"issuers": None, "maturities": None, "priors": priors})
        return ReturnsProblem(settings, only(name, self.data))

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        return classical.starting_values(self.law, self.observed)

    def quantities(self) -> dict[str, Quantity]:
        return outputs.quantities(self.settings, self.series)

    def derive(self, values: Values, seed: int) -> dict[str, Floats]:
        return outputs.of_draw(self.settings, values)

    def simulate(self, values: Values, seed: int) -> Simulation:
        drawn = self.likelihood.replicate(self.system(values), seed)
        returns = pd.DataFrame(drawn, self.observed.index, self.observed.columns)
        return Simulation({"returns": returns}, self.derive(values, seed))

    def quoted(self) -> dict[str, Cell]:
        return outputs.quoted(self.settings, self.series)

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        return outputs.tables(findings, self.settings, self.sample, self.parameters)

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings, self.law, self.sample.frequency)
