import numpy as np

from bayesspread.kernels.elementwise import exponentiate
from bayesspread.kernels.jit import kernel


@kernel
def exponentials(values):
    out = values.copy()
    exponentiate(out, 1.0)
    return out


def test_the_exponential_of_blocks_is_numpys_and_stays_finite():
    values = np.random.default_rng(0).normal(size=10_007) * np.geomspace(1e-6, 150, 10_007)
    np.testing.assert_allclose(exponentials(values), np.exp(values), rtol=6e-16)
    extremes = exponentials(np.array([-np.inf, -1e4, 0.0, 1e4, np.inf, np.nan]))
    np.testing.assert_allclose(extremes, [*np.exp([-708.0, -708.0, 0.0, 709.0, 709.0]), np.nan], rtol=1e-15)
