"""Spaces in which a posterior is nearly a standard normal, learnt from draws and their gradients."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from bayesspread.inference.conditionals import ONE, Conditional, Draws
from bayesspread.inference.optimise import Objective
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.triangular import Triangular, bend, bend_rev


@dataclass(frozen=True)
class Bends:
    """A triangular map that straightens ridges, evens out funnels and takes skew away."""

    mean: Floats
    sd: Floats
    conditionals: Sequence[Conditional]
    """Each is given all those before it."""

    @classmethod
    def fit(cls, points: Floats, gradients: Floats) -> Self:
        """From the last variable to the first. The next is always the one that the rest explain best."""
        mean, sd = points.mean(axis=0), points.std(axis=0)
        draws, scores = Draws.of((points - mean) / sd), gradients * sd
        left, peeled = list(range(len(mean))), []

        def fitted(variable: int) -> Conditional:
            given = tuple(other for other in left if other != variable)
            return Conditional.fit(variable, given, draws, scores[:, variable])

        known = {variable: fitted(variable) for variable in left}
        while left:
            best = min(known.values(), key=lambda each: each.divergence)
            if len(best.given) >= len(left):
                known[best.variable] = fitted(best.variable)
                continue
            best.integrate_out(draws, scores)
            peeled.append(known.pop(best.variable))
            left.remove(best.variable)
            # The others are fitted again only when their turn seems to have come.
            for variable in sorted({factor for term in best.terms for factor in term.factors} - {ONE}):
                known[variable] = fitted(variable)
        return cls(mean, sd, peeled[::-1])

    @cached_property
    def _order(self) -> Integers:
        return np.array([each.variable for each in self.conditionals])

    @cached_property
    def _place(self) -> Integers:
        return np.argsort(self._order)

    @cached_property
    def _map(self) -> Triangular:
        place, linear = np.append(self._place, ONE), np.zeros((len(self.mean),) * 2)
        for row, each in zip(linear, self.conditionals, strict=True):
            row[place[list(each.given)]] = each.slopes
        terms = [term for each in self.conditionals for term in each.terms]
        return Triangular(
            linear,
            np.array([each.weights[:3] for each in self.conditionals]),
            np.cumsum([0, *(len(each.terms) for each in self.conditionals)]),
            np.array([term.of_scale for term in terms], np.int64),
            place[np.array([term.factors for term in terms], np.int64).reshape(-1, 3)],
            np.concatenate([each.coefficients for each in self.conditionals]),
        )

    def point(self, straight: Floats) -> Floats:
        return self.mean + self.sd * bend(straight, *self._map)[0][self._place]

    def log_density(self, objective: Objective, straight: Floats) -> tuple[float, Floats]:
        x, log_jacobian, work = bend(straight, *self._map)
        value, gradient = objective(self.mean + self.sd * x[self._place])
        return value + log_jacobian, bend_rev((gradient * self.sd)[self._order], work, *self._map)

    def straighten(self, points: Floats, gradients: Floats) -> tuple[Floats, Floats]:
        """The inverse of `point` for each row, and the gradients of `log_density` there."""
        draws, scores = Draws.of((points - self.mean) / self.sd), gradients * self.sd
        straight, slopes = np.stack(
            [each.integrate_out(draws, scores) for each in self.conditionals[::-1]], -1
        )
        return straight[:, ::-1], slopes[:, ::-1]


class Space(NamedTuple):
    """A point is centre + root z, and then goes through the bends if there are any."""

    centre: Floats
    root: Floats
    bends: Bends | None = None

    @property
    def log_volume(self) -> float:
        """The constant part of the log of the Jacobian, which `log_density` leaves out."""
        return float(np.linalg.slogdet(self.root)[1] + (np.log(self.bends.sd).sum() if self.bends else 0.0))

    def point(self, white: Floats) -> Floats:
        straight = self.centre + self.root.dot(white)
        return self.bends.point(straight) if self.bends else straight

    def log_density(self, objective: Objective, white: Floats) -> tuple[float, Floats]:
        straight = self.centre + self.root.dot(white)
        value, gradient = self.bends.log_density(objective, straight) if self.bends else objective(straight)
        return value, gradient.dot(self.root)

    def whiten(self, points: Floats, gradients: Floats) -> tuple[Floats, Floats]:
        """The inverse of `point` for each row, and the gradients of `log_density` there."""
        if self.bends:
            points, gradients = self.bends.straighten(points, gradients)
        return np.linalg.solve(self.root, (points - self.centre).T).T, gradients @ self.root

    def divergence(self, points: Floats, gradients: Floats) -> float:
        """Fisher's, of the draws from a standard normal, for each variable."""
        return float(np.mean(np.add(*self.whiten(points, gradients)) ** 2))

    def rewhitened(self, points: Floats, gradients: Floats) -> "Space":
        """The space in which the draws and their gradients have one covariance. For a normal it is exact."""
        white, slopes = self.whiten(points, gradients)
        # Directions that few draws say little about keep the scale that they had.
        ridge = np.eye(len(self.root)) * len(self.root) / len(points)
        draws_root = _matrix_power(np.cov(white.T) + ridge, 0.5)
        between = _matrix_power(draws_root @ (np.cov(slopes.T) + ridge) @ draws_root, -0.5)
        root = self.root @ _matrix_power(draws_root @ between @ draws_root, 0.5)
        return Space(self.centre + self.root @ white.mean(axis=0), root, self.bends)


def _matrix_power(matrix: Floats, power: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12) ** power) @ vectors.T


def bent_space(points: Floats, gradients: Floats) -> Space:
    size = points.shape[1]
    return Space(np.zeros(size), np.eye(size), Bends.fit(points, gradients)).rewhitened(points, gradients)
