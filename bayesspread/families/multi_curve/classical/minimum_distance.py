"""Minimum-distance estimates, from which the search for the mode starts.

If as many series as there are factors had no error, they would follow a first-order autoregression, and each
other series would be a regression on them. The model is fitted to those least-squares coefficients, at a
cost that does not grow with the number of dates. Smooth curves do let a few errors vanish, and the likelihood
has a mode for many such sets of series, so the likely sets are all tried.
"""

import contextlib
import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from bayesspread.families.multi_curve.equations import LEVEL_YEARS, Equations, rotation
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.linear_sde import MOMENTS
from bayesspread.kernels.pair import evaluate

CLIMBS, GUESSES, MOST_STEPS = 20, 2, 30
# Estimates whose log-likelihoods for each date are this close are one.
SAME_SCORE = 2e-4


class DistanceEstimate(NamedTuple):
    score: float
    """The log-likelihood for each date, roughly and up to a constant."""
    values: dict[str, Floats]
    """All parameters but those of the intercepts."""


def _covariance(series: Floats) -> Floats:
    cov = np.atleast_2d(np.cov(series.T))
    return cov + 1e-10 * np.diag(np.diag(cov))


def _regression(cov: Floats, on: list[int], of: list[int]) -> tuple[Floats, Floats]:
    """The coefficients, and the covariance that they leave."""
    slopes = np.linalg.solve(cov[np.ix_(on, on)], cov[np.ix_(on, of)]).T
    return slopes, cov[np.ix_(of, of)] - slopes @ cov[np.ix_(on, of)]


def exact_sets(filled: Floats, persistent: bool, count: int, rng: np.random.Generator) -> list[list[int]]:
    """Sets of `count` series that could be the factors, the most likely first, found by swapping series."""
    shock_cov, series = _covariance(np.diff(filled, axis=0)), set(range(filled.shape[1]))
    cov = shock_cov if persistent else _covariance(filled)
    scores: dict[frozenset[int], float] = {}

    def score(chosen: frozenset[int]) -> float:
        if chosen not in scores:
            exact = sorted(chosen)
            left = np.abs(np.diag(_regression(cov, exact, sorted(series - chosen))[1]))
            scores[chosen] = -np.log(left).sum() - np.linalg.slogdet(shock_cov[np.ix_(exact, exact)])[1]
        return scores[chosen]

    for _ in range(CLIMBS):
        chosen = frozenset(rng.choice(len(series), count, replace=False).tolist())
        for place in np.tile(np.arange(count), 3):
            kept = chosen - {sorted(chosen)[place]}
            chosen = max((kept | {other} for other in series - kept), key=score)
    return [sorted(chosen) for chosen in sorted(scores, key=score, reverse=True)]


class ReducedForm:
    """The least-squares coefficients for one set of exact series."""

    def __init__(self, equations: Equations, persistent: bool, exact: list[int]) -> None:
        filled, step = equations.sample.filled, equations.sample.steps.mean()
        self.equations, self.step, self.exact, self.means = equations, step, exact, filled.mean(axis=0)
        self.noisy = [series for series in range(filled.shape[1]) if series not in exact]
        self.prior_weight, k = 1 / math.sqrt(len(filled)), len(exact)

        self.carry = 0.0
        if persistent:
            slopes = _regression(_covariance(np.diff(filled, axis=0)), exact, self.noisy)[0]
            errors = filled[:, self.noisy] - filled[:, exact] @ slopes.T
            forgotten = np.mean(0.5 * np.diff(errors, axis=0).var(axis=0) / (errors.var(axis=0) + 1e-12))
            self.carry = 1 - float(np.clip(forgotten, min(step / 3, 0.5), 0.9))
        cov = _covariance(filled[1:] - self.carry * filled[:-1])
        self.slopes, left = _regression(cov, exact, self.noisy)
        self.sd, self.spread = np.sqrt(np.abs(np.diag(left))), np.linalg.cholesky(cov[np.ix_(exact, exact)])

        pairs = _covariance(np.hstack([filled[:-1, exact], filled[1:, exact]]))
        self.transition, self.shock_cov = _regression(pairs, list(range(k)), list(range(k, 2 * k)))
        self.whitening = np.linalg.inv(np.linalg.cholesky(self.shock_cov))
        self.lagged_spread = np.linalg.cholesky(pairs[:k, :k])
        self.best_score = np.log(np.diag(self.whitening)).sum() - np.log(self.sd).sum()

    def _values(self, point: Floats) -> dict[str, Floats]:
        k, links = self.equations.k, self.equations.pattern.feedback_mask.sum()
        return {"speed": point[:k], "feedback": point[k : k + links], "impact": point[k + links :]}

    def _misfit(self, point: Floats) -> tuple[Floats, Floats]:
        """Standardised gaps in the regression of each noisy series, and in all else."""
        equations, exact, noisy = self.equations, self.exact, self.noisy
        offset, design, loading, reversion = equations.yields(self._values(point))
        identity = np.eye(equations.k)
        (move,), _, (noise,) = evaluate(MOMENTS, equations.k, [self.step], -reversion)
        inverse = np.linalg.inv(loading[exact])
        slopes, shocks = loading[noisy] @ inverse, self.whitening @ loading[exact]
        transition = loading[exact] @ move @ inverse

        columns = np.column_stack([design, self.means - offset])
        of_errors = (columns[noisy] - slopes @ columns[exact]) * (1 - self.carry) / self.sd[:, None]
        of_shocks = self.whitening @ (identity - transition) @ columns[exact]
        of_priors = np.eye(columns.shape[1])[len(equations.pattern.curves) : -1] * self.prior_weight
        rows = np.vstack([of_errors, of_shocks, of_priors])
        mean_gaps = rows[:, -1] - rows[:, :-1] @ np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0]

        others = [
            self.whitening @ (transition - self.transition) @ self.lagged_spread,
            (shocks @ noise @ shocks.T - identity) / math.sqrt(2),
            mean_gaps[len(noisy) :],
            point * self.prior_weight,
        ]
        gaps = np.column_stack(
            [(slopes - self.slopes) @ self.spread / self.sd[:, None], mean_gaps[: len(noisy)]]
        )
        return gaps, np.concatenate([part.ravel() for part in others])

    def _residuals(self, point: Floats) -> Floats:
        """A series that fits badly gets a larger error variance, so its squares count by their logarithm."""
        gaps, others = self._misfit(point)
        squares = np.sum(gaps**2, axis=1, keepdims=True) + 1e-300
        return np.concatenate([(gaps * np.sqrt(np.log1p(squares) / squares)).ravel(), others])

    def guess(self, rng: np.random.Generator) -> dict[str, Floats]:
        """Factors that each decay alone at a random speed, with the shocks that the exact series imply."""
        pattern, bonds, k = self.equations.pattern, self.equations.bonds, self.equations.k
        speeds = rng.lognormal(math.log(0.15), 1.0, k)
        weights = pattern.moves * rng.normal(1, 1, pattern.moves.shape)
        decay = speeds * bonds.years[self.exact, None]
        inverse = np.linalg.pinv(weights[bonds.curve_of[self.exact]] * -np.expm1(-decay) / decay)
        cov, root = inverse @ self.shock_cov @ inverse.T / self.step, np.zeros((k, k))
        # As if the curves' own shocks were independent given the common ones.
        for factors, _, _ in pattern.blocks:
            known = np.union1d(np.arange(pattern.common), factors)
            root[np.ix_(factors, known)] = np.linalg.cholesky(cov[np.ix_(known, known)])[-len(factors) :]
        reversion = np.linalg.solve(root, speeds[:, None] * root)
        impact = weights / (1 + LEVEL_YEARS * speeds) @ root
        turn = rotation(pattern, reversion, impact)
        reversion, impact = turn.T @ reversion @ turn, impact @ turn
        return {
            "speed": np.diag(reversion),
            "feedback": reversion[pattern.feedback_mask],
            "impact": impact[pattern.impact_mask],
        }

    def fit(self, start: dict[str, Floats]) -> DistanceEstimate:
        point = np.concatenate([start[name] for name in ("speed", "feedback", "impact")])
        found = optimize.least_squares(self._residuals, point, max_nfev=MOST_STEPS, ftol=1e-4)
        shock_sd = np.empty(len(self.means))
        shock_sd[self.noisy] = self.sd * np.sqrt(1 + np.sum(self._misfit(found.x)[0] ** 2, axis=1))
        shock_sd[self.exact] = 0.3 * shock_sd[self.noisy].min()
        values = self._values(found.x) | {"error_sd": shock_sd / math.sqrt(1 - self.carry**2)}
        if self.carry:
            values["error_half_life"] = np.array(-self.step / math.log2(self.carry))
        return DistanceEstimate(self.best_score - found.cost, values)


def estimates(
    equations: Equations, persistent: bool, sets: int, named: list[int] | None = None
) -> list[DistanceEstimate]:
    """The distinct estimates, the best first. They depend on no seed, so neither does the sampled mode.

    Each of the most likely `sets` is fitted from random guesses, and then from the best estimate of all.
    Series that are `named` as exact are the only set, if they are as many as the factors.
    """
    rng = np.random.default_rng(0)
    forms: list[ReducedForm] = []
    found: list[DistanceEstimate] = []

    def distinct() -> list[DistanceEstimate]:
        ranked = sorted(found, key=lambda estimate: -estimate.score)
        gaps = -np.diff([math.inf, *(estimate.score for estimate in ranked)])
        return [estimate for estimate, gap in zip(ranked, gaps, strict=True) if gap > SAME_SCORE]

    def attempt(form: ReducedForm, start: dict[str, Floats] | None) -> None:
        if all(form.best_score > estimate.score for estimate in found):
            # Some sets, and some guesses, give the exact series fewer movements than there are factors.
            with contextlib.suppress(np.linalg.LinAlgError, ValueError), np.errstate(all="ignore"):
                found.append(form.fit(start or form.guess(rng)))

    likely = exact_sets(equations.sample.filled, persistent, equations.k, rng)[:sets]
    for exact in [named] * sets if named and len(named) == equations.k else likely:
        with contextlib.suppress(np.linalg.LinAlgError):
            forms.append(ReducedForm(equations, persistent, exact))
    for form in forms * GUESSES:
        attempt(form, None)
    for leader, form in itertools.product(distinct()[:1], forms):
        attempt(form, leader.values)
    return distinct()
