"""Hamilton's filter beside statsmodels' and dynamax's, on one switching autoregression with two regimes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from timing import Row, in_peer_environment, milliseconds

# Dates and factors. statsmodels has one factor only.
SIZES = [(192, 1), (5000, 1), (147, 5)]
MOVES = ("initial", "transition", "drift", "feedback", "shock_cov")


def autoregression(dates: int, k: int) -> tuple[np.ndarray, Any]:
    """The series are the factors themselves, so there are no pricing errors."""
    from bayesspread.kernels.filters import hamilton
    from bayesspread.kernels.pair import as_argument

    identity = np.eye(k)
    system = hamilton.SwitchingSystem(
        period=np.arange(dates), base=np.full(k, -1), weights=identity, centre=np.zeros(k),
        first=np.zeros(k), group=np.zeros(k, int), initial=[2 / 3, 1 / 3],
        transition=[[0.98, 0.02], [0.04, 0.96]], drift=np.outer([-0.01, 0.02], np.ones(k)),
        feedback=0.95 * identity, shock_cov=np.multiply.outer([0.02, 0.12], identity + 0.5),
        intercept=np.zeros((2, k)), loading=identity, error_sd=np.ones((2, 1)), persistence=0.0,
        shock_tail=0.0, error_tail=0.0, clustering=0.0,
    )  # fmt: skip
    system = hamilton.SwitchingSystem(*map(as_argument, system))
    return hamilton.simulate(np.zeros((dates, k)), system, 1, -1)[0], system


def time_ours(y: np.ndarray, system: Any) -> dict:
    """The kernels of `credit-liquidity`, less those of the pricing errors, which the peers do not have."""
    import numba

    from bayesspread.kernels.filters.hamilton.autoregression import (
        SwitchingSystem,
        factor_emission,
        factor_emission_rev,
    )
    from bayesspread.kernels.filters.hamilton.recursion import hamilton, hamilton_rev

    @numba.njit
    def both(y: np.ndarray, *fields: Any) -> tuple:
        system = SwitchingSystem(*fields)
        density, scores, precision, weight, slope = factor_emission(system, y)
        emission, density_bar = np.empty((len(y), 2, 2)), np.empty((len(y), 2))
        for t in range(len(y)):
            for now in range(2):
                emission[t, 0, now] = emission[t, 1, now] = density[t, now]
        chain = emission, system.transition, system.initial
        terms, filtered, origin = hamilton(*chain)
        emission_bar, transition_bar, initial_bar = hamilton_rev(*chain, filtered, origin, np.ones(len(y)))
        for t in range(len(y)):
            for now in range(2):
                density_bar[t, now] = emission_bar[t, 0, now] + emission_bar[t, 1, now]
        moves = factor_emission_rev(system.period, y, scores, precision, weight, slope, density_bar)
        return terms.sum(), moves[0], moves[1], moves[2], transition_bar, initial_bar

    value, drift = both(y, *system)[:2]
    return {"ms": milliseconds(lambda: both(y, *system), 300), "value": value, "drift": drift}


def time_statsmodels(y: np.ndarray, system: Any) -> dict:
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    model = MarkovRegression(y[1:, 0], 2, exog=y[:-1], switching_exog=False, switching_variance=True)
    parts = system.transition[:, 0], system.drift, system.feedback, system.shock_cov
    point = np.concatenate([part.ravel() for part in parts])

    def both() -> tuple:
        return model.loglike(point), model.score(point)[2:4]

    value, drift = both()
    return {"ms": milliseconds(both, 20), "value": value, "drift": drift}


def time_dynamax(arrays: dict) -> dict:
    import jax

    jax.config.update("jax_enable_x64", True)
    from dynamax.hidden_markov_model import hmm_filter
    from jax import numpy as jnp

    def log_likelihood(model: dict, y: jax.Array) -> jax.Array:
        shocks = y[1:] - y[:-1] @ model["feedback"].T - model["drift"][:, None]
        squares = (shocks @ jnp.linalg.inv(model["shock_cov"]) * shocks).sum(axis=-1)
        emission = -0.5 * (squares.T + jnp.linalg.slogdet(2 * np.pi * model["shock_cov"])[1])
        return hmm_filter(model["initial"], model["transition"], emission).marginal_loglik

    both, model = jax.jit(jax.value_and_grad(log_likelihood)), jax.device_put(arrays)
    y = model.pop("y")
    value, gradient = both(model, y)
    return {
        "ms": milliseconds(lambda: jax.block_until_ready(both(model, y)), 300),
        "value": float(value),
        "drift": np.asarray(gradient["drift"]).tolist(),
    }


def rows() -> Iterator[Row]:
    for dates, k in SIZES:
        y, system = autoregression(dates, k)
        arrays = {"y": y} | {name: getattr(system, name) for name in MOVES}
        peers = [("dynamax", in_peer_environment(time_dynamax, arrays), 3)]
        if k == 1:
            peers.append(("statsmodels, value and score", time_statsmodels(y, system), 20))
        ours = time_ours(y, system)
        for peer, theirs, target in peers:
            for name in ("value", "drift"):
                np.testing.assert_allclose(np.ravel(theirs[name]), np.ravel(ours[name]), 1e-6, err_msg=peer)
            yield Row(f"Hamilton value and gradient, {dates:,} × {k}", ours["ms"], peer, theirs["ms"], target)
