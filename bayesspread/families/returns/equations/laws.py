"""The four laws behind one interface. A `point` holds location, scale, tail and skew, in that order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.kernels.densities import stable_panel, student
from bayesspread.kernels.densities.score_sums import sum_scores
from bayesspread.kernels.densities.stable import stable_cdf, stable_quantile
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pair import KernelPair, as_argument, evaluate


@dataclass(frozen=True)
class Law:
    """`names` are those of the leading entries of a point. The other entries keep their `usual` values."""

    title: str
    names: tuple[str, ...]
    usual: tuple[float, float, float, float]
    tail_range: tuple[float, float]
    """Where maximum likelihood looks. With still heavier tails, a few tied returns would capture it."""
    likelihood: KernelPair
    simulation: KernelPair
    standard_cdf: Callable[[Floats, float, float], Floats]
    standard_quantile: Callable[[Floats, float, float], Floats]

    def points(self, values: Variables, backend: Backend = NUMBERS) -> Any:
        """A row for each series."""
        free = [values[name] for name in self.names]
        return backend.xp.stack(free + [0 * free[0] + value for value in self.usual[len(free) :]], axis=1)

    def log_density(self, values: Floats, point: Floats) -> tuple[Floats, Floats]:
        """Of each value, and its gradient in the law's own parameters."""
        terms, scores = self.likelihood.forward(as_argument(values[:, None]), as_argument(point[None]))
        return terms, scores[:, 0, : len(self.names)]

    def cdf(self, values: Floats, point: Floats) -> Floats:
        return self.standard_cdf((values - point[0]) / point[1], point[2], point[3])

    def quantile(self, probabilities: ArrayLike, point: Floats) -> Floats:
        standard = self.standard_quantile(np.array(probabilities, float), point[2], point[3])
        return point[0] + point[1] * standard

    def draw(self, count: int, point: Floats, random: np.random.Generator) -> Floats:
        return evaluate(self.simulation, random.integers(2**32), np.zeros((count, 1)), point[None])[0][:, 0]


def _student_cdf(x: Floats, nu: float, skew: float) -> Floats:
    stretch = np.where(x < 0, 1 - skew, 1 + skew)
    beyond = stretch * scipy.special.stdtr(nu, -np.abs(x) / stretch)
    return np.where(x < 0, beyond, 1 - beyond)


def _student_quantile(probabilities: Floats, nu: float, skew: float) -> Floats:
    left = probabilities < (1 - skew) / 2
    stretch = np.where(left, 1 - skew, 1 + skew)
    beyond = np.where(left, probabilities, 1 - probabilities)
    return np.where(left, stretch, -stretch) * scipy.special.stdtrit(nu, beyond / stretch)


def _student(title: str, names: tuple[str, ...], nu: float) -> Law:
    return Law(
        title,
        ("location", "scale", *names),
        (0.0, 1.0, nu, 0.0),
        (0.4, 1e8),
        KernelPair(student.log_likelihood, sum_scores, constants=1, results=1),
        KernelPair(student.simulate, None, constants=2, results=1),
        _student_cdf,
        _student_quantile,
    )


LAWS = {
    "normal": _student("normal", (), np.inf),
    "t": _student("Student's t", ("nu",), 4.0),
    "skew_t": _student("skewed t", ("nu", "skew"), 4.0),
    "stable": Law(
        "stable",
        ("location", "scale", "alpha", "beta"),
        (0.0, 1.0, 1.6, 0.0),
        (0.4, 2.0),
        KernelPair(stable_panel.log_likelihood, sum_scores, constants=1, results=1),
        KernelPair(stable_panel.simulate, None, constants=2, results=1),
        lambda x, alpha, beta: stable_cdf(x, alpha, beta, 1.0, 0.0),
        lambda probabilities, alpha, beta: stable_quantile(probabilities, alpha, beta, 1.0, 0.0),
    ),
}
