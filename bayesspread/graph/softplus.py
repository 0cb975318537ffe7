"""PyMC transforms that are a logarithm near a bound, and linear away from it."""

from collections.abc import Callable

import numpy as np
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pytensor.graph import Variable


class Softplus(Transform):
    """x = knee log(1 + eᵘ): u is a logarithm below the knee, and linear above it."""

    name = "softplus"

    def __init__(self, knee: float) -> None:
        self.knee = knee

    def forward(self, value: Variable, *inputs: Variable) -> Variable:
        return value / self.knee + pt.log1mexp(-value / self.knee)

    def backward(self, value: Variable, *inputs: Variable) -> Variable:
        return self.knee * pt.softplus(value)

    def log_jac_det(self, value: Variable, *inputs: Variable) -> Variable:
        return pt.log(self.knee * pt.sigmoid(value))


class SoftCeiling(Transform):
    """Takes a headroom through a softplus, by a move along `upward`. Far below the ceiling nothing moves."""

    def __init__(
        self, name: str, headroom: Callable[[Variable], Variable], upward: np.ndarray, knee: float
    ) -> None:
        self.name, self.headroom, self.upward, self.knee = name, headroom, upward, knee

    def forward(self, value: Variable, *inputs: Variable) -> Variable:
        return value - self.upward * self.knee * pt.log1mexp(-self.headroom(value) / self.knee)

    def backward(self, value: Variable, *inputs: Variable) -> Variable:
        return value - self.upward * self.knee * pt.softplus(-self.headroom(value) / self.knee)

    def log_jac_det(self, value: Variable, *inputs: Variable) -> Variable:
        # PyMC wants one term for each entry.
        return -self.upward / self.upward.sum() * pt.softplus(-self.headroom(value) / self.knee)
