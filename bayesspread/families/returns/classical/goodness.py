"""Moments, tests of normality, and the χ² test of a fitted law."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from bayesspread.families.returns.classical.estimation import maximise
from bayesspread.families.returns.equations.laws import Law
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_processes

_INTERVALS = 30
_LEAST_EXPECTED = 5


class Outcome(NamedTuple):
    """A statistic that rejects when it is large."""

    statistic: float
    p_value: float
    critical_5_percent: float
    critical_1_percent: float

    @classmethod
    def from_simulations(cls, statistic: float, simulated: Sequence[float]) -> "Outcome":
        # Counting the data among the simulations makes the test exact, and the p-value never zero.
        p_value = (1 + np.sum(np.array(simulated) >= statistic - 1e-9)) / (1 + len(simulated))
        return cls(float(statistic), float(p_value), *np.quantile(simulated, [0.95, 0.99], method="weibull"))

    @classmethod
    def from_chi_square(cls, statistic: float, freedom: int) -> "Outcome":
        p_value = float(scipy.special.chdtrc(freedom, statistic))
        return cls(float(statistic), p_value, *scipy.special.chdtri(freedom, [0.05, 0.01]))


def moments(values: Floats) -> dict[str, float]:
    standard = (values - values.mean()) / values.std()
    return {
        "mean": values.mean(),
        "sd": values.std(ddof=1),
        "skewness": np.mean(standard**3),
        "excess_kurtosis": np.mean(standard**4) - 3,
        "minimum": values.min(),
        "maximum": values.max(),
    }


def jarque_bera(values: Floats) -> Outcome:
    return Outcome.from_chi_square(scipy.stats.jarque_bera(values).statistic, 2)


def lilliefors(values: Floats, simulations: int, random: np.random.Generator) -> Outcome:
    middles = (np.arange(len(values)) + 0.5) / len(values)

    def distance(sample: Floats) -> float:
        fitted = scipy.special.ndtr((np.sort(sample) - sample.mean()) / sample.std(ddof=1))
        return np.abs(fitted - middles).max() + middles[0]

    simulated = [distance(random.standard_normal(len(values))) for _ in range(simulations)]
    return Outcome.from_simulations(distance(values), simulated)


def chi_square(
    law: Law, values: Floats, point: Floats, simulations: int, random: np.random.Generator
) -> Outcome:
    """Over intervals of equal probability. Each simulated sample is fitted anew, as the data were."""
    intervals = min(_INTERVALS, len(values) // _LEAST_EXPECTED)
    expected = len(values) / intervals

    def statistic(sample: Floats, fitted: Floats) -> float:
        edges = law.quantile(np.arange(1, intervals) / intervals, fitted)
        counts = np.bincount(np.searchsorted(edges, sample), minlength=intervals)
        return ((counts - expected) ** 2).sum() / expected

    def of_new_sample(own_random: np.random.Generator) -> float:
        sample = law.draw(len(values), point, own_random)
        return statistic(sample, maximise(law, sample, point).point)

    simulated = list(in_processes(of_new_sample, random.spawn(simulations)))
    return Outcome.from_simulations(statistic(values, point), simulated)
