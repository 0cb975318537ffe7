"""Each date's score under the posterior that leaves it out, by Pareto-smoothed importance sampling."""

from functools import partial

import numpy as np
import pandas as pd

from bayesspread.families.parameters import Values
from bayesspread.inference.diagnostics import MAX_PARETO_K, smoothed_weights
from bayesspread.inference.work import Progress, in_threads
from bayesspread.kernels.jit import Floats
from bayesspread.results.result import Result
from bayesspread.workflow.comparison.matching import match_moments
from bayesspread.workflow.comparison.posterior import Unconstrained
from bayesspread.workflow.comparison.scores import SCORE_COLUMNS, log_mean

# More dates than this with a high k are a fault of the model or the draws, which no matching mends.
MOST_TREATED = 30


def stored_terms(fit: Result) -> Floats:
    """(draws, dates)"""
    return np.concatenate(fit.idata["log_likelihood"]["observed"].to_numpy())


def _conditional_terms(fit: Result, progress: Progress) -> Floats:
    problem, draws = fit.problem, list(np.concatenate(fit.flat_draws()))
    terms = np.empty((len(draws), len(problem.observed)))
    rows = in_threads(
        lambda draw: problem.conditional_log_likelihood(problem.parameters.values(draw)),
        draws,
        "Smoothing",
        progress,
    )
    for place, row in enumerate(rows):
        terms[place] = row
    return terms


def leave_one_out(fit: Result, dates: pd.Index, conditional: bool, progress: Progress) -> pd.DataFrame:
    """The SCORE_COLUMNS of `dates`, each given the dates before it or, if `conditional`, all the others."""
    problem, places = fit.problem, fit.problem.observed.index.get_indexer(dates)
    terms = _conditional_terms(fit, progress) if conditional else stored_terms(fit)
    possible = np.isfinite(fit.log_weights)

    def smoothed(place: int) -> tuple[float, float, str, float]:
        own = terms[possible, place].astype(float)
        weights, pareto_k = smoothed_weights(fit.log_weights[possible] - own)
        return log_mean(own, weights), pareto_k, "", pareto_k

    def term_of(place: int, values: Values, one_step: Floats) -> float:
        return (problem.conditional_log_likelihood(values) if conditional else one_step)[place]  # type: ignore[index]

    scores = pd.DataFrame(in_threads(smoothed, list(places), "Weighing", progress), dates, SCORE_COLUMNS)
    high = scores["pareto_k"][scores["pareto_k"] > MAX_PARETO_K].nlargest(MOST_TREATED)
    space = Unconstrained(problem)
    points = space.points(fit.weighted_draws)
    for done, date in enumerate(high.index):
        progress("Matching moments", done, len(high))
        score = partial(term_of, problem.observed.index.get_loc(date))
        elpd, pareto_k = match_moments(points, partial(space.evaluate, score=score))
        if pareto_k < high[date]:
            scores.loc[date, ["elpd", "treatment", "final_pareto_k"]] = elpd, "matched", pareto_k
    return scores
