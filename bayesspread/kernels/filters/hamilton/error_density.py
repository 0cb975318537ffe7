"""The density of the pricing errors. Column before × regimes + now is for that pair of regimes."""

import math

import numpy as np

from bayesspread.kernels.filters.hamilton.autoregression import SwitchingSystem, follows, pinned_precision
from bayesspread.kernels.filters.pricing_errors import clustered, fresh_share, shock_of
from bayesspread.kernels.filters.tails import log_density
from bayesspread.kernels.jit import Floats, kernel
from bayesspread.kernels.products import product, product_rev


@kernel
def error_emission(system: SwitchingSystem, values: Floats, factors: Floats) -> tuple:
    """The log-density by date and pair of regimes, and then what `error_emission_rev` needs."""
    (dates, series), (regimes, k) = values.shape, system.drift.shape
    rho, explained = system.persistence, product(factors, system.loading)
    sharpening = 1.0 / fresh_share(rho)  # of the precision, where an error is carried
    # With the dates last and no branch, the inner loop below runs on vector registers.
    change, last = np.zeros((series, dates)), np.zeros((series, dates))
    carry, inflation = np.zeros((series, dates)), np.zeros((series, dates))
    dimensions, carried = np.full(dates, -k), np.zeros(dates)
    for t in range(dates):
        continues = follows(system.period, t)
        carried[t] = -k if continues else 0.0  # the condition on the errors takes a dimension for each factor
        for i in range(series):
            if not math.isnan(values[t, i]):
                change[i, t], inflation[i, t] = values[t, i] - explained[t, i], 1.0
                dimensions[t] += 1
                if continues and not math.isnan(values[t - 1, i]):
                    last[i, t] = values[t - 1, i] - explained[t - 1, i]
                    change[i, t] = shock_of(change[i, t], rho, last[i, t])
                    carry[i, t], inflation[i, t] = 1.0, sharpening
                    carried[t] += 1.0
    squares, constant = np.zeros((regimes * regimes, dates)), np.zeros((regimes, dates))
    unrest, growths = np.zeros((regimes, dates)), np.empty((regimes, dates))
    for now in range(regimes):
        pinned = 0.5 * math.log(pinned_precision(system.weights, system.group, system.error_sd[now])[1])
        for t in range(dates):
            constant[now, t] = pinned
        for i in range(series):
            deviation = system.error_sd[now, system.group[i]]
            scale, log_sd, level = 1.0 / deviation**2, math.log(deviation), system.intercept[now, i]
            for t in range(dates):
                constant[now, t] -= log_sd if inflation[i, t] > 0.0 else 0.0
                unrest[now, t] += scale * carry[i, t] * (last[i, t] - level) ** 2
            for before in range(regimes):
                row, last_level = before * regimes + now, rho * system.intercept[before, i]
                for t in range(dates):
                    shock = change[i, t] - level + carry[i, t] * last_level
                    squares[row, t] += scale * inflation[i, t] * shock * shock
    scaled, by_unrest = np.zeros((dates, regimes * regimes)), np.zeros((dates, regimes * regimes))
    for t in range(dates):
        for before in range(regimes):
            growth = growths[before, t] = clustered(system.clustering, unrest[before, t], dimensions[t])
            for pair in range(before * regimes, (before + 1) * regimes):
                scaled[t, pair] = squares[pair, t] / growth
    density, weight, slope = log_density(scaled, dimensions, system.error_tail)
    log_sharpening = math.log(sharpening)
    for t in range(dates):
        for before in range(regimes):
            growth = growths[before, t]
            shared = 0.5 * (carried[t] * log_sharpening - dimensions[t] * math.log(growth))
            for now in range(regimes):
                pair = before * regimes + now
                density[t, pair] += constant[now, t] + shared
                weight[t, pair] /= growth
                by_growth = 0.5 * (weight[t, pair] * scaled[t, pair] - dimensions[t] / growth)
                by_unrest[t, pair] = by_growth / max(dimensions[t], 1)
    return density, explained, weight, slope, by_unrest


@kernel
def error_emission_rev(
    system: SwitchingSystem,
    values: Floats,
    factors: Floats,
    explained: Floats,
    weight: Floats,
    slope: Floats,
    by_unrest: Floats,
    density_bar: Floats,
) -> tuple:
    """The gradients in the intercept, loading, error_sd, persistence, error_tail and clustering."""
    (dates, series), (regimes, k) = values.shape, system.drift.shape
    rho, intercept = system.persistence, system.intercept
    sharpening, rho_bar, tail_bar, clustering_bar = 1.0 / fresh_share(rho), 0.0, 0.0, 0.0
    explained_bar, intercept_bar = np.zeros((dates, series)), np.zeros((regimes, series))
    error_sd_bar, scale = np.zeros(system.error_sd.shape), np.zeros((regimes, series))
    log_sd_bar, pinned_bar = np.zeros((regimes, series)), np.zeros(regimes)
    for now in range(regimes):
        for i in range(series):
            scale[now, i] = 1.0 / system.error_sd[now, system.group[i]] ** 2
    for now in range(regimes):
        for t in range(dates):
            continues = follows(system.period, t)
            for before in range(regimes):
                pair = before * regimes + now
                bar, heavy = density_bar[t, pair], weight[t, pair]
                # On most dates one pair of regimes has all the weight, to the last digit.
                if abs(bar) < 1e-20:
                    continue
                by_rho, unrest = -k * rho * sharpening if continues else 0.0, 0.0
                unrest_bar = 2.0 * bar * by_unrest[t, pair] * system.clustering
                for i in range(series):
                    if math.isnan(values[t, i]):
                        continue
                    error = values[t, i] - explained[t, i] - intercept[now, i]
                    score = heavy * scale[now, i] * error
                    if continues and not math.isnan(values[t - 1, i]):
                        last = values[t - 1, i] - explained[t - 1, i] - intercept[before, i]
                        error = shock_of(error, rho, last)
                        score = heavy * sharpening * scale[now, i] * error
                        by_rho += score * last + rho * sharpening * (1.0 - score * error)
                        size = scale[before, i] * last
                        last_bar = rho * bar * score + unrest_bar * size
                        explained_bar[t - 1, i] -= last_bar
                        intercept_bar[before, i] -= last_bar
                        log_sd_bar[before, i] -= unrest_bar * size * last
                        unrest += size * last
                    explained_bar[t, i] += bar * score
                    intercept_bar[now, i] += bar * score
                    log_sd_bar[now, i] += bar * (score * error - 1.0)
                rho_bar += bar * by_rho
                tail_bar += bar * slope[t, pair]
                clustering_bar += bar * by_unrest[t, pair] * unrest
                pinned_bar[now] += bar
    for now, deviations in enumerate(system.error_sd):
        solved = product(pinned_precision(system.weights, system.group, deviations)[0], system.weights)
        for i in range(series):
            for a in range(k):
                log_sd_bar[now, i] += pinned_bar[now] * system.weights[a, i] * solved[a, i] / scale[now, i]
            error_sd_bar[now, system.group[i]] += log_sd_bar[now, i] / deviations[system.group[i]]
    loading_bar = product_rev(factors, system.loading, explained_bar)[1]
    return intercept_bar, loading_bar, error_sd_bar, rho_bar, tail_bar, clustering_bar
