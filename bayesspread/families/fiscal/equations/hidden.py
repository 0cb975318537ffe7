"""The paper's model, in which the fundamentals are hidden states that the spreads inform as well."""

from collections.abc import Mapping

import numpy as np

from bayesspread.families.fiscal.equations.formulas import Equations, opening_sd
from bayesspread.families.fiscal.equations.own_vector import (
    COMMON,
    GROWTH,
    ONE,
    OWN,
    ROOT_MONTH,
    Matrices,
    places,
)
from bayesspread.families.fiscal.equations.policy_channel import ReferenceBlock
from bayesspread.families.fiscal.sample import REALISED, Figures
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.series import Sample
from bayesspread.families.parts.filters.unscented import DrivenMotion, QuadraticMeasurement, Unscented
from bayesspread.families.parts.months import PERCENT_A_YEAR, monthly_timeline
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.kernels.filters.unscented import NonlinearStateSpace
from bayesspread.kernels.jit import Integers
from bayesspread.kernels.powers import MATRIX_POWERS


class HiddenEquations(Equations):
    filter: Unscented

    def __init__(
        self,
        settings: FiscalSettings,
        spreads: Sample,
        figures: Figures,
        reference: ReferenceBlock,
        shapes: Mapping[str, tuple[int, ...]],
    ) -> None:
        super().__init__(settings, spreads.series, figures, reference, shapes)
        observed, k, at = spreads.joined(figures.sample).observed, self.states, self._coefficient_at
        timeline = monthly_timeline(observed.index, settings.forecast_years)
        self.filter = Unscented("observed", observed, timeline, self.spreads.names, reference.draw_inputs)
        self._transition_at, self._noise_at = np.zeros((2, k, k + self.inputs.shape[1]), np.int64)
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
        self._error_at = np.concatenate([at["error_sd"][self.spreads.issuer_of], figure_errors])
        self._longest_horizon = max(horizon.max(), 0)
        self._plan_measurement(settings.quadratic, issuer, variable, np.maximum(horizon, 0))

        fundamentals, self._initial_mean, deviations = self.own[:, OWN], np.zeros(k), np.full(k, ROOT_MONTH)
        self._initial_mean[fundamentals] = figures.opening - self.origin
        deviations[fundamentals] = opening_sd(settings, figures)
        self._initial_root = np.diag(deviations)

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
