"""Slow, plain references for log-normal prices and for the iterated filter."""

import numpy as np
from scipy import interpolate, sparse, special, stats
from scipy.sparse.linalg import splu

from bayesspread.kernels.filters.iterated import Measurement, measure_path
from bayesspread.kernels.filters.iterated.likelihood import filter_pass


def solved_losses(drift, speed, volatility, states, years, nodes=3000, steps_a_year=96):
    """(states, years): −log E exp(−∫ exp(x) / 100), by finite differences and Richardson's extrapolation."""

    def on_grid(count, steps):
        x, h = np.linspace(-24, 12, count + 1, retstep=True)
        spread, flow = np.full_like(x, 0.5 * volatility**2 / h**2), (drift - speed * x) / (2 * h)
        below, above = spread - flow, spread + flow
        below[[0, -1]] = above[[0, -1]] = 0
        generator = sparse.diags(
            [below[1:], -below - above - 0.01 * np.exp(x), above[:-1]], [-1, 0, 1], format="csc"
        )
        half = 0.5 / steps * generator
        solver, price, kept = splu(sparse.identity(len(x), format="csc") - half), np.ones_like(x), {}
        for step in range(1, round(max(years) * steps) + 1):
            # Implicit half steps first, lest the highest rates oscillate.
            price = solver.solve(solver.solve(price) if step < 3 else price + half @ price)
            kept[step] = price
        prices = np.array([kept[round(each * steps)] for each in years]).T
        return interpolate.CubicSpline(x, prices)(states)

    return -np.log((4 * on_grid(2 * nodes, 2 * steps_a_year) - on_grid(nodes, steps_a_year)) / 3)


def simulated_integrals(drift, speed, volatility, state, years, power=14, steps=128, seed=0):
    """∫ exp(x) / 100 along exact paths, from Sobol points laid on the paths' principal components."""
    times = np.linspace(0, years, steps + 1)
    decay = np.exp(-speed * times)
    mean = state * decay + drift * (1 - decay) / speed
    apart, together = np.abs(times[:, None] - times), times[:, None] + times
    variances, shapes = np.linalg.eigh(
        volatility**2 * (np.exp(-speed * apart) - np.exp(-speed * together)) / (2 * speed)
    )
    root = (shapes * np.sqrt(np.maximum(variances, 0)))[:, ::-1]
    shocks = stats.qmc.MultivariateNormalQMC(np.zeros(steps + 1), rng=seed).random(2**power)
    return np.trapezoid(0.01 * np.exp(mean + shocks @ root.T), times)


def _log_t(shocks, variances, tail):
    """Of rows that share one t law, of these variances."""
    freedom, count = 2 + 1 / max(tail, 1e-6), shocks.shape[1]
    squares = (shocks**2 / variances).sum(axis=1)
    constant = special.gammaln((freedom + count) / 2) - special.gammaln(freedom / 2)
    constant -= 0.5 * (count * np.log(np.pi * (freedom - 2)) + np.log(variances).sum())
    return constant - (freedom + count) / 2 * np.log1p(squares / (freedom - 2))


def particle_filter(y, system, particles, seed):
    """The log-likelihood, and the states' filtered means and deviations, for Gaussian states and no gaps.

    The model defines each date's scale by the filter's surprises, so that comes from the filter. Its
    linearisation only guides the proposals, which the weights correct.
    """
    rng, tape, total, moments = np.random.default_rng(seed), filter_pass(y, system), 0.0, []
    measurement = Measurement(*(getattr(system, field) for field in Measurement._fields))
    states, errors = np.zeros((particles, len(system.initial_mean))), np.zeros((particles, y.shape[1]))
    for t, seen in enumerate(y):
        kind, row, slot = system.step[t], min(t, len(system.numerator) - 1), tape.first_slot[t + 1] - 1
        carry = 0.5 ** (system.step_years[kind] / system.error_half_life) if t else 0.0
        expected = (
            system.drift[kind] + states @ system.transition[kind] if t else states + system.initial_mean
        )
        widened = tape.scale[t] * (1 + system.error_widening * (system.widens_with @ y[t - 1]) ** 2 * (t > 0))
        noise = widened[: states.shape[1]] * np.diag(system.noise[kind] if t else system.initial_cov)
        variance = widened[states.shape[1] :] * system.error_variance * (1 - carry**2)

        slope = tape.slope[slot]
        cov = np.linalg.inv(np.diag(1 / noise) + slope / variance @ slope.T)
        missed = seen - carry * errors - tape.value[slot] - (expected - tape.point[slot]) @ slope
        size = (1 + system.tail * tape.squares[t]) / (1 + system.tail * len(seen))
        proposal = stats.multivariate_t(shape=size * cov, df=4)
        moves = proposal.rvs(particles, random_state=rng).reshape(states.shape)
        states = expected + missed / variance @ slope.T @ cov + moves

        of_date = {name: getattr(system, name)[row : row + 1] for name in ("numerator", "denominator")}
        new_errors = seen - measure_path(measurement._replace(**of_date), states)
        shocks = np.hstack([states - expected, new_errors - carry * errors])
        log_weights = _log_t(shocks, np.concatenate([noise, variance]), system.tail) - proposal.logpdf(moves)
        log_weights = np.nan_to_num(log_weights, nan=-np.inf)
        total += special.logsumexp(log_weights) - np.log(particles)
        edges = np.cumsum(special.softmax(log_weights))
        chosen = np.searchsorted(edges, edges[-1] * (np.arange(particles) + rng.uniform()) / particles)
        states, errors = states[chosen], new_errors[chosen]
        moments.append([states.mean(axis=0), states.std(axis=0)])
    return total, *np.swapaxes(moments, 0, 1)
