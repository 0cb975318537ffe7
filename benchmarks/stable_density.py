"""Time the stable log-density beside SciPy's, on the same points: python benchmarks/stable_density.py"""

import timeit
from collections.abc import Callable

import numpy as np
from scipy.stats import levy_stable

from bayesspread.kernels.densities.stable import (
    stable_draws,
    stable_log_density,
    stable_log_density_exact,
    stable_log_density_rev,
)

POINTS = 3500
LAWS = [(0.6, 0.1), (1.0, 0.2), (1.3, -0.2), (1.7, -0.2), (1.95, 0.0)]


def milliseconds_with_gradient(forward: Callable, inputs: tuple) -> float:
    cotangent = np.ones(POINTS)
    runs = timeit.repeat(lambda: stable_log_density_rev(*inputs, forward(*inputs)[1], cotangent), number=1)
    return 1e3 * float(np.median(runs))


def main() -> None:
    levy_stable.parameterization = "S0"
    print(f"{POINTS} points, in ms. Ours include the gradient; SciPy gives the value alone.")
    print("alpha   beta    SciPy   exact    grid   SciPy/exact   SciPy/grid   largest |grid - exact|")
    for alpha, beta in LAWS:
        values = stable_draws(POINTS, alpha, beta, 1.0, 0.0, 1)
        inputs = (values, alpha, beta, 1.0, 0.0)
        error = np.abs(stable_log_density(*inputs)[0] - stable_log_density_exact(*inputs)[0]).max()
        start = timeit.default_timer()
        levy_stable.pdf(values, alpha, beta)
        scipy = 1e3 * (timeit.default_timer() - start)
        exact = milliseconds_with_gradient(stable_log_density_exact, inputs)
        grid = milliseconds_with_gradient(stable_log_density, inputs)
        print(
            f"{alpha:5.2f} {beta:6.2f} {scipy:8.0f} {exact:7.1f} {grid:7.2f}"
            f" {scipy / exact:13.0f} {scipy / grid:12.0f} {error:24.1e}"
        )


if __name__ == "__main__":
    main()
