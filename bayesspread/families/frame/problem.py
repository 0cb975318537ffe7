"""The protocol between a family and everything else: a specification together with its data."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import Note, Panel
from bayesspread.families.frame.features import OF_LEVELS, Feature
from bayesspread.families.frame.parameters import Parameter, ParameterSet, Values
from bayesspread.families.frame.presentation import Caveat, Findings, Presentation
from bayesspread.families.frame.settings import Settings
from bayesspread.kernels.jit import Floats


class Quantity(NamedTuple):
    """Something derived from each draw. It becomes a table, with one row for each cell that is not NaN."""

    coords: Mapping[str, Sequence[Any] | pd.Index]
    """The labels of each axis, in order. Their names are the table's key columns."""
    unit: str


class Cell(NamedTuple):
    """One number of a quantity."""

    quantity: str
    where: Mapping[str, Any]


class Simulation(NamedTuple):
    data: dict[str, pd.DataFrame]
    """By role, as a user would give them: in the role's customary unit, by date or in long form."""
    truth: dict[str, Floats]
    """The true values of some of the quantities."""


class Problem[S: Settings](ABC):
    """The constructor checks that the data suffice, and sets `observed` and `coords`. Nothing changes later.

    Methods that take `values` get one value of every parameter, the fixed ones too. They are called from
    several threads at once, and depend on nothing random but `seed`.
    """

    SETTINGS: ClassVar[type[Settings]]
    ROLES: ClassVar[tuple[str, ...]] = ("yields",)
    """The tables that the model needs."""
    OPTIONAL_ROLES: ClassVar[tuple[str, ...]] = ()
    ROLES_WITH_HISTORY: ClassVar[tuple[str, ...]] = ()
    """Those that `data.start` and `data.frequency` leave whole, as the model needs their past."""
    FEATURES: ClassVar[Mapping[str, Feature]] = OF_LEVELS

    observed: pd.DataFrame
    """What the likelihood is of: dates by series, in percent, with NaN where a value is missing."""
    coords: dict[str, Sequence[Any]]
    """The labels of the parameters' dims."""

    def __init__(self, settings: S, data: Mapping[str, Panel]) -> None:
        self.settings, self.data = settings, data
        self.notes: list[Note] = []
        """What the family has to say about the data."""

    def all_notes(self) -> list[Note]:
        return [*(note for panel in self.data.values() for note in panel.notes), *self.notes]

    @classmethod
    def wants(cls, settings: S, role: str, series: str) -> bool:
        """Whether a series may be needed. Faults in the others are none of the model's business."""
        return True

    @classmethod
    @abstractmethod
    def template(cls, settings: S) -> dict[str, pd.DataFrame]:
        """Data whose dates and names a simulation takes when the user gives none."""

    def pinned(self) -> dict[str, Any]:
        """Keys that freeze what was chosen from the data. A fit stores them in its specification."""
        return {}

    # Estimation

    @abstractmethod
    def declare(self) -> dict[str, Parameter]:
        """The parameters. Their default priors must not depend on the values of the data."""

    @cached_property
    def parameters(self) -> ParameterSet:
        defaults = self.settings.default_priors
        declared = {
            name: each._replace(prior=defaults.get(name, each.prior)) for name, each in self.declare().items()
        }
        return ParameterSet(declared, self.coords, self.settings.priors)

    @abstractmethod
    def observe(self, variables: Mapping[str, Any]) -> None:
        """Add the observed distributions to the current PyMC model, given a tensor for each parameter."""

    def empty_model(self) -> Any:
        import pymc as pm

        coords = {"date": self.observed.index, "series": self.observed.columns, **self.coords}
        return pm.Model(coords=coords, check_bounds=False)

    def build(self) -> Any:
        """The plain `pm.Model`."""
        with self.empty_model() as model:
            self.observe(self.parameters.variables())
        return model

    def sampled_model(self) -> Any:
        """The same posterior, in the terms that mix best. Each parameter is free or a deterministic."""
        return self.build()

    def to_sampled(self, values: Values) -> Values:
        """The free variables of `sampled_model` at these parameters."""
        return values

    @abstractmethod
    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        """Starting values for the search, the best guess first. There may be no end to them."""

    def identify(self, values: Values) -> Values:
        """The equivalent values that have the documented order and signs."""
        return values

    def blocks(self) -> Sequence["Problem"]:
        """Problems with independent posteriors that make up this one. Their coords divide its own."""
        return [self]

    @abstractmethod
    def log_likelihood(self, values: Values) -> Floats:
        """The log-density of each date of `observed` given the dates before, as `observe` has it."""

    def conditional_log_likelihood(self, values: Values) -> Floats | None:
        """The log-density of each date given all other dates, where the family has one."""
        return None

    def log_prior(self, values: Values) -> dict[str, Floats]:
        """By parameter or by potential. Here alone, `values` has chains and draws in front."""
        return self.parameters.log_prior(values)

    def draw_prior(self, rng: np.random.Generator) -> Values:
        return self.identify(self.parameters.draw(rng))

    def typical(self) -> Values:
        """Values that `simulate` prefers to a draw from the default priors."""
        return {}

    # Results

    @abstractmethod
    def quantities(self) -> dict[str, Quantity]:
        """What `derive` gives. `fitted`, with the axes date and series, is set against `observed`."""

    @abstractmethod
    def derive(self, values: Values, seed: int) -> dict[str, Floats]:
        """Each quantity for one draw of the parameters, and so for one draw of any hidden states."""

    @abstractmethod
    def quoted(self) -> dict[str, Cell]:
        """The few numbers that users quote, by a phrase for each. Sensitivity and calibration check them."""

    def quoted_places(self) -> dict[str, tuple[str, tuple[int, ...]]]:
        """The quantity of each quoted number, and its index in the array that `derive` gives."""
        quantities = self.quantities()
        return {
            phrase: (
                name,
                tuple(
                    pd.Index(labels).get_loc(where[dim]) for dim, labels in quantities[name].coords.items()
                ),
            )
            for phrase, (name, where) in self.quoted().items()
        }

    @abstractmethod
    def replicate(self, values: Values, seed: int) -> Floats:
        """New data in the shape of `observed` and with its gaps, for the predictive checks."""

    @abstractmethod
    def simulate(self, values: Values, seed: int) -> Simulation:
        """New data for every role, with the dates, names and gaps of the present ones."""

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        """Tables that are not summaries of a quantity, such as classical tests."""
        return {}

    def review(self, findings: Findings) -> list[Caveat]:
        """The family's own warnings about a fit."""
        return []

    @abstractmethod
    def present(self, findings: Findings) -> Presentation: ...
