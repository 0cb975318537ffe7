"""One issuer's yields, with the inflation and the output gap of its economy."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.presentation import Findings, Presentation
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.frame.state_space import Realisation, StateSpaceProblem
from bayesspread.families.macro_finance import classical, outputs, page
from bayesspread.families.macro_finance.equations import Equations, geometry, identification
from bayesspread.families.macro_finance.sample import as_data, choose, template, wants
from bayesspread.families.macro_finance.settings import (
    FACTORS,
    LATENT,
    MACRO,
    TYPICAL,
    MacroFinanceSettings,
    declare,
)
from bayesspread.kernels.filters.kalman import StateSpace
from bayesspread.kernels.jit import Floats


class MacroFinanceProblem(StateSpaceProblem[MacroFinanceSettings]):
    SETTINGS = MacroFinanceSettings
    ROLES = ("yields", "macro")
    ROLES_WITH_HISTORY = ("macro",)
    factors = (*FACTORS, "short_rate")

    def __init__(self, settings: MacroFinanceSettings, data: Mapping[str, Panel]) -> None:
        super().__init__(settings, data, choose(settings, data))
        self.coords = {"macro": list(MACRO), "latent": list(LATENT), "factor": list(FACTORS)}
        self.equations = Equations(settings, self.sample)
        self.likelihood = self.equations.filter

    @classmethod
    def wants(cls, settings: MacroFinanceSettings, role: str, series: str) -> bool:
        return wants(settings, role, series)

    @classmethod
    def template(cls, settings: MacroFinanceSettings) -> dict[str, pd.DataFrame]:
        return template(settings)

    def declare(self) -> dict[str, Parameter]:
        return declare(
            self.settings, geometry.STABLE_ECONOMY, geometry.EVEN_SPEEDS, geometry.levels(self.equations)
        )

    def typical(self) -> Values:
        return self.parameters.filled(TYPICAL)

    def system(self, values: Variables, backend: Backend = NUMBERS) -> StateSpace:
        return self.equations.system(values, backend)

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        return classical.starts(self.observed, self.parameters, rng)

    @cached_property
    def _exchangeable(self) -> bool:
        return identification.exchangeable(self.parameters)

    def identify(self, values: Values) -> Values:
        return identification.target_first(values) if self._exchangeable else values

    def quantities(self) -> dict[str, Quantity]:
        return super().quantities() | outputs.quantities(self.settings, self.sample)

    def outputs(self, drawn: Realisation) -> dict[str, Floats]:
        return outputs.of_draw(self.settings, self.equations, drawn)

    def as_data(self, simulated: pd.DataFrame) -> dict[str, pd.DataFrame]:
        return as_data(self.series, simulated)

    def quoted(self) -> dict[str, Cell]:
        return outputs.quoted(self.settings, self.sample)

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings)
