"""The reverse pass of every law whose forward pass saves the score of each value."""

import numpy as np

from bayesspread.kernels.jit import Floats, kernel


@kernel
def sum_scores(values: Floats, parameters: Floats, scores: Floats, cotangent: Floats) -> tuple[Floats]:
    gradient = np.zeros(parameters.shape)
    for t in range(len(values)):
        for s in range(len(parameters)):
            for k in range(parameters.shape[1]):
                gradient[s, k] += cotangent[t] * scores[t, s, k]
    return (gradient,)
