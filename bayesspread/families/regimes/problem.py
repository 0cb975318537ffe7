"""The reference's curve and the issuers' spreads, in one posterior with the regimes summed out."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Parameter, ParameterSet, Values
from bayesspread.families.frame.presentation import Findings, Presentation
from bayesspread.families.frame.problem import Cell, Quantity, Simulation
from bayesspread.families.frame.state_space import Realisation, StateSpaceProblem
from bayesspread.families.parts import selection
from bayesspread.families.parts.timeline import Timeline
from bayesspread.families.regimes import classical, outputs, page
from bayesspread.families.regimes.equations import Equations
from bayesspread.families.regimes.outputs import PricedPath, Split, Splitter
from bayesspread.families.regimes.sample import RegimesSample, as_data, choose, template
from bayesspread.families.regimes.settings import (
    COEFFICIENT_KEYS,
    SURVEYS,
    RegimesSettings,
    declare,
    stand_ins,
)
from bayesspread.kernels.jit import Floats

DRAWS_FOR_SHARES = 100


class RegimesProblem(StateSpaceProblem[RegimesSettings]):
    SETTINGS = RegimesSettings
    OPTIONAL_ROLES = (SURVEYS, "cds")
    ROLES_WITHOUT_STALE = ("cds",)

    sample: RegimesSample

    def __init__(self, settings: RegimesSettings, data: Mapping[str, Panel]) -> None:
        super().__init__(settings, data, choose(settings, data))
        self.coords, self.factors = self.sample.coords(settings.regimes), self.sample.factors.names
        future = Timeline.of(self.observed.index, data["yields"].frequency, settings.forecast_years).future
        self.equations = Equations(self.sample, settings.regimes, stand_ins(settings, self.coords), future)
        self.likelihood = self.equations.filter
        self._probabilities = outputs.probabilities(settings, self.sample)
        self._splitter = outputs.Splitter(settings, self.sample) if self.sample.agency else None

    @classmethod
    def wants(cls, settings: RegimesSettings, role: str, series: str) -> bool:
        chosen = settings.model_copy(update={"maturities": None}) if role == "cds" else settings
        return selection.is_chosen(series, chosen, settings.reference, settings.liquidity_reference)

    @classmethod
    def template(cls, settings: RegimesSettings) -> dict[str, pd.DataFrame]:
        return {"yields": template(settings)}

    def pinned(self) -> dict[str, Any]:
        return {"basis": self.sample.factors.basis.model_dump(mode="json")}

    def declare(self) -> dict[str, Parameter]:
        return declare(self.settings, self.coords)

    def system(self, values: Variables, backend: Backend = NUMBERS) -> tuple:
        return self.equations.system(values, backend)

    def typical(self) -> Values:
        return classical.typical(self.sample, self.parameters)

    @cached_property
    def _defaults(self) -> ParameterSet:
        return ParameterSet(self.parameters.declared, self.coords, {})

    @cached_property
    def _two_steps(self) -> classical.TwoSteps:
        return classical.estimate_in_two_steps(self.equations, self._defaults)

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        return classical.starts(self.equations, self._defaults, self._two_steps)

    def quantities(self) -> dict[str, Quantity]:
        return outputs.quantities(self.settings, self.sample, self.likelihood.future)

    def _along(
        self, drawn: Realisation, split_of: Callable[[Splitter, PricedPath], Split]
    ) -> dict[str, Floats]:
        path = PricedPath.of(self.equations, drawn)
        splitting = (self._splitter, split_of(self._splitter, path)) if self._splitter else None
        parts = outputs.credit_and_liquidity(path, self.settings, self._probabilities, drawn.seed, splitting)
        return parts | outputs.of_draw(self.equations, drawn, path)

    def outputs(self, drawn: Realisation) -> dict[str, Floats]:
        return self._along(drawn, lambda splitter, path: splitter.by_rule(path, drawn.seed))

    def outlook(self, drawn: Realisation) -> dict[str, Floats]:
        return outputs.outlook(self.equations, drawn)

    def truth(self, drawn: Realisation) -> dict[str, Floats]:
        """From the priors, whatever the rule. The paper's hazards have its split, unless keys state one."""
        published = classical.published_split(self.sample, self.settings.regimes, drawn.values)
        if published is not None and self.settings.model_fields_set.isdisjoint(COEFFICIENT_KEYS):
            return self._along(drawn, lambda splitter, path: splitter.stated(path, published))
        return self._along(
            drawn, lambda splitter, path: splitter.from_prior(path, drawn.seed, informed=False)
        )

    def simulate(self, values: Values, seed: int) -> Simulation:
        data, truth = super().simulate(values, seed)
        if lent := self.sample.premia:
            data["cds"] = outputs.simulated_premia(
                self.settings, self.sample, lent, truth["decomposition"], seed
            )
        return Simulation(data, truth)

    def as_data(self, simulated: pd.DataFrame) -> dict[str, pd.DataFrame]:
        return as_data(self.sample, simulated, self.data["yields"].frequency)

    def quoted(self) -> dict[str, Cell]:
        """Under the paper's rule the parts' bands are none to quote."""
        quoted = self._probabilities.quoted()
        if self._splitter:
            quoted |= self._splitter.splits.quoted_sensitivities()
            quoted |= self._splitter.splits.quoted_parts() if self.settings.split_rule == "prior" else {}
        return quoted

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        estimate = self._two_steps
        if self.settings.constrained_first_step:
            estimate = classical.estimate_in_two_steps(self.equations, self._defaults, constrained=True)
        tables = outputs.two_step_tables(findings, self.equations, self.parameters, estimate)
        if self._splitter:
            tables |= outputs.two_step_split(self.equations, self._defaults, estimate, self._splitter)
        if self._splitter and self.settings.split_rule == "prior":
            draws = enumerate(findings.each_draw(DRAWS_FOR_SHARES))
            paths = (PricedPath.of(self.equations, self.realise(values, seed)) for seed, values in draws)
            tables["split_uncertainty"] = self._splitter.uncertainty(paths, findings.seed)
        return tables

    def present(self, findings: Findings) -> Presentation:
        return page.present(
            findings, self.settings, self.sample, self._splitter.splits if self._splitter else None
        )
