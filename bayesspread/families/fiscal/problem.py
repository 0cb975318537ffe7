"""The spreads of one or more issuers, with their growth and their fiscal variable."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.fiscal import classical, page
from bayesspread.families.fiscal.equations import (
    Equations,
    HiddenEquations,
    PublishedEquations,
    geometry,
    identification,
)
from bayesspread.families.fiscal.equations.policy_channel import reference_block
from bayesspread.families.fiscal.outputs import Catalogue, cross_checks, placebo_paths
from bayesspread.families.fiscal.sample import as_data, choose, template, wants
from bayesspread.families.fiscal.settings import FiscalSettings, declare, require_inexact, typical
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.likelihood import Filter
from bayesspread.families.frame.parameters import Parameter, Values, sampled_as
from bayesspread.families.frame.presentation import Findings, Presentation
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.frame.series import Instrument
from bayesspread.families.frame.state_space import Realisation, StateSpaceProblem
from bayesspread.families.macro_finance.problem import MacroFinanceProblem
from bayesspread.kernels.jit import Floats


class FiscalProblem(StateSpaceProblem[FiscalSettings]):
    SETTINGS = FiscalSettings
    ROLES = ("yields", "fundamentals")
    OPTIONAL_ROLES = ("macro",)
    ROLES_WITH_HISTORY = ("fundamentals", "macro")
    factor_unit = "percent; hidden factors in yearly standard deviations"

    def __init__(self, settings: FiscalSettings, data: Mapping[str, Panel]) -> None:
        sample, self.figures = choose(settings, data)
        super().__init__(settings, data, sample)
        self.spreads = sample.where(instrument=Instrument.SPREAD)
        self.coords = {"issuer": self.series.issuers, "variable": settings.variables}
        require_inexact(self.parameters)
        self._catalogue = Catalogue(settings, self.spreads, self.figures)
        self.factors = self._catalogue.factors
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
        if self.settings.hidden_fundamentals:
            return HiddenEquations(self.settings, self.spreads, self.figures, block, self.parameters.shapes)
        return PublishedEquations(self.settings, self.spreads, self.figures, block, self.parameters)

    @cached_property
    def likelihood(self) -> Filter:  # type: ignore[override]
        return self.equations.filter

    def declare(self) -> dict[str, Parameter]:
        if self.settings.hidden_fundamentals:
            return declare(self.settings)
        changes = geometry.changes(
            self.settings, self.spreads.series, lambda: cast(PublishedEquations, self.equations)
        )
        return sampled_as(declare(self.settings), changes)

    @cached_property
    def _exchangeable(self) -> bool:
        return not self.settings.hidden_fundamentals and identification.exchangeable(self.parameters)

    def identify(self, values: Values) -> Values:
        curves = len(self.spreads.series) > 1
        return identification.slower_first(values, curves=curves) if self._exchangeable else values

    def typical(self) -> Values:
        return self.parameters.filled(typical(self.settings, len(self.series.issuers)))

    def system(self, values: Variables, backend: Backend = NUMBERS) -> Any:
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

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        if not isinstance(self.equations, PublishedEquations):
            return {}
        lenders = placebo_paths(self.equations, self.data, self.spreads.observed.index)
        return {"cross_checks": cross_checks(self.equations, self.parameters, lenders, findings)}

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings, self.figures)
