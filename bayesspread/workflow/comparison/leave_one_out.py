"""Each date's score under the posterior that leaves it out, by Pareto-smoothed importance sampling."""

from functools import partial

import numpy as np
import pandas as pd

from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Problem
from bayesspread.inference.diagnostics import MAX_PARETO_K, by_weight, smoothed_weights
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_processes
from bayesspread.progress import Progress
from bayesspread.results.result import Result
from bayesspread.workflow.comparison.matching import match_moments
from bayesspread.workflow.comparison.posterior import Unconstrained
from bayesspread.workflow.comparison.scores import SCORE_COLUMNS, log_mean
from bayesspread.workflow.usable_draws import stored_terms, usable

# More dates with a high k, or more failures in a row, are a fault of the draws, which no matching mends.
MOST_TREATED, MOST_FAILURES = 30, 4
# Each step of the matching filters the data under every draw.
MOST_MATCHED_DRAWS = 2000


def _resampled(draws: Floats, log_weights: Floats) -> Floats:
    return draws[by_weight(smoothed_weights(log_weights)[0], min(len(draws), MOST_MATCHED_DRAWS))]


def _conditional_terms(problem: Problem, draws: Floats, progress: Progress) -> Floats:
    terms = np.empty((len(draws), len(problem.observed)))
    rows = in_processes(
        lambda draw: problem.conditional_log_likelihood(problem.parameters.values(draw)),
        list(draws),
        "Smoothing",
        progress,
    )
    for place, row in enumerate(rows):
        terms[place] = row
    return terms


def leave_one_out(fit: Result, dates: pd.Index, conditional: bool, progress: Progress) -> pd.DataFrame:
    """The SCORE_COLUMNS of `dates`, each given the dates before it or, if `conditional`, all the others."""
    problem, places = fit.problem, fit.problem.observed.index.get_indexer(dates)
    kept = usable(fit)
    draws, log_weights = np.concatenate(fit.flat_draws())[kept], fit.log_weights[kept]
    terms = _conditional_terms(problem, draws, progress) if conditional else stored_terms(fit)[kept]

    def smoothed(place: int) -> tuple[float, float, str, float]:
        own = terms[:, place].astype(float)
        weights, pareto_k = smoothed_weights(log_weights - own)
        return log_mean(own, weights), pareto_k, "", pareto_k

    def term_of(place: int, values: Values, one_step: Floats) -> float:
        return (problem.conditional_log_likelihood(values) if conditional else one_step)[place]  # type: ignore[index]

    scores = pd.DataFrame(in_processes(smoothed, list(places), "Weighing", progress), dates, SCORE_COLUMNS)
    if fit.record.extension:  # moving the draws would need the function that made part of their density
        return scores
    high = scores["pareto_k"][scores["pareto_k"] > MAX_PARETO_K].nlargest(MOST_TREATED)
    space = Unconstrained(problem)
    points, failures = space.points(_resampled(draws, log_weights)), 0
    for done, date in enumerate(high.index):
        progress("Matching moments", done, len(high))
        score = partial(term_of, problem.observed.index.get_loc(date))
        elpd, pareto_k = match_moments(points, partial(space.evaluate, score=score))
        if pareto_k < high[date]:
            scores.loc[date, ["elpd", "treatment", "final_pareto_k"]] = elpd, "matched", pareto_k
        failures = failures + 1 if pareto_k > MAX_PARETO_K else 0
        if failures == MOST_FAILURES:
            break
    return scores
