"""Arithmetic in lanes, against NumPy on each lane."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from bayesspread.internals.numba_lanes import in_lanes, two_lanes, where_below
from bayesspread.kernels.jit import kernel


@kernel
def in_two_lanes(values, out):
    rows, results = in_lanes(values, 2), in_lanes(out, 2)
    total = 0.0
    for i in range(len(rows)):
        x, y = rows[i, 0], rows[i, 1]
        total += x
        results[i, 0] = (1 - x) * y**3 / (2.0 + y) + total
        results[i, 1] = math.sqrt(x) * math.log(y) + math.exp(-x)
        results[i, 2] = where_below(x, y, 0.0, two_lanes(y[1], x[0]))
        results[i, 3] = i == 1


def by_numpy(values):
    x, y = values[:, 0], values[:, 1]
    return np.stack(
        [
            (1 - x) * y**3 / (2 + y) + x.cumsum(axis=0),
            np.sqrt(x) * np.log(y) + np.exp(-x),
            np.where(x < y, 0, np.column_stack([y[:, 1], x[:, 0]])),
            np.broadcast_to(np.arange(len(x))[:, None] == 1, x.shape),
        ],
        axis=1,
    )


@given(arrays(float, (3, 2, 2), elements=st.floats(0.01, 20)), st.integers(0, 1))
def test_each_lane_gets_its_own_result_however_the_array_is_aligned(values, offset):
    out = np.full(25, np.nan)[offset : offset + 24].reshape(3, 4, 2)
    in_two_lanes(values, out)
    np.testing.assert_allclose(out, by_numpy(values), rtol=1e-12, atol=1e-11)


def test_nan_stays_in_its_lane():
    values, out = np.array([[[np.nan, 2.0], [1.0, 3.0]]]), np.zeros((1, 4, 2))
    in_two_lanes(values, out)
    np.testing.assert_allclose(out, by_numpy(values))
