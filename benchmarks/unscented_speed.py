"""Time the unscented filter's value and gradient beside dynamax's, on one model and in one run.

    python benchmarks/unscented_speed.py PYTHON

PYTHON is an interpreter that has dynamax. Times are CPU times, the least of several runs.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

# Dates, countries, and series for each country. A country has two states, and one state is common.
SIZES = [(192, 1, 8), (192, 2, 8), (192, 5, 8)]


def milliseconds(work: Callable, repeats: int) -> float:
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return 1e3 * min(times)


def time_dynamax(path: str) -> dict:
    import jax

    jax.config.update("jax_enable_x64", True)
    from dynamax.nonlinear_gaussian_ssm import ParamsNLGSSM, UKFHyperParams, unscented_kalman_filter

    arrays = dict(np.load(path))
    y = jax.device_put(arrays.pop("y"))
    (left, right), reads = arrays.pop("feature_pattern").T, arrays.pop("reads")

    def log_likelihood(model: dict) -> jax.Array:
        def measure(state: jax.Array) -> jax.Array:
            point = jax.numpy.append(state, 1.0)
            return model["intercept"] + (model["loading"] * (point[left] * point[right])[reads]).sum(axis=1)

        parameters = ParamsNLGSSM(
            model["initial_mean"],
            model["initial_root"] @ model["initial_root"].T,
            lambda state: model["drift"] + model["transition"][:, :-1] @ state,
            model["noise_root"] @ model["noise_root"].T,
            measure,
            jax.numpy.diag(model["error_variance"]),
        )
        # Our transform is the limit of this one for small alpha.
        transform = UKFHyperParams(alpha=0.01, beta=2, kappa=0)
        return unscented_kalman_filter(parameters, y, transform, output_fields=[]).marginal_loglik

    both, arrays = jax.jit(jax.value_and_grad(log_likelihood)), jax.device_put(arrays)
    value, gradient = both(arrays)
    return {
        "ms": milliseconds(lambda: jax.block_until_ready(both(arrays)), 15),
        "value": float(value),
        "loading": np.asarray(gradient["loading"]).tolist(),
    }


def fiscal_like(dates: int, countries: int, series: int) -> tuple:
    """Each series is linear in the common state and quadratic in its country's two."""
    from bayesspread.kernels.filters.unscented import NonlinearStateSpace
    from bayesspread.kernels.filters.unscented.quadratic import simulate

    rng, k, n = np.random.default_rng(1), 1 + 2 * countries, countries * series
    pattern, reads = [(0, k)], []
    for own in range(1, k, 2):
        reads += [[0, *range(len(pattern), len(pattern) + 5)]] * series
        pattern += [(own, k), (own + 1, k), (own, own), (own, own + 1), (own + 1, own + 1)]
    loading = rng.normal(size=(n, 6)) * [1, 1, 1, 0.02, 0.02, 0.1]
    system = NonlinearStateSpace(
        np.array(pattern), np.array(reads), np.ones(n, np.int64), np.ones((dates, 1)),
        np.zeros(k), 0.97 * np.eye(k, k + 1), 0.2 * np.eye(k), np.zeros(k), 0.3 * np.eye(k),
        np.zeros(0), np.ones(n), loading, np.full(n, 0.01), 0.0, 0.0,
    )  # fmt: skip
    return simulate(np.zeros((dates, n)), system, 1, 0)[0], system


def compare(peer: str, size: tuple[int, int, int]) -> str:
    from bayesspread.kernels.filters.unscented.quadratic import log_likelihood, log_likelihood_rev

    y, system = fiscal_like(*size)

    def both() -> tuple:
        terms, *tape = log_likelihood(y, *system)
        return terms.sum(), log_likelihood_rev(y, *system, *tape, np.ones(len(y)))[7]

    unused = ("persistent", "inputs", "feature_parameters", "error_persistence", "error_widening")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.npz")
        np.savez(path, y=y, **{name: array for name, array in system._asdict().items() if name not in unused})
        theirs = json.loads(subprocess.check_output([peer, __file__, "--peer", path]))
    ours, (value, gradient) = milliseconds(both, 200), both()
    gradient_gap = np.abs(gradient - theirs["loading"]).max() / np.abs(gradient).max()
    return (
        f"{len(y):5} {y.shape[1]:7} {len(system.drift):7} {ours:8.2f} {theirs['ms']:8.1f}"
        f" {theirs['ms'] / ours:6.0f} {abs(value - theirs['value']):10.0e} {gradient_gap:13.0e}"
    )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if sys.argv[1] == "--peer":
        print(json.dumps(time_dynamax(sys.argv[2])))
    else:
        print("dates  series  states  ours ms  dynamax  ratio  value gap  gradient gap")
        for size in SIZES:
            print(compare(sys.argv[1], size), flush=True)
