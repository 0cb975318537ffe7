"""The protocol between a family and everything else: a specification together with its data."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, final

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.features import OF_LEVELS, Feature
from bayesspread.families.frame.likelihood import Likelihood
from bayesspread.families.frame.parameters import Parameter, ParameterSet, Values
from bayesspread.families.frame.presentation import Findings, Presentation
from bayesspread.families.frame.series import Sample
from bayesspread.families.frame.settings import Settings
from bayesspread.kernels.jit import Floats


class Quantity(NamedTuple):
    """Something derived from each draw. It becomes a table, with one row for each cell that is not NaN."""

    coords: Mapping[str, Sequence[Any] | pd.Index]
    """The labels of each axis, in order. Their names are the table's key columns."""
    unit: str
    kept: Sequence[int] = ()
    """Places along the first axis at which `Findings.kept` has the draws themselves."""


class Cell(NamedTuple):
    """One number of a quantity."""

    quantity: str
    where: Mapping[str, Any]

    def place(self, quantities: Mapping[str, Quantity]) -> tuple[int, ...]:
        """Its index in the quantity's array."""
        coords = quantities[self.quantity].coords
        return tuple(pd.Index(labels).get_loc(self.where[dim]) for dim, labels in coords.items())


def places_of(
    cells: Mapping[str, Cell], quantities: Mapping[str, Quantity]
) -> dict[str, tuple[str, tuple[int, ...]]]:
    """The quantity of each cell, and its index there."""
    return {phrase: (cell.quantity, cell.place(quantities)) for phrase, cell in cells.items()}


class Simulation(NamedTuple):
    data: dict[str, pd.DataFrame]
    """By role, as a user would give them: in the role's customary unit, by date or in long form."""
    truth: dict[str, Floats]
    """The true values of some of the quantities."""


class Problem[S: Settings](ABC):
    """A family's constructor takes (settings, data), checks that the data suffice, and sets `likelihood`.

    Nothing changes later. Methods that take `values` get one value of every parameter, the fixed ones too.
    They are called from several threads at once, and depend on nothing random but `seed`.
    """

    SETTINGS: ClassVar[type[Settings]]
    ROLES: ClassVar[tuple[str, ...]] = ("yields",)
    """The tables that the model needs."""
    OPTIONAL_ROLES: ClassVar[tuple[str, ...]] = ()
    ROLES_WITH_HISTORY: ClassVar[tuple[str, ...]] = ()
    """Those that `data.start` and `data.frequency` leave whole, as the model needs their past."""
    ROLES_WITHOUT_STALE: ClassVar[tuple[str, ...]] = ()
    """Those whose stale quotes are taken out as the table is read, while it has all its dates."""
    FEATURES: ClassVar[Mapping[str, Feature]] = OF_LEVELS

    likelihood: Likelihood

    def __init__(self, settings: S, data: Mapping[str, Panel], sample: Sample) -> None:
        found = (name for panel in data.values() for name in panel.available or panel.values.columns)
        settings.check_issuers({*sample.series.issuers, *(name.rsplit("_", 1)[0] for name in found)})
        self.settings, self.data, self.sample = settings, data, sample
        self.series, self.observed = sample.series, sample.observed
        self.notes = [*(note for panel in data.values() for note in panel.notes), *sample.notes]
        self.coords: dict[str, Sequence[Any]] = {}
        """The labels of the parameters' dims."""

    # What only the family can know

    @classmethod
    @abstractmethod
    def template(cls, settings: S) -> dict[str, pd.DataFrame]:
        """Data whose dates and names a simulation takes when the user gives none."""

    @abstractmethod
    def declare(self) -> dict[str, Parameter]:
        """The parameters. Their default priors must not depend on the values of the data."""

    @abstractmethod
    def system(self, values: Variables, backend: Backend = NUMBERS) -> Any:
        """What `likelihood` takes, from numbers or from tensors."""

    @abstractmethod
    def quantities(self) -> dict[str, Quantity]:
        """What `derive` gives. `fitted`, with the axes date and series, is set against `observed`."""

    @abstractmethod
    def derive(self, values: Values, seed: int) -> dict[str, Floats]:
        """Each quantity for one draw of the parameters, and so for one draw of any hidden states."""

    @abstractmethod
    def simulate(self, values: Values, seed: int) -> Simulation:
        """New data for every role, with the dates, names and gaps of the present ones."""

    @abstractmethod
    def present(self, findings: Findings) -> Presentation: ...

    # What it may know better

    @classmethod
    def wants(cls, settings: S, role: str, series: str) -> bool:
        """Whether a series may be needed. Faults in the others are none of the model's business."""
        return True

    def pinned(self) -> dict[str, Any]:
        """Keys that freeze what the family chose itself. A fit stores them in its specification."""
        return {}

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        """Starting values for the search, the best guess first. There may be no end to them."""
        yield self.parameters.medians()
        while True:
            yield self.parameters.draw(rng)

    def rearranged(self, values: Values) -> Iterator[Values]:
        """Further starts from the free parameters at the best mode so far, as with factors in other roles."""
        yield from ()

    def needs_priors(self) -> bool:
        """Whether the filter errs so much far from the priors that a search must not leave them out."""
        return False

    def identify(self, values: Values) -> Values:
        """The equivalent values that have the documented order and signs."""
        return values

    def blocks(self) -> Sequence["Problem"]:
        """Problems with independent posteriors that make up this one. Their coords divide its own."""
        return [self]

    def typical(self) -> Values:
        """Values that `simulate` prefers to a draw from the default priors."""
        return {}

    def quoted(self) -> dict[str, Cell]:
        """The few numbers that users quote, by a phrase for each. Sensitivity and calibration check them."""
        return {}

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        """Tables that are not summaries of a quantity, such as classical tests."""
        return {}

    # What follows from those

    @final
    @cached_property
    def parameters(self) -> ParameterSet:
        defaults = self.settings.default_priors
        declared = {
            name: each._replace(prior=defaults.get(name, each.prior)) for name, each in self.declare().items()
        }
        return ParameterSet(declared, self.coords, self.settings.priors)

    @final
    def log_likelihood(self, values: Values) -> Floats:
        """The log-density of each date of `observed` given the dates before."""
        return self.likelihood.terms(self.system(values))

    @final
    def conditional_log_likelihood(self, values: Values) -> Floats | None:
        """The log-density of each date given all other dates, where the likelihood has one."""
        return self.likelihood.conditional_terms(self.system(values))
