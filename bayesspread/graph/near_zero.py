"""A transform for standard deviations that the data may push to zero.

In logarithms such a posterior is a long, flat tail that ends at a cliff, and the cliff causes divergences.
"""

import math

import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pytensor.graph import Variable


class Folded(Transform):
    """x = knee |sinh u|. The likelihood sees only the square of x, so it is smooth in u.

    Zero is then an ordinary point that the sampler passes through. Well above the knee, u is a logarithm.
    Each x has two values of u, which are mirror images and weigh the same.
    """

    name = "folded"

    def __init__(self, knee: float) -> None:
        self.knee = knee

    def forward(self, value: Variable, *inputs: Variable) -> Variable:
        return pt.arcsinh(value / self.knee)

    def backward(self, value: Variable, *inputs: Variable) -> Variable:
        return self.knee * pt.abs(pt.sinh(value))

    def log_jac_det(self, value: Variable, *inputs: Variable) -> Variable:
        return math.log(self.knee) + pt.log(pt.cosh(value))
