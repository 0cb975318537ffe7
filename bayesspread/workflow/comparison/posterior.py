"""A fit's posterior as a plain function of unconstrained numbers. It needs no graph, and so no compiling."""

from collections.abc import Callable

import numpy as np
from scipy import special

from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Problem
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_processes
from bayesspread.results.store import prior_terms


class Unconstrained:
    """Points have one entry for each free parameter: its logarithm or logit where the prior has bounds."""

    def __init__(self, problem: Problem) -> None:
        self.problem, parameters = problem, problem.parameters
        self._width = len(parameters.labels)
        self._free = np.concatenate(
            [np.arange(self._width)[parameters.slices[name]] for name in parameters.priors]
        )
        self._lower, self._upper = (
            np.concatenate(
                [
                    np.broadcast_to(prior.law.support()[end], parameters.shapes[name]).ravel()
                    for name, prior in parameters.priors.items()
                ]
            )
            for end in (0, 1)
        )
        self._below, self._above = np.isfinite(self._lower), np.isfinite(self._upper)

    def points(self, draws: Floats) -> Floats:
        """From stored draws, of the shape (draws, labels)."""
        free, tiny = draws[:, self._free], np.finfo(float).tiny
        from_lower = np.where(self._below, np.log(np.maximum(free - self._lower, tiny)), 0)
        from_upper = np.where(self._above, np.log(np.maximum(self._upper - free, tiny)), 0)
        return np.where(self._below | self._above, from_lower - from_upper, free)

    def _draws(self, points: Floats) -> tuple[Floats, Floats]:
        """The inverse of `points`, and the logarithm of its Jacobian up to a constant."""
        cases = [self._below & self._above, self._below, self._above]
        between = self._lower + (self._upper - self._lower) * special.expit(points)
        draws = np.zeros((len(points), self._width))
        draws[:, self._free] = np.select(
            cases, [between, self._lower + np.exp(points), self._upper - np.exp(-points)], points
        )
        slopes = np.select(cases, [special.log_expit(points) + special.log_expit(-points), points, -points])
        return draws, slopes.sum(axis=1)

    def evaluate(self, points: Floats, score: Callable[[Values, Floats], float]) -> tuple[Floats, Floats]:
        """The log-posterior of each point, and `score` of its values and its one-step-ahead terms.

        Where the model does not exist, the first is −inf and the second 0.
        """
        problem, parameters = self.problem, self.problem.parameters

        def of_draw(place: int) -> tuple[float, float]:
            if np.isfinite(log_prior[place]):
                values = parameters.values(draws[place])
                with np.errstate(all="ignore"):
                    terms = problem.log_likelihood(values)
                    if np.isfinite(terms).all() and np.isfinite(scored := score(values, terms)):
                        return log_prior[place] + terms.sum(), scored
            return -np.inf, 0.0

        with np.errstate(all="ignore"):
            draws, log_prior = self._draws(points)
            for part in prior_terms(problem, draws[None]).values():
                log_prior += np.reshape(part, (len(points), -1)).sum(axis=1)
        log_posterior, scores = np.transpose(list(in_processes(of_draw, range(len(points)))))
        return log_posterior, scores
