"""Bonds and CDS of several issuers and of their reference, in one filter."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.bond_cds import classical, page
from bayesspread.families.bond_cds import sample as samples
from bayesspread.families.bond_cds.equations import Equations, changes
from bayesspread.families.bond_cds.outputs import Catalogue
from bayesspread.families.bond_cds.settings import BondCdsSettings, declare
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Parameter, Values, sampled_as
from bayesspread.families.frame.presentation import Findings, Presentation
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.frame.state_space import Realisation, StateSpaceProblem
from bayesspread.families.parts.par_yields import on_reference, pinned_quotes
from bayesspread.families.parts.timeline import Timeline
from bayesspread.kernels.jit import Floats


class BondCdsProblem(StateSpaceProblem[BondCdsSettings]):
    SETTINGS = BondCdsSettings
    ROLES, OPTIONAL_ROLES = ("yields", "cds"), samples.BID_ASK_ROLES
    ROLES_WITHOUT_STALE = ("cds",)

    sample: samples.Markets

    def __init__(self, settings: BondCdsSettings, data: Mapping[str, Panel]) -> None:
        super().__init__(settings, data, samples.choose(settings, data))
        dates, self.coords = self.observed.index, self.sample.coords
        self.factors = [
            *(f"{each}_credit" for each in self.coords["sovereign"]),
            *(f"{each}_liquidity" for each in ("common", *self.coords["issuer"])),
            *(f"{each}_cds_liquidity" for each in self.coords["cds_issuer"]),
        ]
        timeline = Timeline.of(dates, data["yields"].frequency, settings.forecast_years)
        discounting = on_reference(settings, data, settings.reference, dates)
        self.equations = Equations(settings, self.sample, timeline, discounting)
        self.likelihood = self.equations.filter
        self._catalogue = Catalogue(settings, self.sample, self.equations)

    @classmethod
    def wants(cls, settings: BondCdsSettings, role: str, series: str) -> bool:
        return samples.wants(settings, role, series)

    @classmethod
    def template(cls, settings: BondCdsSettings) -> dict[str, pd.DataFrame]:
        return samples.template(settings)

    def pinned(self) -> dict[str, Any]:
        return pinned_quotes(self.sample)

    def declare(self) -> dict[str, Parameter]:
        return sampled_as(
            declare(self.settings, self.coords, self.sample), changes(self.sample, self.equations)
        )

    def system(self, values: Variables, backend: Backend = NUMBERS) -> tuple:
        return self.equations.system(values, backend)

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        return classical.starts(self.sample, self.parameters, rng)

    def needs_priors(self) -> bool:
        return True

    def quantities(self) -> dict[str, Quantity]:
        usual = super().quantities()
        return usual | self._catalogue.quantities(usual["fitted"])

    def outputs(self, drawn: Realisation) -> dict[str, Floats]:
        return self._catalogue.of_draw(drawn)

    def as_data(self, simulated: pd.DataFrame) -> dict[str, pd.DataFrame]:
        return samples.as_data(self.settings, self.data, self.sample, simulated)

    def quoted(self) -> dict[str, Cell]:
        splits = self._catalogue.splits
        return splits.quoted_parts() | splits.quoted_sensitivities() | self._catalogue.probabilities.quoted()

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        return {"split_uncertainty": self._catalogue.uncertainty(findings)}

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings, self.sample, self._catalogue.splits)
