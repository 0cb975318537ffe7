"""The *loss* −log E exp(−∫₀ᵗ rate), by starting point and time. Its logarithm is nearly straight in both."""

import math

import numpy as np

from bayesspread.kernels.jit import Floats, inline, kernel, subroutine
from bayesspread.kernels.lanes import WIDEST, add_four_rows, four_dots, padded
from bayesspread.kernels.matrices import copy_vector, multiply
from bayesspread.kernels.pair import KernelPair
from bayesspread.kernels.pricing.lognormal.quarter import (
    LOG_PERCENT,
    QUARTER,
    Band,
    empty_band,
    fill,
    quarter_rev,
)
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


@inline
def _row_length(band: Band) -> int:
    return padded(len(band.first))


@kernel
def _work_of(band: Band, times: int, saved: Floats) -> tuple[Floats, Floats, Floats]:
    """The places of a process's entries and prices, at the start of what is saved, and the rest of that."""
    middle = len(band.entries)
    end = middle + times * _row_length(band)
    return saved[:middle], saved[middle:end].reshape(times, _row_length(band)), saved[end:]


@subroutine
def _step_back(band: Band, prices: Floats) -> None:
    for i in range(len(band.first)):
        prices[0, i] = 1.0
    for n in range(1, len(prices)):
        for tile in range(len(band.tiles)):
            start, first, length = band.tiles[tile, 0], band.tiles[tile, 1], band.tiles[tile, 2]
            four_dots(prices[n, WIDEST * tile :], band.entries[start:], prices[n - 1, first:], length)
        for i in range(len(band.first)):
            prices[n, i] += _LEAST_PRICE


@subroutine
def _step_back_rev(band: Band, prices_bar: Floats) -> None:
    for n in range(len(prices_bar) - 1, 1, -1):
        for tile in range(len(band.tiles)):
            start, first, length = band.tiles[tile, 0], band.tiles[tile, 1], band.tiles[tile, 2]
            add_four_rows(
                prices_bar[n - 1, first:], prices_bar[n, WIDEST * tile :], band.entries[start:], length
            )


@kernel
def _entries_bar(band: Band, prices: Floats, prices_bar: Floats) -> Floats:
    entries_bar = np.empty(len(band.entries))
    for tile in range(len(band.tiles)):
        start, first, length = band.tiles[tile, 0], band.tiles[tile, 1], band.tiles[tile, 2]
        rows_bar = entries_bar[start : start + WIDEST * length].reshape(WIDEST, length)
        multiply(rows_bar, prices_bar[1:, WIDEST * tile :].T, prices[:, first:])
    return entries_bar


@kernel
def loss_table(times: Floats, drift: Floats, speed: Floats, volatility: Floats) -> tuple[Floats, Floats]:
    """(processes, ROWS, times): splines of the loss's logarithm. They are NaN where no grid can be had.

    The work that is saved has each process's entries, and then its prices.
    """
    if not len(drift) == len(speed) == len(volatility):
        raise ValueError("each process needs one drift, one speed and one volatility")
    mixing, table = _mixing(times), np.zeros((len(drift), ROWS, len(times)))
    bands = [empty_band(drift[each], speed[each], volatility[each]) for each in range(len(drift))]
    logs, size = np.empty(NODES), 0
    for band in bands:
        size += len(band.entries) + mixing.shape[1] * _row_length(band)
    rest = saved = np.zeros(size)
    for process, rows in enumerate(table):
        band = bands[process]
        entries, prices, rest = _work_of(band, mixing.shape[1], rest)
        if not band.refinement:
            rows.fill(np.nan)
            continue
        fill(band, np.empty(len(band.first)))
        copy_vector(entries, band.entries)
        _step_back(band, prices)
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
    return table, saved


@kernel
def loss_table_rev(
    times: Floats, drift: Floats, speed: Floats, volatility: Floats, saved: Floats, table_bar: Floats
) -> tuple[Floats, Floats, Floats]:
    mixing, gradient = _mixing(times), np.zeros((3, len(drift)))
    for process in range(len(drift)):
        band = empty_band(drift[process], speed[process], volatility[process])
        entries, prices, saved = _work_of(band, mixing.shape[1], saved)
        if not band.refinement:
            continue
        copy_vector(band.entries, entries)
        rows_bar = table_bar[process].copy()
        to_coefficients_rev(rows_bar)
        prices_bar = np.zeros(prices.shape)
        for n in range(1, mixing.shape[1]):
            for column in range(len(times)):
                for node in range(NODES if mixing[column, n] != 0.0 else 0):
                    i = node * band.refinement
                    log_bar = mixing[column, n] * rows_bar[node + 1, column]
                    prices_bar[n, i] += log_bar / (prices[n, i] * math.log(prices[n, i]))
        _step_back_rev(band, prices_bar)
        entries_bar = _entries_bar(band, prices, prices_bar)
        found = quarter_rev(drift[process], speed[process], volatility[process], band, entries_bar)
        for which in range(3):
            gradient[which, process] = found[which]
    return gradient[0], gradient[1], gradient[2]


LOSS_TABLE = KernelPair(loss_table, loss_table_rev, constants=1, results=1)
