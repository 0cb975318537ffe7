"""Named arrays as the one unconstrained vector that an optimiser moves."""

import math
from typing import NamedTuple

import numpy as np

from bayesspread.families.frame.parameters import Values
from bayesspread.kernels.jit import Floats

POSITIVE = ("wait", "volatility", "surge", "slope_speed_q", "wait_q", "length_q", "survey_sd")


class StepEstimate(NamedTuple):
    values: dict[str, Floats]
    errors: dict[str, Floats]


class SearchVector:
    """A point holds the logarithms of the positive parameters, and the others as they are."""

    def __init__(self, example: Values) -> None:
        self.shapes = {name: np.shape(value) for name, value in example.items()}
        self.ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()])
        self.logged = self.join(
            {name: np.full(shape, name in POSITIVE) for name, shape in self.shapes.items()}
        )

    def join(self, values: Values) -> Floats:
        return np.concatenate([np.ravel(values[name]) for name in self.shapes])

    def split(self, flat: Floats) -> dict[str, Floats]:
        parts = np.split(flat, self.ends[:-1])
        return {
            name: part.reshape(shape) for (name, shape), part in zip(self.shapes.items(), parts, strict=True)
        }

    def point(self, values: Values) -> Floats:
        flat = self.join(values)
        return np.log(flat, out=flat, where=self.logged > 0)

    def values(self, point: Floats) -> dict[str, Floats]:
        return self.split(np.exp(point, out=point.copy(), where=self.logged > 0))

    def slope(self, point: Floats) -> Floats:
        return np.exp(point * self.logged)

    def estimate(self, point: Floats, covariance: Floats) -> StepEstimate:
        return StepEstimate(self.values(point), self.split(self.slope(point) * np.sqrt(np.diag(covariance))))
