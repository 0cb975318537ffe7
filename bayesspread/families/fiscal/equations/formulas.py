"""The model's equations, month by month and in percent, for numbers and for tensors.

The filter's states are the common factor, each issuer's two fundamentals, and the country factors. The
constant and the reference's factors are its inputs.

Every matrix is filled by one look-up in a flat vector of monthly coefficients, which keeps the graph small.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayesspread.families.fiscal.equations.own_vector import (
    COMMON,
    GROWTH,
    MACRO,
    ONE,
    OWN,
    ROOT_MONTH,
    Matrices,
    matrix_places,
    monthly_coefficients,
    places,
)
from bayesspread.families.fiscal.equations.policy_channel import ReferenceBlock
from bayesspread.families.fiscal.sample import REALISED, Figures
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.series import SeriesTable
from bayesspread.families.parts.filters.unscented import DrivenMotion, QuadraticMeasurement, Unscented
from bayesspread.families.parts.months import PERCENT_A_YEAR, in_months
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.kernels.filters.unscented import NonlinearStateSpace
from bayesspread.kernels.jit import Integers
from bayesspread.kernels.powers import MATRIX_POWERS
from bayesspread.kernels.pricing.quadratic import DISCOUNT_FORMS

# How far growth and the fiscal variable may be from their opening figures on the first date, in points.
OPENING_SD = {"debt": (1.5, 4.0), "balance": (1.5, 1.5)}
UNKNOWN_OPENING = 3.0


class Equations:
    """`shapes` are those of the parameters."""

    def __init__(
        self,
        settings: FiscalSettings,
        spreads: SeriesTable,
        figures: Figures,
        reference: ReferenceBlock,
        unscented: Unscented,
        shapes: Mapping[str, tuple[int, ...]],
    ) -> None:
        self.settings, self.spreads, self.reference, self.filter = settings, spreads, reference, unscented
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

        at = places({**monthly_coefficients(example, settings), **reference.coefficients})
        self._at = matrix_places(at, size, settings)
        self._transition_at, self._noise_at = np.zeros((2, k, width), np.int64)
        for own, transition, volatility in zip(
            self.own, self._at.real_world, self._at.volatility, strict=True
        ):
            states = own[own < k]
            self._transition_at[np.ix_(states, own)] = transition[own < k]
            self._noise_at[states, states] = volatility[own < k]
        issuer, variable, horizon = figures.columns.to_numpy().T
        figure_errors = np.where(
            horizon == REALISED, at["realised_sd"][variable], at["forecast_sd"][variable]
        )
        self._error_at = np.concatenate([at["error_sd"][spreads.issuer_of], figure_errors])
        self._longest_horizon = max(horizon.max(), 0)
        self._plan_measurement(settings.quadratic, issuer, variable, np.maximum(horizon, 0))

        widths = np.where(figures.opening_known, 1.0, UNKNOWN_OPENING) * OPENING_SD[settings.fiscal_variable]
        fundamentals, self._initial_mean, deviations = self.own[:, OWN], np.zeros(k), np.full(k, ROOT_MONTH)
        self._initial_mean[fundamentals], deviations[fundamentals] = figures.opening - self.origin, widths
        self._initial_root = np.diag(deviations)
        self.safe_forms: dict[str, Any] = {"P": 0.0, "Q": 0.0}
        """The reference's own price forms, which every spread is measured from."""
        if reference.coefficients:
            safe = self.matrices(example)._replace(intensity=np.zeros((count, size, size)))
            self.safe_forms = {measure: self.spread_forms(safe, measure) for measure in "PQ"}

    def _plan_measurement(
        self, quadratic: bool, issuer: Integers, variable: Integers, horizon: Integers
    ) -> None:
        """Each loading is an entry of a price form or of a power of the transition, times a weight."""
        (count, size), owner, term = self.own.shape, self.spreads.issuer_of, self.spreads.maturity_of
        left, right = np.triu_indices(size)
        needed = (left == ONE) | ((left > COMMON) & (right < size - self.settings.country_factor) & quadratic)
        left, right = left[needed], right[needed]
        pairs = np.stack([self.own[:, left], self.own[:, right]], axis=-1)
        self._pattern, reads = np.unique(pairs.reshape(-1, 2), axis=0, return_inverse=True)
        self._reads = reads.reshape(count, -1)[np.concatenate([owner, issuer])]

        shapes = {"forms": (count, len(self.months)), "powers": (count, self._longest_horizon + 1)}
        at = places({name: np.empty((*shape, size, size)) for name, shape in shapes.items()})
        self._loading_at = np.concatenate(
            [
                at["forms"][owner, term][:, left, right],
                at["powers"][issuer, horizon, GROWTH + variable][:, right],
            ]
        )
        to_spread = np.outer(PERCENT_A_YEAR / self.months[term], np.where(left == right, 1.0, 2.0))
        self._loading_weight = np.concatenate([to_spread, np.tile(left == ONE, (len(issuer), 1))])
        self._intercept = np.concatenate([np.zeros(len(owner)), self.origin[issuer, variable]])

    def _look_up(self, values: Variables, backend: Backend) -> Callable[[Integers], Any]:
        parts = [
            *monthly_coefficients(values, self.settings).values(),
            *map(backend.data, self.reference.coefficients.values()),
        ]
        flat = backend.xp.concatenate([each.ravel() for each in parts])
        return lambda at: flat[backend.data(at)]

    def matrices(self, values: Variables) -> Matrices:
        return Matrices(*map(self._look_up(values, NUMBERS), self._at))

    def spread_forms(self, matrices: Matrices, measure: str, backend: Backend = NUMBERS) -> Any:
        """(issuers, maturities, size, size) minus the logarithm of a bond's price over the reference's."""
        months, rate = backend.data(self.months), backend.data(self.rate)
        closing, transition = matrices.intensity / PERCENT_A_YEAR, matrices.transition(measure)
        forms = backend.apply(DISCOUNT_FORMS, months, rate, closing, transition, matrices.volatility)[0]
        return forms - backend.data(self.safe_forms[measure]) if self.reference.coefficients else forms

    def system(self, values: Variables, backend: Backend = NUMBERS) -> NonlinearStateSpace:
        data, look_up = backend.data, self._look_up(values, backend)
        matrices = Matrices(*map(look_up, self._at))
        forms = self.spread_forms(matrices, "Q", backend)
        powers = backend.apply(MATRIX_POWERS, data(self._longest_horizon), matrices.real_world)[0]
        entries = backend.xp.concatenate([forms.ravel(), powers.ravel()])
        motion = DrivenMotion(
            inputs=self.inputs,
            drift=np.zeros(self.states),
            transition=look_up(self._transition_at),
            noise_root=look_up(self._noise_at[:, : self.states]),
            initial_mean=self._initial_mean,
            initial_root=self._initial_root,
        )
        loading = entries[data(self._loading_at)] * data(self._loading_weight)
        measurement = QuadraticMeasurement(self._pattern, self._reads, self._intercept, loading)
        return self.filter.system(
            motion, measurement, ErrorTerms.of(values, look_up(self._error_at)), backend
        )
