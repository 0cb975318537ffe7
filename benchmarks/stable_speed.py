"""The stable log-density with its gradient, beside SciPy's value alone on the same points."""

import time
from collections.abc import Iterator

import numpy as np
from scipy.stats import levy_stable
from timing import Row, milliseconds

from bayesspread.kernels.densities.stable import stable_draws, stable_log_density, stable_log_density_rev

POINTS = 3500
LAWS = [(0.6, 0.1), (1.7, -0.2)]


def compare(alpha: float, beta: float) -> Row:
    inputs = (stable_draws(POINTS, alpha, beta, 1.0, 0.0, 1), alpha, beta, 1.0, 0.0)
    levy_stable.parameterization = "S0"
    started = time.perf_counter()
    theirs = levy_stable.pdf(inputs[0], alpha, beta)
    peer = 1e3 * (time.perf_counter() - started)
    # SciPy rounds the points near the mode to one, so a few of its values are off.
    gap = np.quantile(np.abs(stable_log_density(*inputs)[0] - np.log(theirs)), 0.9)
    if gap > 1e-5:
        raise AssertionError(f"the log-densities differ by {gap}")
    ours = milliseconds(lambda: stable_log_density_rev(*inputs, stable_log_density(*inputs)[1], theirs), 20)
    return Row(f"Stable density, {POINTS:,} points, α = {alpha}", ours, "SciPy, value alone", peer, 100)


def rows() -> Iterator[Row]:
    return (compare(*law) for law in LAWS)
