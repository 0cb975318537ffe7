"""The series as functions of the states, with their slopes.

A *term* is a function of one state and of time, read from a table. A *curve* adds some terms to a constant
times the time, which gives its loss at each of the `times`. A *price* is a ratio of two weighted sums over
1 and its curve's exp(−loss) at those times, or over 1 and the losses themselves. A series is a weighted sum
of prices, plus a linear function of the last states, which are in no term.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, inline, kernel, subroutine
from bayesspread.kernels.matrices import add_vector, clear, clear_vector, copy_vector, dot
from bayesspread.kernels.splines import ROWS, basis, read


class Measurement(NamedTuple):
    """Those from `table` on have gradients."""

    logarithmic: Any
    """Whether a table holds splines of the term's logarithm. If not, it holds an intercept and a slope."""
    times: Any
    series_of: Any
    """(prices,)"""
    curve_of: Any
    """(prices,)"""
    term_curve: Any
    term_state: Any
    of_losses: Any
    """(curves,) whether the sums are over the losses themselves."""
    numerator: Any
    """(dates, prices, 1 + times) weights. The last date's serve for any later ones."""
    denominator: Any
    table: Any
    """(terms, rows, times)"""
    shift: Any
    """(terms,) added to the state before the table is read."""
    constant: Any
    """(curves,)"""
    weight: Any
    """(prices,) in its series."""
    loading: Any
    """(linear states, series)"""
    offset: Any
    """(series,)"""


class Readings(NamedTuple):
    """What was found at one point, by time."""

    loss: Floats
    """(terms, times)"""
    slope: Floats
    """(terms, times) of the loss in its state."""
    summand: Floats
    """(curves, times)"""
    summand_slope: Floats
    """(curves, times) in the curve's loss."""
    scratch: Floats
    """(2, times)"""
    loss_bar: Floats
    """(curves, times)"""
    slope_bar: Floats
    """(terms, times)"""


@kernel
def new_readings(measurement: Measurement, states: int) -> Readings:
    """Compiled code does not check its indices, so a wrong shape must stop here."""
    terms, curves, times = len(measurement.shift), len(measurement.constant), len(measurement.times)
    fits = (
        measurement.table.shape == (terms, ROWS if measurement.logarithmic else 2, times)
        and measurement.numerator.shape == measurement.denominator.shape
        and measurement.numerator.shape[1:] == (len(measurement.curve_of), 1 + times)
        and len(measurement.numerator) > 0
        and len(measurement.term_curve) == len(measurement.term_state) == terms
        and len(measurement.of_losses) == curves
        and len(measurement.series_of) == len(measurement.weight) == len(measurement.curve_of)
        and len(measurement.loading) <= states
        and measurement.loading.shape[1] == len(measurement.offset)
    )
    for labels, count in (
        (measurement.series_of, len(measurement.offset)),
        (measurement.curve_of, curves),
        (measurement.term_curve, curves),
        (measurement.term_state, states - len(measurement.loading)),
    ):
        for label in labels:
            fits &= 0 <= label < count
    if not fits:
        raise ValueError("the shapes of the measurement's arrays do not fit each other or the states")
    by_term, by_curve = np.zeros((3, terms, times)), np.zeros((3, curves, times))
    return Readings(
        by_term[0], by_term[1], by_curve[0], by_curve[1], np.zeros((2, times)), by_curve[2], by_term[2]
    )


@inline
def _read_spline(rows: Floats, x: float, loss: Floats, slope: Floats) -> None:
    row, for_value, for_slope, _ = basis(x)
    for column in range(len(loss)):
        loss[column] = math.exp(read(rows, row, for_value, column))
        slope[column] = loss[column] * read(rows, row, for_slope, column)


@inline
def _read_curves(measurement: Measurement, state: Floats, found: Readings) -> None:
    for curve, constant in enumerate(measurement.constant):
        clear_vector(found.summand[curve])
        add_vector(found.summand[curve], constant, measurement.times)
    for term, curve in enumerate(measurement.term_curve):
        rows, x = measurement.table[term], state[measurement.term_state[term]] + measurement.shift[term]
        if measurement.logarithmic:
            _read_spline(rows, x, found.loss[term], found.slope[term])
        else:
            for column in range(rows.shape[1]):
                found.loss[term, column] = rows[0, column] + rows[1, column] * x
                found.slope[term, column] = rows[1, column]
        add_vector(found.summand[curve], 1.0, found.loss[term])
    for curve, of_losses in enumerate(measurement.of_losses):
        for column in range(len(measurement.times)):
            if of_losses:
                found.summand_slope[curve, column] = 1.0
            else:
                found.summand[curve, column] = math.exp(-found.summand[curve, column])
                found.summand_slope[curve, column] = -found.summand[curve, column]


@inline
def _ratio(above: Floats, below: Floats, summand: Floats, by_summand: Floats) -> tuple[float, float]:
    """The ratio and one over its denominator. Its slope in each summand goes to `by_summand`."""
    reciprocal = 1.0 / (below[0] + dot(summand, below[1:]))
    value = (above[0] + dot(summand, above[1:])) * reciprocal
    for column in range(len(summand)):
        by_summand[column] = (above[1 + column] - value * below[1 + column]) * reciprocal
    return value, reciprocal


@subroutine
def measure(
    measurement: Measurement, date: int, state: Floats, found: Readings, values: Floats, slopes: Floats
) -> None:
    """Writes the series to `values`, and their slopes to `slopes`, which is (states, series)."""
    _read_curves(measurement, state, found)
    row, by_loss = min(date, len(measurement.numerator) - 1), found.scratch[0]
    clear(slopes)
    copy_vector(values, measurement.offset)
    for place, j in enumerate(range(len(state) - len(measurement.loading), len(state))):
        copy_vector(slopes[j], measurement.loading[place])
        add_vector(values, state[j], slopes[j])
    for price, curve in enumerate(measurement.curve_of):
        i, weight = measurement.series_of[price], measurement.weight[price]
        above, below = measurement.numerator[row, price], measurement.denominator[row, price]
        values[i] += weight * _ratio(above, below, found.summand[curve], by_loss)[0]
        for column in range(len(by_loss)):
            by_loss[column] *= found.summand_slope[curve, column]
        for term, j in enumerate(measurement.term_state):
            if measurement.term_curve[term] == curve:
                slopes[j, i] += weight * dot(by_loss, found.slope[term])


@inline
def _read_term_rev(measurement: Measurement, term: int, x: float, found: Readings, rows_bar: Floats) -> float:
    """Returns the gradient in x."""
    rows, loss_bar = measurement.table[term], found.loss_bar[measurement.term_curve[term]]
    slope_bar = found.slope_bar[term]
    if not measurement.logarithmic:
        add_vector(rows_bar[0], 1.0, loss_bar)
        add_vector(rows_bar[1], x, loss_bar)
        add_vector(rows_bar[1], 1.0, slope_bar)
        return dot(loss_bar, rows[1])
    row, for_value, for_slope, for_curvature = basis(x)
    x_bar = 0.0
    for column in range(len(loss_bar)):
        loss, slope = found.loss[term, column], found.slope[term, column]
        log_bar, log_slope_bar = loss * loss_bar[column] + slope * slope_bar[column], loss * slope_bar[column]
        x_bar += log_bar * read(rows, row, for_slope, column)
        x_bar += log_slope_bar * read(rows, row, for_curvature, column)
        for place in range(4):
            rows_bar[row + place, column] += for_value[place] * log_bar + for_slope[place] * log_slope_bar
    return x_bar


@subroutine
def measure_rev(
    measurement: Measurement,
    date: int,
    state: Floats,
    found: Readings,
    values_bar: Floats,
    slopes_bar: Floats,
    state_bar: Floats,
    grad: Measurement,
) -> None:
    add_vector(grad.offset, 1.0, values_bar)
    for place, j in enumerate(range(len(state) - len(measurement.loading), len(state))):
        state_bar[j] += dot(values_bar, measurement.loading[place])
        add_vector(grad.loading[place], state[j], values_bar)
        add_vector(grad.loading[place], 1.0, slopes_bar[j])
    _read_curves(measurement, state, found)
    row, by_summand, by_loss_bar = (
        min(date, len(measurement.numerator) - 1),
        found.scratch[0],
        found.scratch[1],
    )
    clear(found.loss_bar)
    clear(found.slope_bar)
    for price, curve in enumerate(measurement.curve_of):
        i, weight = measurement.series_of[price], measurement.weight[price]
        below, summand_slope = measurement.denominator[row, price], found.summand_slope[curve]
        value, reciprocal = _ratio(measurement.numerator[row, price], below, found.summand[curve], by_summand)
        clear_vector(by_loss_bar)
        for term, j in enumerate(measurement.term_state):
            if measurement.term_curve[term] == curve:
                add_vector(by_loss_bar, slopes_bar[j, i], found.slope[term])
                for column in range(len(by_summand)):
                    found.slope_bar[term, column] += (
                        weight * slopes_bar[j, i] * by_summand[column] * summand_slope[column]
                    )
        for column in range(len(by_summand)):
            by_loss_bar[column] *= summand_slope[column]
        value_bar = values_bar[i] - reciprocal * dot(by_loss_bar, below[1:])
        by_slopes = dot(by_loss_bar, by_summand)
        below_bar = -reciprocal * by_slopes
        grad.weight[price] += values_bar[i] * value + by_slopes
        bend = 0.0 if measurement.of_losses[curve] else -1.0
        for column in range(len(by_summand)):
            summand_bar = value_bar * by_summand[column] + below_bar * below[1 + column]
            found.loss_bar[curve, column] += weight * (
                summand_bar * summand_slope[column] + bend * by_summand[column] * by_loss_bar[column]
            )
    for curve in range(len(grad.constant)):
        grad.constant[curve] += dot(found.loss_bar[curve], measurement.times)
    for term, j in enumerate(measurement.term_state):
        x_bar = _read_term_rev(measurement, term, state[j] + measurement.shift[term], found, grad.table[term])
        state_bar[j] += x_bar
        grad.shift[term] += x_bar


@kernel
def measure_path(measurement: Measurement, states: Floats) -> Floats:
    """(dates, series)"""
    found, series = new_readings(measurement, states.shape[1]), len(measurement.offset)
    values, slopes = np.empty((len(states), series)), np.empty((states.shape[1], series))
    for date in range(len(states)):
        measure(measurement, date, states[date], found, values[date], slopes)
    return values


@kernel
def term_losses(table: Floats, shift: Floats, term_state: Integers, states: Floats) -> Floats:
    """(dates, terms, times), from logarithmic tables."""
    losses, slope = np.empty((len(states), len(table), table.shape[2])), np.empty(table.shape[2])
    for date in range(len(states)):
        for term, j in enumerate(term_state):
            _read_spline(table[term], states[date, j] + shift[term], losses[date, term], slope)
    return losses
