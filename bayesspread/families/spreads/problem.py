"""Spreads of one or more issuers. Those that share no factor are filtered and sampled apart."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Parameter, Values, sampled_as
from bayesspread.families.frame.presentation import Findings, Presentation
from bayesspread.families.frame.problem import Cell, Problem, Quantity
from bayesspread.families.frame.series import Sample
from bayesspread.families.frame.state_space import Realisation, StateSpaceProblem
from bayesspread.families.parts.filters.side_by_side import SideBySide
from bayesspread.families.parts.instruments import Discounting
from bayesspread.families.parts.par_yields import pinned_quotes
from bayesspread.families.parts.timeline import Timeline
from bayesspread.families.spreads import classical, page
from bayesspread.families.spreads import sample as samples
from bayesspread.families.spreads.equations import (
    Equations,
    GeneralEquations,
    LinearEquations,
    changes,
    slowest_first,
    sortable,
)
from bayesspread.families.spreads.outputs import Catalogue
from bayesspread.families.spreads.settings import SpreadsSettings, declare
from bayesspread.kernels.jit import Floats


class SpreadsProblem(StateSpaceProblem[SpreadsSettings]):
    SETTINGS = SpreadsSettings
    ROLES, OPTIONAL_ROLES = samples.ROLES, samples.OPTIONAL_ROLES
    ROLES_WITHOUT_STALE = ("cds",)

    def __init__(
        self, settings: SpreadsSettings, data: Mapping[str, Panel], sample: Sample | None = None
    ) -> None:
        sample = sample or samples.choose(settings, data)
        frequency = data[next(iter(sample.series)).role].frequency
        settings = samples.settled(settings, sample, frequency)
        super().__init__(settings, data, sample)
        issuers = self.series.issuers
        counts = settings.common_factors, settings.factors
        common, own = (list(range(1, count + 1)) for count in counts)
        self.coords = {"issuer": issuers, "later_issuer": issuers[1:], "factor": own, "common_factor": common}
        self.factors = [f"common_{number}" for number in common]
        self.factors += [f"{issuer}_{number}" for issuer in issuers for number in own]
        self.timeline = Timeline.of(self.observed.index, frequency, settings.forecast_years)
        parts = samples.groups(settings, self.sample)
        names = [f"spreads_{issuer}".replace("/", "_") for issuer in issuers] if parts[1:] else ["spreads"]
        self.groups = [self._equations(part, name) for part, name in zip(parts, names, strict=True)]
        self.likelihood = SideBySide([group.filter for group in self.groups])

    def _equations(self, sample: Sample, name: str) -> Equations:
        if self.settings.is_linear:
            return LinearEquations(self.settings, sample, self.timeline, name)
        return GeneralEquations(self.settings, sample, self.timeline, name, self._discounting)

    @cached_property
    def _discounting(self) -> Discounting:
        return samples.discounting(self.settings, self.data, self.observed.index)

    @classmethod
    def wants(cls, settings: SpreadsSettings, role: str, series: str) -> bool:
        return samples.wants(settings, role, series)

    @classmethod
    def template(cls, settings: SpreadsSettings) -> dict[str, pd.DataFrame]:
        return samples.template(settings)

    def pinned(self) -> dict[str, Any]:
        return pinned_quotes(self.sample)

    def declare(self) -> dict[str, Parameter]:
        return sampled_as(declare(self.settings, self.series), changes(self.settings, self.sample))

    def _by_group(self, values: Variables) -> list[tuple[Equations, Variables]]:
        if len(self.groups) == 1:
            return [(self.groups[0], values)]
        return [
            (group, {name: value[position : position + 1] for name, value in values.items()})
            for position, group in enumerate(self.groups)
        ]

    def system(self, values: Variables, backend: Backend = NUMBERS) -> tuple:
        return tuple(group.system(own, backend) for group, own in self._by_group(values))

    def blocks(self) -> Sequence[Problem]:
        if len(self.groups) == 1:
            return [self]
        return [
            SpreadsProblem(
                self.settings.model_copy(
                    update={"priors": self.parameters.priors_within("issuer", [position])}
                ),
                self.data,
                group.sample,
            )
            for position, group in enumerate(self.groups)
        ]

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        mean_step = self.timeline.step_years[self.timeline.step].mean()
        return classical.starts(self.sample, mean_step, self.settings.factor_dynamics, self.parameters, rng)

    def rearranged(self, values: Values) -> Iterator[Values]:
        if self.settings.common_factors and self.settings.factors:
            yield from classical.with_other_roles(values, next(self.starts(np.random.default_rng(0))))

    def needs_priors(self) -> bool:
        return self.settings.factor_dynamics.LOGARITHMIC or self.settings.kalman_floor == "gamma"

    @cached_property
    def _sortable(self) -> dict[str, list[str]]:
        return sortable(self.parameters)

    def identify(self, values: Values) -> Values:
        return slowest_first(values, self._sortable)

    @cached_property
    def _catalogue(self) -> Catalogue:
        return Catalogue(self.settings, self.sample, self._by_group)

    def quantities(self) -> dict[str, Quantity]:
        return super().quantities() | self._catalogue.quantities()

    def outputs(self, drawn: Realisation) -> dict[str, Floats]:
        return self._catalogue.of_draw(drawn)

    def outlook(self, drawn: Realisation) -> dict[str, Floats]:
        return {"forecast": self._catalogue.still_quoted(super().outlook(drawn)["forecast"])}

    def as_data(self, simulated: pd.DataFrame) -> dict[str, pd.DataFrame]:
        return samples.as_data(self.settings, self.data, self.sample, simulated)

    def quoted(self) -> dict[str, Cell]:
        return self._catalogue.probabilities.quoted()

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        return self._catalogue.tables(findings, self.realise)

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings)
