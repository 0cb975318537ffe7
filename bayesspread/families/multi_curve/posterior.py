"""The parameters, their priors and the likelihood, in the plain terms and in those that the sampler gets."""

import itertools
import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesspread import graph
from bayesspread.data import Panel
from bayesspread.families.frame.backend import tensors
from bayesspread.families.frame.legacy import Problem
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.priors import Prior
from bayesspread.families.multi_curve import classical
from bayesspread.families.multi_curve.equations import INTERCEPT, RUN_UP_YEARS, Curves, Equations
from bayesspread.families.multi_curve.gaps import completed
from bayesspread.families.multi_curve.orientation import with_fixed_signs
from bayesspread.families.multi_curve.selection import select
from bayesspread.families.multi_curve.settings import MultiCurveSettings
from bayesspread.families.parts.kalman import conditional_terms, error_half_life, numeric, timeline
from bayesspread.kernels.filters import kalman
from bayesspread.kernels.filters.grouped import Groups, group_dates
from bayesspread.kernels.jit import Floats

if TYPE_CHECKING:
    from bayesspread.graph.shell import Shells

STABILITY = "stability"
# T dates fix a mix of errors to 1/√(2T) of its size. The sampler sees that stretched towards this share.
SHELL_THICKNESS, MOST_STRETCH = 0.2, 4.0
MOST_PRIOR_DRAWS = 10_000
SETS_FOR_A_START = 3


def log_stability(wandering: Any, log1p: Any = np.log1p) -> Any:
    """A prior weight against explosive factors: near 1 for stable ones, and ¼ if all are random walks."""
    return -2 * log1p(wandering**2)


def _add_stability(equations: Equations, curves: Curves) -> None:
    import pymc as pm

    pm.Potential(STABILITY, log_stability(equations.wandering(curves.reversion), pm.math.log1p))


def _is_symmetric(prior: Prior) -> bool:
    return prior.distribution in ("Normal", "StudentT")


class Posterior(Problem[MultiCurveSettings]):
    """The half of the problem that estimation needs."""

    def __init__(self, settings: MultiCurveSettings, data: Mapping[str, Panel]) -> None:
        super().__init__(settings, data)
        self.observed, self.layout, self.notes = select(settings, data["yields"])
        self.coords = {**self.layout.coords(), "series": list(self.observed)}
        self.timeline = timeline(self.observed.index, data["yields"].frequency, settings.forecast_years)
        self.equations = Equations(self.layout)
        self.y = np.array(self.observed, float, order="C")

    @cached_property
    def filled(self) -> Floats:
        return completed(self.observed, 2 * len(self.layout.factors))

    @cached_property
    def groups(self) -> Groups:
        steps = self.timeline.step_years[self.timeline.step[1:]]
        return group_dates(self.y, RUN_UP_YEARS + np.cumulative_sum(steps, include_initial=True))

    def declare(self) -> dict[str, Parameter]:
        equations = self.equations

        def weights(values: Values) -> Floats:
            return equations.weights(values, equations.reversion(values))[self.layout.moves]

        def roots(values: Values) -> Floats:
            return np.sort(np.linalg.eigvals(np.nan_to_num(equations.reversion(values))).real)

        parameters = {
            "speed": Parameter(Prior("Normal", mu=0.3, sigma=0.5), ("factor",), "per year", "Diagonal of K"),
            "feedback": Parameter(
                Prior("Normal", sigma=0.5), ("link",), "per year",
                "Off the diagonal of K: the first factor falls at this rate times the second",
            ),
            "root": Parameter(roots, ("rank",), "per year", "Real part of an eigenvalue of K, slowest first"),
            "impact": Parameter(
                Prior("StudentT", nu=4, sigma=1), ("free_exposure",), "percent",
                "Move of a curve's level under a factor's typical shock of one year",
            ),
            "weight": Parameter(weights, ("exposure",), "percent", "The same move of the short rate"),
            "level": Parameter(
                Prior("Normal", mu=4, sigma=4), ("issuer",), "percent", "Short rate with the factors at zero"
            ),
            "risk_price": Parameter(
                Prior("Normal", sigma=0.5), ("risk",), "per √year",
                "Sharpe ratio of a bond that this factor alone moves"
            ),
            "error_sd": Parameter(
                Prior("HalfNormal", sigma=0.3), ("series",), "percent",
                "Standard deviation of a pricing error"
            ),
            "error_half_life": error_half_life(self.settings.errors),
        }  # fmt: skip
        if not self.coords["link"]:
            del parameters["feedback"]
        return parameters

    def system(self, values: Values) -> kalman.StateSpace:
        curves = self.equations.curves(values)
        intercept = self.equations.intercept(curves, values)
        return numeric(self.equations.system(curves, intercept, values, self.timeline))

    def log_likelihood(self, values: Values) -> Floats:
        return kalman.filter_pass(self.y, self.system(values))[0]

    def conditional_log_likelihood(self, values: Values) -> Floats:
        return conditional_terms(self.y, self.system(values))

    def filtered_means(self, values: Values) -> Floats:
        """The factors on each date, given the data up to it."""
        return kalman.filter_pass(self.y, self.system(values))[1].mean

    def _log_stability(self, values: Values) -> float:
        equations = self.equations
        return log_stability(equations.wandering(equations.reversion(values)))

    def log_prior(self, values: Values) -> dict[str, Floats]:
        known = {**self.parameters.fixed, **values}
        draws = np.shape(values[next(iter(self.parameters.priors))])[:2]
        dynamics = {
            name: np.broadcast_to(known[name], draws + self.parameters.shapes[name])
            for name in ("speed", "feedback")
            if name in known
        }
        weights = [
            self._log_stability({name: each[place] for name, each in dynamics.items()})
            for place in np.ndindex(draws)
        ]
        return super().log_prior(values) | {STABILITY: np.reshape(weights, draws)}

    def draw_prior(self, rng: np.random.Generator) -> Values:
        for _ in range(MOST_PRIOR_DRAWS):
            values = self.parameters.draw(rng)
            with np.errstate(all="ignore"):
                if math.log1p(-rng.uniform()) < self._log_stability(values):
                    break
        return self.identify(values)

    @cached_property
    def _signs_are_free(self) -> bool:
        """A prior that favours one sign fixes it, and the draws must then stay as they are."""
        priors, fixed = self.parameters.priors, self.parameters.fixed
        signed = ("feedback", "impact", "risk_price")
        laws = [priors[name] for name in signed if name in priors]
        centred = all(_is_symmetric(prior) and not prior.arguments["mu"].any() for prior in laws)
        return centred and not any(fixed[name].any() for name in signed if name in fixed)

    def identify(self, values: Values) -> Values:
        return with_fixed_signs(self.equations, values) if self._signs_are_free else values

    def observe(self, variables: Mapping[str, Any]) -> None:
        equations = Equations(self.layout, tensors())
        curves = equations.curves(variables)
        _add_stability(equations, curves)
        system = equations.system(curves, equations.intercept(curves, variables), variables, self.timeline)
        graph.observe("yields", self.y, kalman.LOG_LIKELIHOOD, kalman.SIMULATION, system, ("date", "series"))

    @cached_property
    def _linear(self) -> list[str]:
        """The parameters that are sampled as deviations from a regression on the sample means."""
        priors = self.parameters.priors
        return [name for name in INTERCEPT if name in priors and _is_symmetric(priors[name])]

    def _regression(
        self, equations: Equations, curves: Curves, values: Mapping[str, Any]
    ) -> tuple[list, Any, Any]:
        """The blocks and the regression of `graph.conditional`, and the rest of the intercept."""
        from bayesspread.graph.conditional import Block, Regression

        blocks = []
        for name in self._linear:
            arguments, ones = self.parameters.priors[name].arguments, np.ones(self.parameters.shapes[name])
            blocks.append(Block(name, arguments["mu"] * ones, arguments["sigma"] * ones))
        rest = equations.intercept(curves, values, [name for name in INTERCEPT if name not in self._linear])
        target = equations.given(self.filled.mean(axis=0)) - rest
        return (
            blocks,
            Regression(*equations.regression(curves, values, self._linear, target, self.timeline)),
            rest,
        )

    @property
    def _classical_inputs(self) -> tuple[Equations, Floats, float, bool]:
        step = self.timeline.step_years[self.timeline.step[1:]].mean()
        return self.equations, self.filled, step, self.settings.errors == "ar1"

    @cached_property
    def _shells(self) -> "Shells | None":
        """The terms in which `error_sd` is sampled, unless it is fixed or its prior has bounds of its own."""
        from bayesspread.graph.shell import Shells

        prior = self.parameters.priors.get("error_sd")
        if prior is None or np.any(prior.law.support()[0]) or np.isfinite(prior.law.support()[1]).any():
            return None
        stretch = np.clip(SHELL_THICKNESS * math.sqrt(2 * len(self.y)), 1.0, MOST_STRETCH)
        return Shells(*classical.error_groups(*self._classical_inputs), stretch)

    def sampled_model(self) -> Any:
        import pymc as pm

        from bayesspread.graph.conditional import conditional
        from bayesspread.graph.shell import on_shells

        parameters, equations = self.parameters, Equations(self.layout, tensors())
        recast = self._linear + ["error_sd"] * bool(self._shells)
        others = [name for name in [*parameters.priors, *parameters.fixed] if name not in recast]
        with self.empty_model() as model:
            variables = parameters.variables(*others)
            if self._shells:
                variables["error_sd"] = on_shells(
                    "error_sd", parameters.distribution("error_sd"), self._shells
                )
            curves = equations.curves(variables)
            if self._linear:
                blocks, regression, rest = self._regression(equations, curves, variables)
                priors = {name: parameters.distribution(name) for name in self._linear}
                intercept = rest + conditional(blocks, priors, regression)
            else:
                intercept = equations.intercept(curves, variables)
            _add_stability(equations, curves)
            total = equations.total_log_likelihood(curves, intercept, variables, self.groups)
            # The data are inside `total`. As a potential it would count as prior.
            pm.CustomDist("yields", total, logp=lambda _, total: total, observed=0.0)
        return model

    def to_sampled(self, values: Values) -> Values:
        from bayesspread.graph.conditional import DEVIATIONS, deviations_of
        from bayesspread.graph.shell import COORDINATES

        sampled = dict(values)
        if self._shells:
            sampled[COORDINATES] = self._shells.coordinates(values["error_sd"])
        if self._linear:
            blocks, regression, _ = self._regression(self.equations, self.equations.curves(values), values)
            sampled[DEVIATIONS] = deviations_of(blocks, regression, values)
        return sampled

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        from bayesspread.graph.conditional import least_squares

        parameters = self.parameters
        medians = {
            name: np.full(parameters.shapes[name], each.law.median())
            for name, each in parameters.priors.items()
        }
        found = classical.estimates(*self._classical_inputs, SETS_FOR_A_START * self.settings.sampler.starts)
        estimates = (estimate.values for estimate in found)
        for estimate in itertools.chain(estimates, map(self.draw_prior, itertools.repeat(rng))):
            values = parameters.within_support({**medians, **estimate})
            if self._linear:
                values |= least_squares(
                    *self._regression(self.equations, self.equations.curves(values), values)[:2]
                )
            yield values
