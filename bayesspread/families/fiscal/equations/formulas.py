"""Prices, month by month and in percent, for numbers and for tensors.

The states are the common factor, each issuer's two fundamentals, and the country factors. The constant and
the reference's factors are the inputs.

Every matrix is filled by one look-up in a flat vector of monthly coefficients, which keeps the graph small.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayesspread.families.fiscal.equations.own_vector import (
    MACRO,
    ONE,
    Matrices,
    matrix_places,
    monthly_coefficients,
    places,
)
from bayesspread.families.fiscal.equations.policy_channel import ReferenceBlock
from bayesspread.families.fiscal.sample import Figures
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.likelihood import Filter
from bayesspread.families.frame.series import SeriesTable
from bayesspread.families.parts.months import PERCENT_A_YEAR, in_months
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pricing.quadratic import DISCOUNT_FORMS

# How far growth and the fiscal variable may be from their opening figures on the first date, in points.
OPENING_SD = {"debt": (1.5, 4.0), "balance": (1.5, 1.5)}
UNKNOWN_OPENING = 3.0


def opening_sd(settings: FiscalSettings, figures: Figures) -> Floats:
    return np.where(figures.opening_known, 1.0, UNKNOWN_OPENING) * OPENING_SD[settings.fiscal_variable]


class Equations(ABC):
    """`shapes` are those of the parameters."""

    filter: Filter

    def __init__(
        self,
        settings: FiscalSettings,
        spreads: SeriesTable,
        figures: Figures,
        reference: ReferenceBlock,
        shapes: Mapping[str, tuple[int, ...]],
    ) -> None:
        self.settings, self.spreads, self.reference = settings, spreads, reference
        self.origin, self.months, self.inputs = (
            figures.origin,
            in_months(spreads.maturities),
            reference.inputs,
        )
        example = {name: np.zeros(shape) for name, shape in shapes.items()}
        count = len(self.origin)
        self.states = k = settings.states(count)
        width = k + self.inputs.shape[1]
        countries = np.arange(1 + 2 * count, k).reshape(count, -1)
        self.own = np.array(
            [[k, 0, 1 + 2 * i, 2 + 2 * i, *range(k + 1, width), *countries[i]] for i in range(count)]
        )
        """Where each issuer's own vector lies among the filter's states and inputs."""
        size = self.own.shape[1]
        self.rate = np.zeros((size, size))
        """The reference's short rate of a month, less its constant, as a form on an own vector."""
        if settings.policy_channel:
            self.rate[ONE, MACRO] = self.rate[MACRO, ONE] = reference.rule / (2 * PERCENT_A_YEAR)

        self._coefficient_at = places({**monthly_coefficients(example, settings), **reference.coefficients})
        self._at = matrix_places(self._coefficient_at, size, settings)
        self.safe_forms: dict[str, Any] = {"P": 0.0, "Q": 0.0}
        """The reference's own price forms, which every spread is measured from."""
        if reference.coefficients:
            safe = self.matrices(example)._replace(intensity=np.zeros((count, size, size)))
            self.safe_forms = {measure: self.spread_forms(safe, measure) for measure in "PQ"}

    def _look_up(self, values: Variables, backend: Backend) -> Callable[[Integers], Any]:
        parts = [
            *monthly_coefficients(values, self.settings).values(),
            *map(backend.data, self.reference.coefficients.values()),
        ]
        flat = backend.xp.concatenate([each.ravel() for each in parts])
        return lambda at: flat[backend.data(at)]

    def matrices(self, values: Variables, backend: Backend = NUMBERS) -> Matrices:
        return Matrices(*map(self._look_up(values, backend), self._at))

    def spread_forms(self, matrices: Matrices, measure: str, backend: Backend = NUMBERS) -> Any:
        """(issuers, maturities, size, size) minus the logarithm of a bond's price over the reference's."""
        months, rate = backend.data(self.months), backend.data(self.rate)
        closing, transition = matrices.intensity / PERCENT_A_YEAR, matrices.transition(measure)
        forms = backend.apply(DISCOUNT_FORMS, months, rate, closing, transition, matrices.volatility)[0]
        return forms - backend.data(self.safe_forms[measure]) if self.reference.coefficients else forms

    @abstractmethod
    def system(self, values: Variables, backend: Backend = NUMBERS) -> Any: ...
