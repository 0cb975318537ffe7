"""The unscented filter's value and gradient, beside dynamax's on one model."""

from collections.abc import Iterator

import numpy as np
from timing import Row, in_peer_environment, milliseconds

# Dates, countries, and series for each country. A country has two states, and one state is common.
SIZES = [(192, 2, 8), (192, 5, 8)]


def time_dynamax(arrays: dict) -> dict:
    import jax

    jax.config.update("jax_enable_x64", True)
    from dynamax.nonlinear_gaussian_ssm import ParamsNLGSSM, UKFHyperParams, unscented_kalman_filter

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


def compare(size: tuple[int, int, int]) -> Row:
    from bayesspread.kernels.filters.unscented.quadratic import log_likelihood, log_likelihood_rev

    y, system = fiscal_like(*size)

    def both() -> tuple:
        terms, *tape = log_likelihood(y, *system)
        return terms.sum(), log_likelihood_rev(y, *system, *tape, np.ones(len(y)))[7]

    unused = ("persistent", "inputs", "feature_parameters", "error_persistence", "error_widening")
    arrays = {name: array for name, array in system._asdict().items() if name not in unused}
    theirs = in_peer_environment(time_dynamax, {"y": y, **arrays})
    value, gradient = both()
    np.testing.assert_allclose(theirs["value"], value, rtol=1e-4)
    np.testing.assert_allclose(theirs["loading"], gradient, atol=1e-3 * np.abs(gradient).max())
    work = f"Unscented, {len(y)} × {y.shape[1]} × {len(system.drift)}"
    return Row(work, milliseconds(both, 200), "dynamax", theirs["ms"], 20)


def rows() -> Iterator[Row]:
    return map(compare, SIZES)
