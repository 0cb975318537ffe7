"""The Kalman filter's value and gradient, beside statsmodels, pymc-extras and dynamax on one model."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from timing import Row, in_peer_environment, milliseconds

# Dates, series and factors, and the ratios wanted over pymc-extras and dynamax.
SIZES = {(550, 15, 7): (30, 100), (7700, 8, 4): (60, 300)}
FIELDS = (
    "initial_mean",
    "initial_cov",
    "drift",
    "intercept",
    "transition",
    "loading",
    "error_variance",
    "noise",
)


def curve_like(dates: int, series: int, factors: int) -> dict:
    """Persistent, correlated factors under a few basis points of error, with data simulated from them."""
    rng = np.random.default_rng(1)
    step = 1 / 250 if dates > 1000 else 1 / 12
    speeds, mixing = np.geomspace(0.05, 1.5, factors), np.eye(factors) + 0.2 * rng.normal(size=(factors,) * 2)
    model = {
        "initial_mean": np.zeros(factors),
        "initial_cov": np.eye(factors),
        "drift": np.zeros(factors),
        "intercept": np.full(series, 3.0),
        "transition": np.diag(np.exp(-speeds * step)) + 0.01 * step * np.tri(factors, k=-1),
        "loading": rng.uniform(-0.5, 1.0, (series, factors)),
        "error_variance": rng.uniform(0.03, 0.1, series) ** 2,
        "noise": 0.5 * step * mixing @ mixing.T,
    }
    states = rng.multivariate_normal(model["drift"], model["noise"], dates)
    for t in range(1, dates):
        states[t] += model["transition"] @ states[t - 1]
    errors = np.sqrt(model["error_variance"]) * rng.normal(size=(dates, series))
    return model | {"y": model["intercept"] + states @ model["loading"].T + errors}


def time_ours(model: dict) -> tuple[float, float]:
    from bayesspread.kernels.filters.kalman import SMOOTH_VARIANCE, StateSpace, likelihood_for

    y, weights = model["y"], np.ones(len(model["y"]))
    likelihood = likelihood_for(len(model["drift"]))
    system = StateSpace(
        np.zeros(len(y), np.int64), np.ones(1), SMOOTH_VARIANCE,
        *(model[name][None] for name in ("drift", "transition", "noise")), 0 * model["drift"][None],
        *(model[name] for name in ("initial_mean", "initial_cov", "intercept", "loading", "error_variance")),
        0.0, 0.0,
    )  # fmt: skip

    def both() -> float:
        terms, *tape = likelihood.forward(y, *system)
        likelihood.reverse(y, *system, *tape, weights)
        return terms.sum()

    return milliseconds(both, 300), both()


def time_statsmodels(model: dict) -> list[tuple[float, float]]:
    """The value alone, by each of its filters."""
    from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

    series, factors = model["loading"].shape
    results = []
    for univariate, collapsed in ((False, False), (True, False), (False, True), (True, True)):
        peer = KalmanFilter(
            series, factors, design=model["loading"], obs_cov=np.diag(model["error_variance"]),
            transition=model["transition"], selection=np.eye(factors), state_cov=model["noise"],
            state_intercept=model["drift"], filter_univariate=univariate, filter_collapsed=collapsed,
        )  # fmt: skip
        peer.bind(model["y"] - model["intercept"])
        peer.initialize_known(model["initial_mean"], model["initial_cov"])
        try:
            results.append((milliseconds(peer.loglike, 20), peer.loglike()))
        except (RuntimeError, np.linalg.LinAlgError):
            continue  # it cannot collapse a date with fewer values than factors
    return results


def pymc_extras_log_likelihood(kind: str, y: np.ndarray, model: dict) -> object:
    """The tensor that its filter of this kind makes of tensors named as in FIELDS."""
    import pytensor.tensor as pt
    from pymc_extras.statespace.filters import kalman_filter

    *before, variances, noise = (model[name] for name in FIELDS)
    matrices = *before, pt.eye(noise.type.shape[0]), pt.diag(variances), noise
    return getattr(kalman_filter, kind)(cov_jitter=0.0).build_graph(pt.as_tensor(y), *matrices)[-1].sum()


def _timed(both: Callable, repeats: int) -> tuple[float, float]:
    return milliseconds(both, repeats), float(both()[0])


def time_pymc_extras(model: dict) -> dict:
    import pytensor
    import pytensor.tensor as pt

    inputs = {name: pt.tensor(name, shape=model[name].shape) for name in FIELDS}
    results = {}
    for kind, mode in (("StandardFilter", "NUMBA"), ("StandardFilter", "JAX"), ("ConvergentFilter", "NUMBA")):
        value = pymc_extras_log_likelihood(kind, model["y"], inputs)
        outputs = [value, *pt.grad(value, list(inputs.values()))]
        both = pytensor.function(list(inputs.values()), outputs, mode=mode, trust_input=True)
        timed = _timed(lambda both=both: list(map(np.asarray, both(*(model[name] for name in FIELDS)))), 8)
        results.setdefault(kind, []).append(timed)
    return results


def time_dynamax(model: dict) -> dict:
    import jax

    jax.config.update("jax_enable_x64", True)
    from dynamax.linear_gaussian_ssm import inference

    y = jax.device_put(model.pop("y"))

    def log_likelihood(model: dict, diagonal: bool) -> jax.Array:
        errors = model["error_variance"] if diagonal else jax.numpy.diag(model["error_variance"])
        parameters = inference.ParamsLGSSM(
            inference.ParamsLGSSMInitial(model["initial_mean"], model["initial_cov"]),
            inference.ParamsLGSSMDynamics(model["transition"], model["drift"], None, model["noise"]),
            inference.ParamsLGSSMEmissions(model["loading"], model["intercept"], None, errors),
        )
        return inference.lgssm_filter(parameters, y).marginal_loglik

    both, model = jax.jit(jax.value_and_grad(log_likelihood), static_argnums=1), jax.device_put(model)
    forms = [
        lambda diagonal=diagonal: jax.block_until_ready(both(model, diagonal)) for diagonal in (False, True)
    ]
    return {"results": [_timed(form, 8) for form in forms]}


def _fastest(results: list[tuple[float, float]], value: float) -> float:
    """Of the peer's settings that give our value. The tolerance allows for a peer's jitter."""
    times = [time for time, theirs in results if math.isclose(theirs, value, rel_tol=1e-5)]
    if not times:
        raise AssertionError(f"no setting of the peer gives the value {value}: {results}")
    return min(times)


def rows() -> Iterator[Row]:
    for size, (over_extras, over_dynamax) in SIZES.items():
        model, work = curve_like(*size), f"Kalman, {' × '.join(f'{count:,}' for count in size)}"
        ours, value = time_ours(model)
        yield Row(work, ours, "statsmodels, value alone", _fastest(time_statsmodels(model), value), 1)
        for kind, results in in_peer_environment(time_pymc_extras, model).items():
            yield Row(work, ours, f"pymc-extras, {kind}", _fastest(results, value), over_extras)
        results = in_peer_environment(time_dynamax, model)["results"]
        yield Row(work, ours, "dynamax", _fastest(results, value), over_dynamax)

        model["y"][np.random.default_rng(2).random(model["y"].shape) < 0.1] = np.nan
        ours, value = time_ours(model)
        peer = _fastest(time_statsmodels(model), value)
        yield Row(f"{work}, 10% missing", ours, "statsmodels, value alone", peer, 4)
