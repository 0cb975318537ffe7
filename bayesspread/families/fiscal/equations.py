"""The model's equations, month by month and in percent, for numbers and for tensors.

An issuer is priced on its *own* vector: 1, the common factor, its growth, its fiscal variable, and then, if
the model has them, the four factors of the reference curve and its country factor. The filter's states are
the common factor, each issuer's two fundamentals, and the country factors; the constant and the reference's
factors are its inputs.

Every matrix is filled by one look-up in a flat vector of monthly coefficients, which keeps the graph small.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import split_name
from bayesspread.families.fiscal.figures import REALISED, Figures
from bayesspread.families.fiscal.reference import GAP, ReferenceBlock
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.frame.backend import NUMBERS, Backend
from bayesspread.families.macro_finance.equations import PERCENT_A_YEAR, monthly_persistence
from bayesspread.families.macro_finance.settings import FACTORS
from bayesspread.families.parts.months import in_months
from bayesspread.kernels.filters.unscented import NonlinearStateSpace
from bayesspread.kernels.jit import Integers
from bayesspread.kernels.pair import as_argument
from bayesspread.kernels.powers import MATRIX_POWERS
from bayesspread.kernels.pricing.quadratic import DISCOUNT_FORMS

ONE, COMMON, GROWTH, FISCAL, REFERENCE = range(5)
OWN, MACRO, COUNTRY = slice(GROWTH, REFERENCE), slice(REFERENCE, REFERENCE + len(FACTORS)), -1
ROOT_MONTH = math.sqrt(1 / 12)
# How far growth and the fiscal variable may be from their opening figures on the first date, in points.
OPENING_SD = {"debt": (1.5, 4.0), "balance": (1.5, 1.5)}
UNKNOWN_OPENING = 3.0


class Matrices(NamedTuple):
    """On each issuer's own vector, with issuers first: values, or their places among the coefficients."""

    intensity: Any
    """The short spread as a symmetric form, in percent a year."""
    real_world: Any
    risk_neutral: Any
    volatility: Any

    def transition(self, measure: str) -> Any:
        return self.real_world if measure == "P" else self.risk_neutral


def _coefficients(values: Mapping[str, Any], settings: FiscalSettings) -> dict[str, Any]:
    """Monthly, and halved where a symmetric form holds one twice. The names under Q end in _q."""
    worse = np.array([-1.0, settings.worse])
    coefficients = {
        "zero_and_one": np.array([0.0, 1.0]),
        "unit_volatility": np.array(ROOT_MONTH),
        "level": values["level"],
        "loading": values["loading"] * worse / 2,
        "curvature": values["curvature"],
        "volatility": values["volatility"] * ROOT_MONTH,
        "drift_q": (values["drift"] - values["volatility"] * values["risk_price"]) / 12,
    }
    hidden = [f"{factor}_" for factor in settings.hidden_factors]
    coefficients |= {f"{prefix}loading": values[f"{prefix}loading"] / 2 for prefix in hidden}
    for prefix in (*hidden, ""):
        coefficients[f"{prefix}persistence"] = monthly_persistence(values[f"{prefix}half_life"])
        if f"{prefix}speed_q" in values:
            coefficients[f"{prefix}persistence_q"] = math.e ** (-values[f"{prefix}speed_q"] / 12)
    rates = [f"{prefix}drift{measure}" for prefix in hidden for measure in ("", "_q")]
    rates += ["drift", "growth_effect", "growth_effect_q", "gap_effect"]
    coefficients |= {name: values[name] / 12 for name in rates if name in values}
    return coefficients | {name: values[name] ** 2 for name in ("error_sd", "realised_sd", "forecast_sd")}


def _places(coefficients: Mapping[str, Any]) -> dict[str, Integers]:
    ends = np.cumsum([np.size(each) for each in coefficients.values()])
    return {
        name: np.arange(end - np.size(each), end).reshape(np.shape(each))
        for (name, each), end in zip(coefficients.items(), ends, strict=True)
    }


def _matrix_places(at: Mapping[str, Integers], size: int, settings: FiscalSettings) -> Matrices:
    hidden = dict(zip(settings.hidden_factors, (COMMON, COUNTRY), strict=False))
    at = {"persistence_q": at["persistence"], "growth_effect_q": at["growth_effect"], **at}
    intensity, *transitions = np.zeros((3, len(at["level"]), size, size), np.int64)
    intensity[:, ONE, ONE], intensity[:, FISCAL, FISCAL] = at["level"], at["curvature"]
    for factor, entry in hidden.items():
        intensity[:, ONE, entry] = intensity[:, entry, ONE] = at[f"{factor}_loading"]
    intensity[:, ONE, OWN] = intensity[:, OWN, ONE] = at["loading"]
    for transition, measure in zip(transitions, ("", "_q"), strict=True):
        transition[:, ONE, ONE] = at["zero_and_one"][1]
        for factor, entry in hidden.items():
            transition[:, entry, ONE] = at[f"{factor}_drift{measure}"]
            transition[:, entry, entry] = at[f"{factor}_persistence{measure}"]
        transition[:, OWN, ONE] = at[f"drift{measure}"]
        transition[:, [GROWTH, FISCAL], [GROWTH, FISCAL]] = at[f"persistence{measure}"]
        transition[:, FISCAL, GROWTH] = at[f"growth_effect{measure}"]
        if settings.policy_channel:
            transition[:, GROWTH, REFERENCE + GAP] = at["gap_effect"]
            transition[:, MACRO, ONE] = at[f"reference_drift{measure}"]
            transition[:, MACRO, MACRO] = at[f"reference_transition{measure}"]
    volatility = np.zeros(intensity.shape[:2], np.int64)
    volatility[:, MACRO] = at.get("reference_volatility", 0)
    volatility[:, list(hidden.values())], volatility[:, OWN] = at["unit_volatility"], at["volatility"]
    return Matrices(intensity, transitions[0], transitions[1], volatility)


class Equations:
    """`example` is any value of the parameters, and gives their shapes."""

    def __init__(
        self,
        settings: FiscalSettings,
        spreads: pd.DataFrame,
        figures: Figures,
        reference: ReferenceBlock,
        example: Mapping[str, Any],
    ) -> None:
        self.settings, self.reference, self.origin = settings, reference, figures.origin
        self.y = np.array(spreads.join(figures.table), dtype=float, order="C")
        issuers, maturities = zip(*map(split_name, spreads.columns), strict=True)
        self.owner = pd.factorize(np.array(issuers))[0]
        self.term, self.maturities = pd.factorize(np.array(maturities), sort=True)
        self.months = in_months(self.maturities)
        self.inputs = np.column_stack([np.ones(len(spreads)), reference.path])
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

        at = _places({**_coefficients(example, settings), **reference.coefficients})
        self._at = _matrix_places(at, size, settings)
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
        self._error_at = np.concatenate([at["error_sd"][self.owner], figure_errors])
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
        count, size = self.own.shape
        left, right = np.triu_indices(size)
        needed = (left == ONE) | ((left > COMMON) & (right < size - self.settings.country_factor) & quadratic)
        left, right = left[needed], right[needed]
        pairs = np.stack([self.own[:, left], self.own[:, right]], axis=-1)
        self._pattern, reads = np.unique(pairs.reshape(-1, 2), axis=0, return_inverse=True)
        self._reads = reads.reshape(count, -1)[np.concatenate([self.owner, issuer])]

        shapes = {"forms": (count, len(self.months)), "powers": (count, self._longest_horizon + 1)}
        at = _places({name: np.empty((*shape, size, size)) for name, shape in shapes.items()})
        self._loading_at = np.concatenate(
            [
                at["forms"][self.owner, self.term][:, left, right],
                at["powers"][issuer, horizon, GROWTH + variable][:, right],
            ]
        )
        to_spread = np.outer(PERCENT_A_YEAR / self.months[self.term], np.where(left == right, 1.0, 2.0))
        self._loading_weight = np.concatenate([to_spread, np.tile(left == ONE, (len(issuer), 1))])
        self._intercept = np.concatenate([np.zeros(len(self.owner)), self.origin[issuer, variable]])

    def _look_up(self, values: Mapping[str, Any], backend: Backend) -> Any:
        parts = [
            *_coefficients(values, self.settings).values(),
            *map(backend.data, self.reference.coefficients.values()),
        ]
        flat = backend.concatenate([each.ravel() for each in parts])
        return lambda places: flat[backend.data(places)]

    def matrices(self, values: Mapping[str, Any]) -> Matrices:
        return Matrices(*map(self._look_up(values, NUMBERS), self._at))

    def spread_forms(self, matrices: Matrices, measure: str, backend: Backend = NUMBERS) -> Any:
        """(issuers, maturities, size, size) minus the logarithm of a bond's price over the reference's."""
        months, rate = backend.data(self.months), backend.data(self.rate)
        closing, transition = matrices.intensity / PERCENT_A_YEAR, matrices.transition(measure)
        forms = backend.apply(DISCOUNT_FORMS, months, rate, closing, transition, matrices.volatility)[0]
        return forms - backend.data(self.safe_forms[measure]) if self.reference.coefficients else forms

    def system(self, values: Mapping[str, Any], backend: Backend = NUMBERS) -> NonlinearStateSpace:
        data, look_up = backend.data, self._look_up(values, backend)
        matrices = Matrices(*map(look_up, self._at))
        forms = self.spread_forms(matrices, "Q", backend)
        powers = backend.apply(MATRIX_POWERS, data(self._longest_horizon), matrices.real_world)[0]
        entries = backend.concatenate([forms.ravel(), powers.ravel()])
        system = NonlinearStateSpace(
            feature_pattern=data(self._pattern),
            reads=data(self._reads),
            persistent=data((np.arange(len(self._reads)) < len(self.owner)).astype(np.int64)),
            inputs=data(self.inputs),
            drift=data(np.zeros(self.states)),
            transition=look_up(self._transition_at),
            noise_root=look_up(self._noise_at[:, : self.states]),
            initial_mean=data(self._initial_mean),
            initial_root=data(self._initial_root),
            feature_parameters=np.zeros(0),
            intercept=data(self._intercept),
            loading=entries[data(self._loading_at)] * data(self._loading_weight),
            error_variance=look_up(self._error_at),
            error_persistence=monthly_persistence(values["error_half_life"]),
            error_widening=values["error_widening"],
        )
        return NonlinearStateSpace(*map(as_argument, system)) if backend is NUMBERS else system
