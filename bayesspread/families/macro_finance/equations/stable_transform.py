"""The sampler's view of `transition`, in which the edge of stability is no wall."""

import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pytensor.graph import Variable

from bayesspread.families.macro_finance.equations.stability import DIAGONAL, headroom

KNEE = 0.005


class Stable(Transform):
    """Takes the headroom through a softplus. Well inside the stable region that changes nothing."""

    name = "stable"

    def forward(self, value: Variable, *inputs: Variable) -> Variable:
        return value - DIAGONAL * KNEE * pt.log1mexp(-headroom(value) / KNEE)

    def backward(self, value: Variable, *inputs: Variable) -> Variable:
        return value - DIAGONAL * KNEE * pt.softplus(-headroom(value) / KNEE)

    def log_jac_det(self, value: Variable, *inputs: Variable) -> Variable:
        # PyMC wants one term for each entry.
        return -0.5 * DIAGONAL * pt.softplus(-headroom(value) / KNEE)
