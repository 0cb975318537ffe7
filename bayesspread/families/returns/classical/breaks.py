"""One break in a series: Quandt's test for it, and the posterior of its date.

A break at position k makes values[k] the first return of the new period. Each period has `trim` or more.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from bayesspread.errors import InputError
from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.families.frame.priors import Prior
from bayesspread.families.returns.classical.estimation import (
    information,
    maximise,
    slopes,
    to_coordinates,
    to_point,
)
from bayesspread.families.returns.classical.goodness import Outcome
from bayesspread.families.returns.classical.volatile_spells import without_a_break
from bayesspread.families.returns.equations.laws import Law
from bayesspread.kernels.jit import Floats

type LogPrior = Callable[[Floats], Floats]
"""The log-density of each row of points."""

_AT_ONCE = 500
_SCAN = 24
_ANCHORS = 8
_DRAWS_PER_ANCHOR = 120
_TEMPERING = 3.0
_PROPOSAL_FREEDOM = 5


class BreakPosterior(NamedTuple):
    positions: NDArray[np.intp]
    probabilities: Floats
    """Given that there is a break."""
    log_bayes_factor: float
    """For one break against none."""
    effective_draws: float
    """Of the importance sampler, averaged over the posterior."""


def _positions(values: Floats, trim: int) -> NDArray[np.intp]:
    return np.arange(trim, len(values) - trim + 1)


def _chow(values: Floats, positions: NDArray[np.intp]) -> Floats:
    """The statistic for a shift in the mean at each position."""
    count, centred = len(values), values - values.mean()
    explained = np.cumsum(centred)[positions - 1] ** 2 * count / (positions * (count - positions))
    return (count - 2) * explained / np.maximum(centred @ centred - explained, 1e-300)


def quandt_test(
    values: Floats, trim: int, simulations: int, random: np.random.Generator
) -> tuple[Outcome, int]:
    """The largest Chow statistic for a shift in the mean, and its position.

    The critical values come from shuffles, since the tabulated ones assume tails far lighter than these.
    """
    positions = _positions(values, trim)
    statistics = _chow(values, positions)
    simulated = [_chow(random.permutation(values), positions).max() for _ in range(simulations)]
    return Outcome.from_simulations(statistics.max(), simulated), int(positions[statistics.argmax()])


def sizes_of(values: Floats) -> Floats:
    """A shift in the scale of returns is one in the mean of these."""
    return np.abs(values - np.median(values))


def scale_test(
    values: Floats, trim: int, simulations: int, random: np.random.Generator
) -> tuple[Outcome, int]:
    """Quandt's test of the sizes, against series that have volatile spells too, as shuffles do not."""
    positions = _positions(values, trim)
    statistics = _chow(sizes_of(values), positions)
    position = int(positions[statistics.argmax()])
    simulated = [
        _chow(sizes_of(each), positions).max()
        for done in range(0, simulations, _AT_ONCE)
        for each in without_a_break(values, position, min(_AT_ONCE, simulations - done), random)
    ]
    return Outcome.from_simulations(statistics.max(), simulated), position


def period_prior(parameters: ParameterSet, column: int) -> LogPrior:
    """Each period has the model's prior for this series. A parameter that is fixed takes its default one."""
    laws = []
    for name, declared in parameters.declared.items():
        prior = parameters.priors.get(name, declared.prior)
        if not isinstance(prior, Prior):
            raise InputError(
                f"default_priors.{name} is a number, but the posterior of a break needs a distribution. "
                f"To fix {name}, give the number as priors.{name}."
            )
        laws.append(prior.law)

    def log_prior(points: Floats) -> Floats:
        # A prior has one set of arguments for all series, or one for each.
        terms = (law.logpdf(values[:, None]) for law, values in zip(laws, points.T, strict=False))
        return np.sum([each[:, min(column, each.shape[1] - 1)] for each in terms], axis=0)

    return log_prior


def break_posterior(
    law: Law, values: Floats, trim: int, log_prior: LogPrior, random: np.random.Generator
) -> BreakPosterior:
    """All parameters change at once, and every position is as likely beforehand."""
    count, positions = len(values), _positions(values, trim)
    anchors = _likely_positions(law, values, positions)
    before, draws_before = _evidence(law, values, np.append(anchors, count), log_prior, random)
    after, draws_after = _evidence(law, values[::-1], count - anchors, log_prior, random)
    joint = before[positions - 1] + after[count - positions - 1]
    probabilities = scipy.special.softmax(joint)
    return BreakPosterior(
        positions,
        probabilities,
        float(scipy.special.logsumexp(joint) - np.log(len(positions)) - before[-1]),
        float(probabilities @ np.minimum(draws_before[positions - 1], draws_after[count - positions - 1])),
    )


def _likely_positions(law: Law, values: Floats, positions: NDArray[np.intp]) -> NDArray[np.intp]:
    """Quantiles of a flattened profile likelihood, so that they reach every mode of any weight."""
    # The parameters move fastest where one period is short, so the scan crowds at both ends.
    shares = (1 - np.cos(np.linspace(0, np.pi, _SCAN))) / 2
    anchors = positions[(shares * (len(positions) - 1)).astype(int)]
    before, after = np.full((2, len(values)), -np.inf)
    for _ in range(2):
        for anchor in np.unique(anchors):
            for best, series, length in (
                (before, values, anchor),
                (after, values[::-1], len(values) - anchor),
            ):
                point = maximise(law, series[:length]).point
                np.maximum(best, np.cumsum(law.log_density(series, point)[0]), out=best)
        profile = before[positions - 1] + after[len(values) - positions - 1]
        cumulative = np.cumsum(scipy.special.softmax(profile / _TEMPERING))
        anchors = positions[np.searchsorted(cumulative, (np.arange(_ANCHORS) + 0.5) / _ANCHORS)]
    return anchors


def _evidence(
    law: Law, values: Floats, lengths: NDArray[np.intp], log_prior: LogPrior, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """The log marginal likelihood of every leading part of a series, and the effective draws behind each.

    One importance sample serves all, by cumulative sums. It is accurate near `lengths`.
    """
    proposals = []
    for length in lengths:
        point = maximise(law, values[:length]).point
        covariance = np.linalg.inv(information(law, values[:length], point))
        proposals.append(
            scipy.stats.multivariate_t(to_coordinates(law, point), covariance, _PROPOSAL_FREEDOM)
        )
    draws = np.concatenate([each.rvs(_DRAWS_PER_ANCHOR, random) for each in proposals])
    log_proposal = scipy.special.logsumexp([each.logpdf(draws) for each in proposals], axis=0)
    points = np.array([to_point(law, draw) for draw in draws])
    log_jacobian = np.log(np.abs([slopes(law, point) for point in points])).sum(axis=1)
    log_weights = log_prior(points) + log_jacobian - log_proposal - np.log(_DRAWS_PER_ANCHOR)

    total, squares = np.full((2, len(values)), -np.inf)
    for point, log_weight in zip(points, log_weights, strict=True):
        if log_weight > -np.inf:
            terms = log_weight + np.cumsum(law.log_density(values, point)[0])
            total, squares = np.logaddexp(total, terms), np.logaddexp(squares, 2 * terms)
    return total, np.exp(2 * total - squares)
