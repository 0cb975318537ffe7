"""The series as functions of the states, with their slopes.

A *term* is a function of one state and of time, read from a table. A *curve* adds some terms to a constant
times the time, which gives its loss at each of the `times`. A *price* is a ratio of two weighted sums over
1 and its curve's exp(−loss) at those times, or over 1 and the losses themselves. A series is a weighted sum
of prices, plus an offset and a linear function of the last states, which are in no term.
"""

from typing import Any, NamedTuple

import numpy as np

from bayesspread.kernels.elementwise import (
    add_products,
    add_sum,
    exponentiate,
    mix,
    set_products,
    set_scaled,
    set_sum,
)
from bayesspread.kernels.jit import Floats, Integers, inline, kernel
from bayesspread.kernels.matrices import add_vector, clear, clear_vector, copy_vector, dot
from bayesspread.kernels.splines import ROWS, basis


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
    """(dates, series). The last date's serve for any later ones."""


class Readings(NamedTuple):
    """What was found at one point, by time."""

    own_terms: Integers
    """The terms of the first curve, then those of the next."""
    own_from: Integers
    """(curves + 1,) where each curve's begin."""
    loss: Floats
    """(terms, times)"""
    slope: Floats
    """(terms, times) of the loss in its state."""
    summand: Floats
    """(curves, times)"""
    summand_slope: Floats
    """(curves, times) in the curve's loss."""
    scratch: Floats
    """(3, times)"""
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
        and measurement.loading.shape[1] == measurement.offset.shape[1]
        and len(measurement.offset) > 0
    )
    for labels, count in (
        (measurement.series_of, measurement.offset.shape[1]),
        (measurement.curve_of, curves),
        (measurement.term_curve, curves),
        (measurement.term_state, states - len(measurement.loading)),
    ):
        for label in labels:
            fits &= 0 <= label < count
    if not fits:
        raise ValueError("the shapes of the measurement's arrays do not fit each other or the states")
    by_term, by_curve = np.zeros((3, terms, times)), np.zeros((3, curves, times))
    by_curve[1].fill(1.0)
    own_terms, own_from = np.empty(terms, np.int64), np.zeros(curves + 1, np.int64)
    for curve in range(curves):
        own_from[curve + 1] = own_from[curve]
        for term in range(terms):
            if measurement.term_curve[term] == curve:
                own_terms[own_from[curve + 1]] = term
                own_from[curve + 1] += 1
    return Readings(
        own_terms, own_from, by_term[0], by_term[1], by_curve[0], by_curve[1], np.zeros((3, times)),
        by_curve[2], by_term[2],
    )  # fmt: skip


@inline
def _read_splines(
    table: Floats, shift: Floats, term_state: Integers, state: Floats, loss: Floats, slope: Floats
) -> None:
    for term, j in enumerate(term_state):
        row, for_value, for_slope, _ = basis(state[j] + shift[term])
        mix(loss[term], for_value, table[term, row:])
        mix(slope[term], for_slope, table[term, row:])
    exponentiate(loss, 1.0)
    set_products(slope, slope, loss)


@inline
def _read_curves(measurement: Measurement, state: Floats, found: Readings) -> None:
    table, shift, term_state = measurement.table, measurement.shift, measurement.term_state
    if measurement.logarithmic:
        _read_splines(table, shift, term_state, state, found.loss, found.slope)
    else:
        for term, j in enumerate(term_state):
            mix(found.loss[term], (1.0, state[j] + shift[term]), table[term])
            copy_vector(found.slope[term], table[term, 1])
    for curve, constant in enumerate(measurement.constant):
        set_scaled(found.summand[curve], constant, measurement.times)
    for term, curve in enumerate(measurement.term_curve):
        add_vector(found.summand[curve], 1.0, found.loss[term])
    for curve, of_losses in enumerate(measurement.of_losses):
        if not of_losses:
            exponentiate(found.summand[curve], -1.0)
            set_scaled(found.summand_slope[curve], -1.0, found.summand[curve])


@inline
def _ratio(above: Floats, below: Floats, summand: Floats, by_summand: Floats) -> tuple[float, float]:
    """The ratio and one over its denominator. Its slope in each summand goes to `by_summand`."""
    reciprocal = 1.0 / (below[0] + dot(summand, below[1:]))
    value = (above[0] + dot(summand, above[1:])) * reciprocal
    set_sum(by_summand, reciprocal, above[1:], -value * reciprocal, below[1:])
    return value, reciprocal


@inline
def measure(
    measurement: Measurement, date: int, state: Floats, found: Readings, values: Floats, slopes: Floats
) -> None:
    """Writes the series to `values`, and their slopes to `slopes`, which is (states, series)."""
    _read_curves(measurement, state, found)
    row, by_loss = min(date, len(measurement.numerator) - 1), found.scratch[0]
    clear(slopes)
    copy_vector(values, measurement.offset[min(date, len(measurement.offset) - 1)])
    for place, j in enumerate(range(len(state) - len(measurement.loading), len(state))):
        copy_vector(slopes[j], measurement.loading[place])
        add_vector(values, state[j], slopes[j])
    for price, curve in enumerate(measurement.curve_of):
        i, weight = measurement.series_of[price], measurement.weight[price]
        above, below = measurement.numerator[row, price], measurement.denominator[row, price]
        values[i] += weight * _ratio(above, below, found.summand[curve], by_loss)[0]
        set_products(by_loss, by_loss, found.summand_slope[curve])
        for place in range(found.own_from[curve], found.own_from[curve + 1]):
            term = found.own_terms[place]
            slopes[measurement.term_state[term], i] += weight * dot(by_loss, found.slope[term])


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
    log_bar, log_slope_bar, derivative = found.scratch[0], found.scratch[1], found.scratch[2]
    set_products(log_bar, found.loss[term], loss_bar)
    add_products(log_bar, 1.0, found.slope[term], slope_bar)
    set_products(log_slope_bar, found.loss[term], slope_bar)
    for place in range(4):
        add_sum(rows_bar[row + place], for_value[place], log_bar, for_slope[place], log_slope_bar)
    mix(derivative, for_slope, rows[row:])
    x_bar = dot(log_bar, derivative)
    mix(derivative, for_curvature, rows[row:])
    return x_bar + dot(log_slope_bar, derivative)


@inline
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
    add_vector(grad.offset[min(date, len(grad.offset) - 1)], 1.0, values_bar)
    for place, j in enumerate(range(len(state) - len(measurement.loading), len(state))):
        state_bar[j] += dot(values_bar, measurement.loading[place])
        add_vector(grad.loading[place], state[j], values_bar)
        add_vector(grad.loading[place], 1.0, slopes_bar[j])
    _read_curves(measurement, state, found)
    row = min(date, len(measurement.numerator) - 1)
    by_summand, by_loss_bar, by_loss = found.scratch[0], found.scratch[1], found.scratch[2]
    clear(found.loss_bar)
    clear(found.slope_bar)
    for price, curve in enumerate(measurement.curve_of):
        i, weight = measurement.series_of[price], measurement.weight[price]
        below, summand_slope = measurement.denominator[row, price], found.summand_slope[curve]
        value, reciprocal = _ratio(measurement.numerator[row, price], below, found.summand[curve], by_summand)
        set_products(by_loss, by_summand, summand_slope)
        clear_vector(by_loss_bar)
        for place in range(found.own_from[curve], found.own_from[curve + 1]):
            term = found.own_terms[place]
            slope_bar = slopes_bar[measurement.term_state[term], i]
            add_vector(by_loss_bar, slope_bar, found.slope[term])
            add_vector(found.slope_bar[term], weight * slope_bar, by_loss)
        set_products(by_loss_bar, by_loss_bar, summand_slope)
        value_bar = values_bar[i] - reciprocal * dot(by_loss_bar, below[1:])
        by_slopes = dot(by_loss_bar, by_summand)
        grad.weight[price] += values_bar[i] * value + by_slopes
        loss_bar = found.loss_bar[curve]
        add_vector(loss_bar, weight * value_bar, by_loss)
        add_products(loss_bar, -weight * reciprocal * by_slopes, summand_slope, below[1:])
        if not measurement.of_losses[curve]:
            add_products(loss_bar, -weight, by_summand, by_loss_bar)
    for curve in range(len(grad.constant)):
        grad.constant[curve] += dot(found.loss_bar[curve], measurement.times)
    for term, j in enumerate(measurement.term_state):
        x_bar = _read_term_rev(measurement, term, state[j] + measurement.shift[term], found, grad.table[term])
        state_bar[j] += x_bar
        grad.shift[term] += x_bar


@kernel
def measure_path(measurement: Measurement, states: Floats) -> Floats:
    """(dates, series)"""
    found, series = new_readings(measurement, states.shape[1]), measurement.offset.shape[1]
    values, slopes = np.empty((len(states), series)), np.empty((states.shape[1], series))
    for date in range(len(states)):
        measure(measurement, date, states[date], found, values[date], slopes)
    return values


@kernel
def term_losses(table: Floats, shift: Floats, term_state: Integers, states: Floats) -> Floats:
    """(dates, terms, times), from logarithmic tables."""
    losses = np.empty((len(states), len(table), table.shape[2]))
    slopes = np.empty(losses.shape[1:])
    for date in range(len(states)):
        _read_splines(table, shift, term_state, states[date], losses[date], slopes)
    return losses
