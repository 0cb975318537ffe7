"""One variable of a triangular map given those before it, fitted to draws and their gradients.

A standard normal z has the score −z. The fit makes the mean square of z plus its score, the Fisher
divergence, least. A gradient shows a ridge's crest without the noise of a draw, so few draws serve.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from bayesspread.kernels.jit import Floats
from bayesspread.kernels.triangular import MOST_RESCALING, SATURATION

ONE = -1
"""In place of a factor."""
# A term must take this share off the divergence, and no less than the amount after it.
_LEAST_SHARE, _LEAST_GAIN = 0.05, 0.01
_SHORTLIST, _TERMS_A_ROUND, _ROUNDS, _STEPS = 30, 4, 5, 6
_MOST_SKEW = 0.8


class Term(NamedTuple):
    of_scale: bool
    factors: tuple[int, ...]
    """Three, in order."""


class Draws(NamedTuple):
    """(draws, variables), standardised."""

    x: Floats
    saturated: Floats
    """With a last column of ones."""
    saturated_slope: Floats

    @classmethod
    def of(cls, x: Floats) -> Self:
        shrink = (1 + (x / SATURATION) ** 8) ** -0.125
        return cls(x, np.column_stack([x * shrink, np.ones(len(x))]), shrink**9)

    def products(self, terms: tuple[Term, ...]) -> Floats:
        return self.saturated[:, np.array([term.factors for term in terms], int).reshape(-1, 3)].prod(axis=2)


class _Residuals(NamedTuple):
    z: Floats
    misfit: Floats
    """z plus its score. Its slopes in the location, the log scale and the skew follow."""
    by_location: Floats
    by_scale: Floats
    by_skew: Floats
    deviation: Floats
    unbounded: Floats
    """The slope of the log scale in the sum of its terms."""


@dataclass(frozen=True)
class Conditional:
    variable: int
    given: tuple[int, ...]
    terms: tuple[Term, ...]
    weights: Floats
    """The three constants, then a slope for each given variable, then a coefficient for each term."""
    divergence: float = np.inf

    @property
    def slopes(self) -> Floats:
        return self.weights[3 : 3 + len(self.given)]

    @property
    def coefficients(self) -> Floats:
        return self.weights[3 + len(self.given) :]

    @property
    def _of_scale(self) -> np.ndarray:
        return np.array([term.of_scale for term in self.terms], bool)

    def residuals(self, draws: Draws, score: Floats) -> _Residuals:
        (location, log_scale, skew), of_scale = self.weights[:3], self._of_scale
        values = draws.products(self.terms) * self.coefficients
        location = location + draws.x[:, self.given] @ self.slopes + values[:, ~of_scale].sum(axis=1)
        bounded = np.tanh(values[:, of_scale].sum(axis=1) / MOST_RESCALING)
        scale, deviation = np.exp(log_scale + MOST_RESCALING * bounded), draws.x[:, self.variable] - location
        even, odd = np.cosh(skew), np.sinh(skew)
        shifted = deviation / scale + odd
        z = even * shifted - odd * np.hypot(1, shifted)
        root = np.hypot(1, z)
        slope, scaled = even + odd * z / root, scale * score
        bend = odd / (slope * root**3)
        by_z = 1 + scaled * slope * bend - bend * (bend + 3 * z / root**2)
        by_skew = scaled * (odd + even * z / root) + 1 / (slope**2 * root**3)
        by_skew -= by_z * (odd * z + even * (root - 1)) / slope
        by_location = -by_z / (scale * slope)
        by_scale = scaled * slope + by_location * deviation
        misfit = scaled * slope + bend + z
        return _Residuals(z, misfit, by_location, by_scale, by_skew, deviation, 1 - bounded**2)

    def _columns(self, draws: Draws, terms: tuple[Term, ...], found: _Residuals) -> Floats:
        """The misfit's slopes in the coefficients of these terms."""
        slopes = np.column_stack([found.by_location, found.by_scale * found.unbounded])
        return draws.products(terms) * slopes[:, [int(term.of_scale) for term in terms]]

    def jacobian(self, draws: Draws, found: _Residuals) -> Floats:
        by_slopes = draws.x[:, self.given] * found.by_location[:, None]
        by_terms = self._columns(draws, self.terms, found)
        return np.column_stack([found.by_location, found.by_scale, found.by_skew, by_slopes, by_terms])

    def improved(self, draws: Draws, score: Floats) -> Self:
        """By Gauss and Newton's steps, each shortened until it helps."""
        found = self.residuals(draws, score)
        best = replace(self, divergence=float(np.mean(found.misfit**2)))
        for _ in range(_STEPS):
            step = _least_squares(best.jacobian(draws, found), found.misfit)
            for length in (1.0, 0.4, 0.1):
                weights = best.weights - length * step
                weights[2] = weights[2].clip(-_MOST_SKEW, _MOST_SKEW)
                trial = replace(best, weights=weights)
                found = trial.residuals(draws, score)
                if (divergence := float(np.mean(found.misfit**2))) < best.divergence:
                    break
            else:
                break
            best, gain = replace(trial, divergence=divergence), 1 - divergence / best.divergence
            if gain < 0.02:
                break
        return best

    def _candidates(self, draws: Draws, found: _Residuals) -> tuple[Term, ...]:
        """The most promising of the terms that have one more factor than a simpler one."""
        others = draws.saturated[:, self.given]
        promise: dict[Term, None] = {}
        stems = [Term(True, (ONE, ONE, ONE)), *(Term(False, (ONE, ONE, each)) for each in self.given)]
        stems += [term for term in self.terms if term.factors[int(term.of_scale)] == ONE]
        columns = self._columns(draws, tuple(stems), found)
        gains = ((columns.T * found.misfit) @ others) ** 2 / (columns.T**2 @ others**2 + 1e-300)
        for place in np.argsort(-gains, axis=None)[: 2 * _SHORTLIST]:
            stem, other = stems[place // len(self.given)], self.given[place % len(self.given)]
            promise[Term(stem.of_scale, tuple(sorted([*stem.factors[1:], other])))] = None
        return tuple(term for term in promise if term not in self.terms)[:_SHORTLIST]

    def chosen(self, draws: Draws, score: Floats) -> tuple[Term, ...]:
        """The candidates that help most, one after another, if the weights there are may move too."""
        found, chosen = self.residuals(draws, score), []
        candidates = self._candidates(draws, found)
        jacobian = self.jacobian(draws, found)
        both = np.column_stack([found.misfit, self._columns(draws, candidates, found)])
        both -= jacobian @ _least_squares(jacobian, both)
        free = len(both) - jacobian.shape[1]
        for _ in range(min(_TERMS_A_ROUND, len(candidates))):
            squares = (both**2).sum(axis=0)
            gains = (both[:, 0] @ both[:, 1:]) ** 2 / (squares[1:] + 1e-9 * len(both))
            best = int(gains.argmax())
            # Among so many candidates, chance alone takes some tens of draws' worth off.
            if gains[best] < max(max(_LEAST_SHARE, 30 / free) * squares[0], _LEAST_GAIN * len(both)):
                break
            chosen.append(candidates[best])
            both -= np.outer(both[:, 1 + best], both[:, 1 + best] @ both / squares[1 + best])
        return tuple(chosen)

    @classmethod
    def fit(cls, variable: int, given: tuple[int, ...], draws: Draws, score: Floats) -> Self:
        """`score` is the slope in the variable of the log-density of it and the given ones."""
        design = np.column_stack([np.ones(len(score)), draws.x[:, given]])
        line = _least_squares(design, draws.x[:, variable])
        log_scale = 0.5 * np.log((draws.x[:, variable] - design @ line).std() / score.std())
        best = cls(variable, given, (), np.r_[line[0], log_scale, 0.0, line[1:]]).improved(draws, score)
        for _ in range(_ROUNDS if given else 0):
            if best.divergence < 2 * _LEAST_GAIN or not (terms := best.chosen(draws, score)):
                break
            wider = replace(best, terms=best.terms + terms, weights=np.pad(best.weights, (0, len(terms))))
            best = wider.improved(draws, score)
        return best

    def integrate_out(self, draws: Draws, scores: Floats) -> tuple[Floats, Floats]:
        """Its z and the score of that. `scores` become those of the given variables at that z, in place."""
        score = scores[:, self.variable]
        found = self.residuals(draws, score)
        scores[:, self.given] += np.outer(score, self.slopes)
        by_rescaling = (score * found.deviation + 1) * found.unbounded
        for (of_scale, factors), coefficient in zip(self.terms, self.coefficients, strict=True):
            for place, factor in enumerate(factors):
                if factor != ONE:
                    rest = draws.saturated[:, factors[place - 1]] * draws.saturated[:, factors[place - 2]]
                    slope = coefficient * rest * draws.saturated_slope[:, factor]
                    scores[:, factor] += slope * (by_rescaling if of_scale else score)
        return found.z, found.misfit - found.z


def _least_squares(design: Floats, response: Floats) -> Floats:
    """With a slight ridge, as a short chain may hold fewer distinct draws than there are weights."""
    squares = design.T @ design
    squares[np.diag_indices_from(squares)] *= 1 + 1e-9
    squares[np.diag_indices_from(squares)] += 1e-12
    return linalg.cho_solve(
        linalg.cho_factor(squares, check_finite=False), design.T @ response, check_finite=False
    )
