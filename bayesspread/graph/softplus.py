"""A transform for a positive parameter that the data trade off linearly against others.

In logarithms that straight ridge would be a bend, at which the sampler diverges.
"""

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
