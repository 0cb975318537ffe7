"""The density of the figures, times that of the spreads given the fundamentals that the figures tell.

The spreads are set against the fundamentals' mean path given all figures. What that path misses is
independent of it, and so falls to the hidden factors without a bias in the loadings. A real-time path would
jump at each publication, when spreads do not, and would hold the loadings at zero.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayesspread.families.fiscal.equations.figure_filter import FigureFilter
from bayesspread.families.fiscal.equations.formulas import Equations
from bayesspread.families.fiscal.equations.own_vector import COMMON, COUNTRY, ONE, OWN, Matrices
from bayesspread.families.frame.likelihood import Filter, Paths
from bayesspread.families.parts.filters.iterated import Iterated
from bayesspread.kernels.filters import iterated
from bayesspread.kernels.filters.kalman import StateSpace
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import as_argument

# Keep the random numbers of the parts apart.
_FIGURE_STREAM, _FORECAST_STREAM = 0x2545F491, 1


class TwoSystems(NamedTuple):
    figures: StateSpace
    spreads: iterated.System
    weights: Any
    """(series, products): each spread's on the products of two known entries of its own vector."""
    matrices: Matrices


class Products:
    """Of two entries of an own vector, neither of which is a hidden factor."""

    def __init__(self, equations: Equations) -> None:
        self._equations, size = equations, equations.own.shape[1]
        self.hidden_entries = [COMMON, *[size + COUNTRY] * equations.settings.country_factor]
        left, right = np.triu_indices(size)
        known = ~np.isin(left, self.hidden_entries) & ~np.isin(right, self.hidden_entries)
        known &= (left == ONE) | equations.settings.quadratic
        self.left, self.right = left[known], right[known]

    def at(self, fundamentals: Floats, inputs: Floats | None = None) -> Floats:
        """(dates, series, products), for (dates, issuers, 2). The inputs are those of the first dates."""
        equations = self._equations
        inputs = equations.inputs[: len(fundamentals)] if inputs is None else inputs
        states = np.zeros((len(fundamentals), equations.states))
        states[:, equations.own[:, OWN]] = fundamentals
        own = np.hstack([states, inputs])[:, equations.own[equations.spreads.issuer_of]]
        return own[..., self.left] * own[..., self.right]


class TwoSteps(Filter[TwoSystems]):
    """Its series are the spreads and then the figures, and its states are those of `Equations`."""

    def __init__(
        self, equations: Equations, figures: FigureFilter, spreads: Iterated, smoother: StateSpace
    ) -> None:
        """`smoother` draws the path through the figures. It is fixed, so that no spread can move that."""
        self._equations, self._smoother, self.future = equations, smoother, spreads.future
        self.figures, self.spreads, self.products = figures, spreads, Products(equations)
        self.path = figures.estimate(smoother, len(spreads.y))
        """(dates, issuers, 2)"""
        self._known = equations.own[:, OWN]
        self.hidden: Integers = np.setdiff1d(np.arange(equations.states), self._known)

    def given(self, system: TwoSystems, products: Floats) -> iterated.System:
        """The spreads' system at other fundamentals."""
        return system.spreads._replace(offset=as_argument(np.vecdot(products, system.weights)))

    @cached_property
    def _vintages(self) -> list[tuple[int, Floats]]:
        """For each publication its date, and the products up to the next one, as they then seemed."""
        dates = self.figures.publications
        return [
            (first, self.products.at(self.figures.estimate(self._smoother, first)[:end]))
            for first, end in zip(dates, [*dates[1:], len(self.path)], strict=True)
        ]

    def _so_far(self, system: TwoSystems) -> Iterator[Floats]:
        for first, products in self._vintages:
            given = self.given(system, products)._replace(step=system.spreads.step[: len(products)])
            yield iterated.LOG_LIKELIHOOD.forward(self.spreads.y[: len(products)], *given)[0].cumsum()[first:]

    def terms(self, system: TwoSystems) -> Floats:
        """What each date adds to the log-density of all so far. A new figure revises that of past spreads."""
        so_far = np.concatenate(list(self._so_far(system)))
        if not np.isfinite(so_far).all():
            return np.full(len(so_far), -np.inf)
        of_figures = self.figures.by_date(self.figures.filter.terms(system.figures)).sum(axis=1)
        return of_figures + np.diff(so_far, prepend=0.0)

    def observe(self, system: TwoSystems, dim: str = "series") -> None:
        self.spreads.observe_apart(system.spreads, "spread")
        self.figures.filter.observe_undated(system.figures)

    def _states(self, fundamentals: Floats, hidden: Floats) -> Floats:
        states = np.empty((len(hidden), self._equations.states))
        states[:, self._known], states[:, self.hidden] = fundamentals, hidden
        return states

    def draw_states(self, system: TwoSystems, seed: int, paths: Paths) -> Floats:
        """The fundamentals given the figures alone, then the hidden factors given those and the spreads."""
        drawn = self.figures.filter.draw_states(system.figures, seed ^ _FIGURE_STREAM, paths)
        fundamentals = self.figures.fundamentals(drawn)
        given = self.given(system, self.products.at(fundamentals))
        return self._states(fundamentals, self.spreads.draw_states(given, seed, paths))

    def simulate(self, system: TwoSystems, seed: int) -> tuple[Floats, Floats]:
        figures, drawn = self.figures.filter.simulate(system.figures, seed ^ _FIGURE_STREAM)
        fundamentals = self.figures.fundamentals(drawn)
        spreads, hidden = self.spreads.simulate(self.given(system, self.products.at(fundamentals)), seed)
        return np.hstack([spreads, self.figures.as_sample(figures)]), self._states(fundamentals, hidden)

    def fitted(self, system: TwoSystems, states: Floats) -> Floats:
        """Of the spreads."""
        given = self.given(system, self.products.at(states[:, self._known]))
        return given.offset + states[:, self.hidden] @ given.loading

    def forecast(self, system: TwoSystems, states: Floats, seed: int) -> Floats:
        """Of the spreads."""
        equations, rng = self._equations, np.random.default_rng([seed, _FORECAST_STREAM])
        inputs = equations.reference.draw_inputs(len(self.future), rng)
        path = np.tile(states[-1], (len(inputs), 1))
        shocks = system.matrices.volatility[:, OWN] * rng.standard_normal((len(inputs), *self._known.shape))
        for month in range(len(self.future)):
            own = np.append(path[month], inputs[month])[equations.own]
            path[month + 1, self._known] = np.matvec(system.matrices.real_world[:, OWN], own) + shocks[month]
        products = (
            self.products.at(states[:, self._known]),
            self.products.at(path[1:, self._known], inputs[1:]),
        )
        given = self.given(system, np.concatenate(products))
        return self.spreads.forecast(given, as_argument(states[:, self.hidden]), seed)
