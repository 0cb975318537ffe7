"""The *loss* −log E exp(−∫₀ᵗ rate), by starting point and time. Its logarithm is nearly straight in both."""

import math

import numpy as np

from bayesspread.kernels.jit import Floats, kernel, subroutine
from bayesspread.kernels.lanes import add_row, padded, row_dot
from bayesspread.kernels.pair import KernelPair
from bayesspread.kernels.pricing.lognormal.quarter import LOG_PERCENT, QUARTER, Band, quarter, quarter_rev
from bayesspread.kernels.splines import LOWEST, NODES, ROWS, SPACING, to_coefficients, to_coefficients_rev

# Added to every price, so that its logarithm exists.
_LEAST_PRICE = 1e-150
# With four, a volatile rate of 25% is missed by 0.6 basis points between the first quarters.
_KNOTS = 8


@kernel
def _mixing(times: Floats) -> Floats:
    """(times, quarters + 1) the weights of a polynomial through the nearest quarters."""
    quarters, half = 0, _KNOTS // 2
    for years in times:
        place = years / QUARTER
        quarters = max(quarters, int(place) if place == int(place) else max(int(place) + half, _KNOTS - 1))
    weights = np.zeros((len(times), quarters + 1))
    for row, years in enumerate(times):
        place = years / QUARTER
        first = max(int(place) + 1 - half, 0)
        for knot in range(first, min(first + _KNOTS, quarters + 1)):
            weights[row, knot] = 1.0
            for other in range(first, first + _KNOTS):
                weights[row, knot] *= 1.0 if other == knot else (place - other) / (knot - other)
    return weights


@kernel
def _prices(band: Band, quarters: int) -> Floats:
    nodes = len(band.first)
    prices = np.zeros((quarters + 1, padded(nodes) + padded(1)))
    for i in range(nodes):
        prices[0, i] = 1.0
    _step_back(band, prices)
    return prices


@subroutine
def _step_back(band: Band, prices: Floats) -> None:
    for n in range(1, len(prices)):
        for i in range(len(band.first)):
            later = row_dot(band.entries[band.start[i] :], prices[n - 1, band.first[i] :], band.length[i])
            prices[n, i] = later + _LEAST_PRICE


@subroutine
def _step_back_rev(band: Band, prices: Floats, prices_bar: Floats, entries_bar: Floats) -> None:
    for n in range(len(prices) - 1, 0, -1):
        for i in range(len(band.first)):
            bar, start, first = prices_bar[n, i], band.start[i], band.first[i]
            if bar != 0.0:
                add_row(entries_bar[start:], bar, prices[n - 1, first:], band.length[i])
                add_row(prices_bar[n - 1, first:], bar, band.entries[start:], band.length[i])


@kernel
def loss_table(times: Floats, drift: Floats, speed: Floats, volatility: Floats) -> tuple[Floats]:
    """(processes, ROWS, times): splines of the loss's logarithm. They are NaN where no grid can be had."""
    if not len(drift) == len(speed) == len(volatility):
        raise ValueError("each process needs one drift, one speed and one volatility")
    mixing, table = _mixing(times), np.zeros((len(drift), ROWS, len(times)))
    logs = np.empty(NODES)
    for process, rows in enumerate(table):
        band = quarter(drift[process], speed[process], volatility[process])
        if not band.refinement:
            rows.fill(np.nan)
            continue
        prices = _prices(band, mixing.shape[1] - 1)
        for n in range(mixing.shape[1]):
            known = False
            for column in range(len(times)):
                weight = mixing[column, n]
                if weight == 0.0:
                    continue
                for node in range(0 if known else NODES):
                    price, x = prices[n, node * band.refinement], LOWEST + node * SPACING
                    logs[node] = math.log(-math.log(price) / (n * QUARTER)) if n else x + LOG_PERCENT
                known, log_years = True, math.log(times[column])
                for node in range(NODES):
                    rows[node + 1, column] += weight * (logs[node] + log_years)
        to_coefficients(rows)
    return (table,)


@kernel
def loss_table_rev(
    times: Floats, drift: Floats, speed: Floats, volatility: Floats, table_bar: Floats
) -> tuple[Floats, Floats, Floats]:
    mixing, gradient = _mixing(times), np.zeros((3, len(drift)))
    for process in range(len(drift)):
        band = quarter(drift[process], speed[process], volatility[process])
        if not band.refinement:
            continue
        rows_bar, prices = table_bar[process].copy(), _prices(band, mixing.shape[1] - 1)
        to_coefficients_rev(rows_bar)
        prices_bar, entries_bar = np.zeros(prices.shape), np.zeros(len(band.entries))
        for n in range(1, mixing.shape[1]):
            for column in range(len(times)):
                for node in range(NODES if mixing[column, n] != 0.0 else 0):
                    i = node * band.refinement
                    log_bar = mixing[column, n] * rows_bar[node + 1, column]
                    prices_bar[n, i] += log_bar / (prices[n, i] * math.log(prices[n, i]))
        _step_back_rev(band, prices, prices_bar, entries_bar)
        found = quarter_rev(drift[process], speed[process], volatility[process], band, entries_bar)
        for which in range(3):
            gradient[which, process] = found[which]
    return gradient[0], gradient[1], gradient[2]


LOSS_TABLE = KernelPair(loss_table, loss_table_rev, constants=1, results=1)
