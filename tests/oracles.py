"""Slow, plain references that share no code with the kernels."""

import numpy as np
from scipy import stats

from bayesspread.kernels.filters.kalman import SMOOTH_VARIANCE, StateSpace


def random_system(rng, dates, series, states, *, kinds=1, half_life=0.2, widening=0.0, square_root=False):
    def covariance(scale):
        root = rng.normal(size=(states, states))
        return scale * (root @ root.T / states + 0.3 * np.eye(states))

    def transition():
        matrix = np.diag(rng.uniform(0.5, 0.9, states))
        return matrix + (0 if square_root else 0.1 * rng.normal(size=(states, states)) / states)

    return StateSpace(
        step=rng.integers(kinds, size=dates),
        step_years=np.arange(1, kinds + 1) / 12,
        floor=SMOOTH_VARIANCE,
        drift=rng.uniform(0.01, 0.2, (kinds, states)),
        transition=np.array([transition() for _ in range(kinds)]),
        noise=np.array([covariance(0.05) for _ in range(kinds)]),
        noise_slope=rng.uniform(0.05, 0.2, (kinds, states)) * square_root,
        initial_mean=rng.uniform(0.1, 1, states),
        initial_cov=covariance(0.5),
        intercept=rng.normal(size=series),
        loading=rng.normal(size=(series, states)),
        error_variance=rng.uniform(0.01, 0.1, series),
        error_half_life=half_life,
        error_widening=widening,
    )


def dense_moments(y, system):
    """The joint normal of all states and of the observed values: means, covariances and the cross term."""
    dates, series = y.shape
    k = len(system.initial_mean)
    mean, cov = np.zeros((dates, k)), np.zeros((dates, k, dates, k))
    mean[0], cov[0, :, 0] = system.initial_mean, system.initial_cov
    for t in range(1, dates):
        move = system.transition[system.step[t]]
        mean[t] = system.drift[system.step[t]] + move @ mean[t - 1]
        for earlier in range(t):
            cov[t, :, earlier] = move @ cov[t - 1, :, earlier]
            cov[earlier, :, t] = cov[t, :, earlier].T
        cov[t, :, t] = move @ cov[t - 1, :, t - 1] @ move.T + system.noise[system.step[t]]
    cov = cov.reshape(dates * k, -1)

    seen = ~np.isnan(y)
    times = np.concatenate([[0], np.cumsum(system.step_years[system.step[1:]])])
    shocks = np.zeros((dates, series, dates, series))
    for i in range(series):
        previous, level = None, 0.0
        for t in np.flatnonzero(seen.any(axis=1)):
            if seen[t, i]:
                rho = 0.0
                if previous is not None and seen[previous, i] and system.error_half_life > 0:
                    rho = 0.5 ** ((times[t] - times[previous]) / system.error_half_life)
                    shocks[t, i] = rho * shocks[previous, i]
                widened = 1 + system.error_widening * level**2
                shocks[t, i, t, i] = np.sqrt(system.error_variance[i] * (1 - rho**2) * widened)
                level = y[t, i]
            previous = t
    shocks = shocks.reshape(y.size, -1)[seen.ravel()]
    design = np.kron(np.eye(dates), system.loading)[seen.ravel()]
    y_mean = (system.intercept + mean @ system.loading.T)[seen]
    return mean.ravel(), cov, y_mean, design @ cov @ design.T + shocks @ shocks.T, cov @ design.T


def dense_log_density(y, system):
    _, _, mean, cov, _ = dense_moments(y, system)
    root = stats.Covariance.from_cholesky(np.linalg.cholesky(cov))
    return stats.multivariate_normal(mean, root).logpdf(y[~np.isnan(y)])


def dense_states(y, system):
    """The mean and covariance of the whole path, flattened, given the data."""
    mean, cov, y_mean, y_cov, cross = dense_moments(y, system)
    gain = np.linalg.solve(y_cov, cross.T).T
    return mean + gain @ (y[~np.isnan(y)] - y_mean), cov - gain @ cross.T


def dense_forecast(y, system):
    """The mean and covariance of the later dates' values given those of the first, with none missing."""
    (_, _, mean, cov, _), n = dense_moments(y, system), y.shape[1]
    gain = np.linalg.solve(cov[:n, :n], cov[:n, n:]).T
    return mean[n:] + gain @ (y[0] - mean[:n]), cov[n:, n:] - gain @ cov[:n, n:]


def finite_difference(function, point, direction, step=1e-4):
    """The derivative along a direction, to fourth order."""

    def central(h):
        return (function(point + h * direction) - function(point - h * direction)) / (2 * h)

    return (4 * central(step) - central(2 * step)) / 3


def assert_reverse_pass(pair, arguments, rng, *, rtol=1e-6, step=1e-4, rounding=1e-13):
    """Each gradient of a random sum of the results equals finite differences, along a random direction.

    Each entry moves in proportion to its size, so the gradient in an entry of zero is not checked.
    """
    outputs = pair.forward(*arguments)
    cotangents = [rng.normal(size=np.shape(result)) for result in outputs[: pair.results]]
    gradients = pair.reverse(*arguments, *outputs[pair.results :], *cotangents)
    assert list(map(np.shape, gradients)) == list(map(np.shape, arguments[pair.constants :]))
    for position, gradient in enumerate(gradients, start=pair.constants):

        def objective(value, position=position):
            results = pair.forward(*arguments[:position], value, *arguments[position + 1 :])
            return sum(np.sum(bar * result) for bar, result in zip(cotangents, results, strict=False))

        point = arguments[position]
        direction = rng.normal(size=np.shape(point)) * np.abs(point)
        expected = finite_difference(objective, point, direction, step)
        noise = rounding / step * (1 + abs(objective(point)))
        np.testing.assert_allclose(
            np.sum(gradient * direction), expected, rtol=rtol, atol=noise, err_msg=f"argument {position}"
        )
