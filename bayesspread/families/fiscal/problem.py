"""The spreads of one or more issuers, with their growth and their fiscal variable, in one filter."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.fiscal import classical, page
from bayesspread.families.fiscal.equations import Equations
from bayesspread.families.fiscal.equations.policy_channel import reference_block
from bayesspread.families.fiscal.outputs import Catalogue
from bayesspread.families.fiscal.sample import as_data, choose, template, wants
from bayesspread.families.fiscal.settings import FiscalSettings, declare, require_inexact, typical
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.presentation import Findings, Presentation
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.frame.series import Instrument
from bayesspread.families.frame.state_space import Realisation, StateSpaceProblem
from bayesspread.families.macro_finance.problem import MacroFinanceProblem
from bayesspread.families.parts.filters.unscented import Unscented
from bayesspread.families.parts.months import monthly_timeline
from bayesspread.kernels.filters.unscented import NonlinearStateSpace
from bayesspread.kernels.jit import Floats


class FiscalProblem(StateSpaceProblem[FiscalSettings]):
    SETTINGS = FiscalSettings
    ROLES = ("yields", "fundamentals")
    OPTIONAL_ROLES = ("macro",)
    ROLES_WITH_HISTORY = ("fundamentals", "macro")
    factor_unit = "percent; hidden factors in yearly standard deviations"

    likelihood: Unscented

    def __init__(self, settings: FiscalSettings, data: Mapping[str, Panel]) -> None:
        sample, self.figures = choose(settings, data)
        super().__init__(settings, data, sample)
        self.spreads = sample.where(instrument=Instrument.SPREAD)
        self.coords = {"issuer": self.series.issuers, "variable": settings.variables}
        require_inexact(self.parameters)
        self._catalogue = Catalogue(settings, self.spreads, self.figures)
        self.factors = self._catalogue.factors
        timeline = monthly_timeline(self.observed.index, settings.forecast_years)
        self.likelihood = Unscented(
            "observed", self.observed, timeline, self.spreads.series.names, self._draw_inputs
        )
        channel = settings.policy_channel
        self._reference = MacroFinanceProblem(channel, data) if channel else None
        if self._reference:
            self.notes += [note for note in self._reference.notes if note not in self.notes]

    @classmethod
    def wants(cls, settings: FiscalSettings, role: str, series: str) -> bool:
        return wants(settings, role, series)

    @classmethod
    def template(cls, settings: FiscalSettings) -> dict[str, pd.DataFrame]:
        return template(settings)

    @cached_property
    def _reference_values(self) -> Values:
        return classical.reference_values(self._reference) if self._reference else {}

    def pinned(self) -> dict[str, Any]:
        values = {name: value.tolist() for name, value in self._reference_values.items()}
        return {"policy_channel": {"parameters": values}} if values else {}

    @cached_property
    def equations(self) -> Equations:
        """Made on first use, as it may take a fit of the reference curve."""
        block = reference_block(self._reference, self._reference_values, self.observed.index)
        return Equations(
            self.settings, self.spreads.series, self.figures, block, self.likelihood, self.parameters.shapes
        )

    def _draw_inputs(self, months: int, rng: np.random.Generator) -> Floats:
        return self.equations.reference.draw_inputs(months, rng)

    def declare(self) -> dict[str, Parameter]:
        return declare(self.settings)

    def typical(self) -> Values:
        return self.parameters.filled(typical(self.settings, len(self.series.issuers)))

    def system(self, values: Variables, backend: Backend = NUMBERS) -> NonlinearStateSpace:
        return self.equations.system(values, backend)

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        return classical.starts(self.settings, self.spreads, self.figures, self.parameters, rng)

    def quantities(self) -> dict[str, Quantity]:
        return super().quantities() | self._catalogue.quantities(self.likelihood.future)

    def outputs(self, drawn: Realisation) -> dict[str, Floats]:
        return self._catalogue.of_draw(self.equations, drawn)

    def as_data(self, simulated: pd.DataFrame) -> dict[str, pd.DataFrame]:
        return as_data(self.settings, self.data, self.figures, simulated)

    def quoted(self) -> dict[str, Cell]:
        return self._catalogue.probabilities.quoted()

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings, self.figures)
