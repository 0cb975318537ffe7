"""Whether stored draws still mean what they did, by the log prior and log-likelihood of a few."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayesspread.data.wording import counted, day
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.problem import Problem
from bayesspread.kernels.jit import Floats
from bayesspread.results.store import prior_terms

CHECKED_DRAWS = 4
# In log points, over all the terms of a draw. The relative part covers terms stored in single precision.
ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE = 1e-3, 1e-7
_ADVICE = (
    "The model has changed since the run was made, or its file has, so the tables may not follow from the "
    "draws. Fit it again, or use the version of bayesspread that made it."
)


def _gaps(stored: Floats, found: Floats) -> Floats:
    """How far each term is off, in (draws, terms). A draw that is within the tolerance has zeros."""
    possible = np.isfinite(stored), np.isfinite(found)
    gaps = np.where(possible[0] & possible[1], np.abs(found - stored), 0.0)
    gaps[possible[0] != possible[1]] = np.inf
    size = np.abs(stored).sum(axis=1, where=possible[0], dtype=float)
    gaps[gaps.sum(axis=1) <= ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * size] = 0.0
    return gaps


def _in_words(what: str, gaps: Floats, where: str) -> str:
    totals = gaps.sum(axis=1)
    amount = f"by up to {totals.max():.3g} log points" if np.isfinite(totals).all() else "without bound"
    return (
        f"The {what} differs from the stored one {amount}, in {np.count_nonzero(totals)} of "
        f"{counted(len(totals), 'draw')} checked, {where}. {_ADVICE}"
    )


def _of_prior(stored: Mapping[str, Floats], found: Mapping[str, Floats], draws: int) -> str | None:
    names = list({**stored, **found})

    def by_name(terms: Mapping[str, Floats]) -> Floats:
        absent = np.zeros(draws)
        return np.column_stack([terms.get(name, absent).reshape(draws, -1).sum(axis=1) for name in names])

    gaps = _gaps(by_name(stored), by_name(found))
    largest = gaps.max(axis=0)
    # Rounding leaves a trace in every term of a draw that differs.
    apart = [name for name, gap in zip(names, largest, strict=True) if gap * len(names) > ABSOLUTE_TOLERANCE]
    return _in_words("log prior", gaps, f"for {listed(apart)}") if apart else None


def _of_likelihood(stored: Floats, found: Floats, problem: Problem) -> str | None:
    if stored.shape != found.shape:
        dates = counted(found.shape[1], "date")
        return f"The log-likelihood is of {dates}, and the stored one of {stored.shape[1]}. {_ADVICE}"
    gaps = _gaps(stored, found)
    worst = problem.observed.index[gaps.max(axis=0).argmax()]
    return _in_words("log-likelihood", gaps, f"most on {day(worst)}") if gaps.any() else None


def discrepancies(tree: xr.DataTree, problem: Problem, draws: Floats) -> list[str]:
    """A warning for each of the two that differs. `draws` has the shape (chains, draws, labels)."""
    total = draws.shape[0] * draws.shape[1]
    places = np.linspace(0, total - 1, min(CHECKED_DRAWS, total)).astype(int)
    chosen = np.unravel_index(places, draws.shape[:2])
    log_prior = {str(name): each.to_numpy()[chosen] for name, each in tree["log_prior"].data_vars.items()}
    with np.errstate(all="ignore"):
        terms = np.array([problem.log_likelihood(problem.parameters.values(row)) for row in draws[chosen]])
        warnings = (
            _of_prior(log_prior, prior_terms(problem, draws[chosen][None]), len(places)),
            _of_likelihood(tree["log_likelihood"]["observed"].to_numpy()[chosen], terms, problem),
        )
    return [text for text in warnings if text]
