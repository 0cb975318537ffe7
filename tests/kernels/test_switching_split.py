import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from bayesspread.kernels.splitting import least_loss, widest_split

seeds, offsets = st.integers(0, 2**32 - 1), st.sampled_from([-0.3, 0.2, 3.0])
WEIGHTS = np.array([4.0, 1.0])


def spreads(seed, offset):
    rng = np.random.default_rng(seed)
    liquidity = rng.gamma(2.0, 0.15, (2, 25))
    return offset + rng.uniform(0, 3) * liquidity + rng.gamma(1.0, 0.3, (2, 25)), liquidity


def loss(point, total, liquidity):
    level, sensitivity, shadow = point
    part = level + sensitivity * liquidity
    credit = total - part
    negative = 4 * (np.minimum(credit, 0) ** 2).sum() + (np.minimum(part[0], 0) ** 2).sum()
    return ((credit[0] + shadow) ** 2).sum() + negative


@given(seeds, offsets)
def test_no_split_has_a_smaller_loss(seed, offset):
    total, liquidity = spreads(seed, offset)
    level, sensitivity = least_loss(total, liquidity, WEIGHTS)
    shadow = np.mean(level + sensitivity * liquidity[0] - total[0])
    peer = optimize.minimize(loss, np.zeros(3), args=(total, liquidity), tol=1e-10)
    assert loss((level, sensitivity, shadow), total, liquidity) <= peer.fun + 1e-9
    assert sensitivity == pytest.approx(peer.x[1], abs=1e-3)


def test_where_levels_tie_the_middle_one_is_taken():
    liquidity = np.tile([0.1, 0.2, 0.4], (2, 1))
    assert least_loss(1 + 2 * liquidity, liquidity, WEIGHTS) == pytest.approx((0.4, 2.0))


@given(seeds, offsets)
def test_the_widest_split_equals_a_linear_programme(seed, offset):
    (total, _), (liquidity, _) = spreads(seed, offset)
    lower, upper = np.minimum(total, 0) - 0.02, np.maximum(total, 0) + 0.02
    ceiling, largest = widest_split(lower, upper, liquidity)
    rows = np.column_stack([np.ones(25), liquidity])
    limits = np.vstack([rows, -rows]), np.concatenate([upper, -lower])
    best = [
        -optimize.linprog(-row, *limits, bounds=[(None, None), (0, None)]).fun
        for row in [*rows, np.eye(2)[1]]
    ]
    np.testing.assert_allclose([*ceiling, largest], best, atol=1e-7)
