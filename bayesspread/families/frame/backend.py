"""What lets one formula work on numbers and on tensors."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayesspread import graph
from bayesspread.kernels.pair import Evaluator, evaluate


class Backend(NamedTuple):
    apply: Evaluator
    data: Callable[[Any], Any]
    concatenate: Callable[..., Any]


NUMBERS = Backend(evaluate, np.asarray, np.concatenate)


def tensors() -> Backend:
    import pytensor.tensor as pt

    return Backend(graph.apply, graph.data, pt.concatenate)
