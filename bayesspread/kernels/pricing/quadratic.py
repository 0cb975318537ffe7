"""Discounting at a rate that is quadratic in Gaussian states, in discrete time.

The first entry of the state x is the constant 1, so that one symmetric form x'Cx holds the constant, the
linear and the quadratic terms. With x[t+1] = transition x[t] + volatility × standard normal shocks,

    E exp(−Σ (x[t]' opening x[t] + x[t+1]' closing x[t+1])) over n steps = exp(−x[0]' C[n] x[0]).

The shocks are integrated out one at a time, which needs no inverse. The expectation exists as long as each
leaves a positive `stretch`.
"""

import math

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, inline, kernel, subroutine
from bayesspread.kernels.matrices import add, add_outer, add_product, clear, copy, multiply, transform
from bayesspread.kernels.pair import KernelPair


@inline
def _integrate_shocks(form: Floats, volatility: Floats, columns: Floats) -> bool:
    """Leaves in `columns` the column of the form that each shock met."""
    size, determinant = len(form), 1.0
    for j in range(1, size):
        for i in range(size):
            columns[j, i] = form[j, i]
        stretch = 1.0 + 2.0 * volatility[j] ** 2 * form[j, j]
        if not stretch > 0.0:
            return False
        add_outer(form, -2.0 * volatility[j] ** 2 / stretch, columns[j], columns[j])
        determinant *= stretch
    form[0, 0] += 0.5 * math.log(determinant)
    return True


@inline
def _integrate_shocks_rev(
    bar: Floats, volatility: Floats, columns: Floats, volatility_bar: Floats, pulled: Floats
) -> None:
    for j in range(len(bar) - 1, 0, -1):
        column, variance = columns[j], volatility[j] ** 2
        stretch = 1.0 + 2.0 * variance * column[j]
        scale, scale_bar = -2.0 * variance / stretch, 0.0
        transform(pulled, bar, column)
        for i in range(len(bar)):
            scale_bar += pulled[i] * column[i]
        stretch_bar = (0.5 * bar[0, 0] - scale_bar * scale) / stretch
        volatility_bar[j] += 4.0 * volatility[j] * (stretch_bar * column[j] - scale_bar / stretch)
        for i in range(len(bar)):
            bar[i, j] += scale * pulled[i]
            bar[j, i] += scale * pulled[i]
        bar[j, j] += 2.0 * variance * stretch_bar


@subroutine
def _step_back(
    form: Floats, opening: Floats, closing: Floats, transition: Floats, volatility: Floats, work: Floats
) -> bool:
    """Returns whether the price exists, and leaves in `work` what the reverse pass needs."""
    add(form, 1.0, closing)
    if not _integrate_shocks(form, volatility, work[0]):
        return False
    multiply(work[1], form, transition)
    copy(form, opening)
    add_product(form, 1.0, transition.T, work[1])
    return True


@subroutine
def _recurse(
    steps: Integers,
    opening: Floats,
    closing: Floats,
    transition: Floats,
    volatility: Floats,
    forms: Floats,
    tape: Floats,
    form: Floats,
) -> None:
    clear(form)
    for step in range(len(tape)):
        if not _step_back(form, opening, closing, transition, volatility, tape[step]):
            return
        for horizon in range(len(steps)):
            if steps[horizon] == step + 1:
                copy(forms[horizon], form)


@subroutine
def _recurse_rev(
    steps: Integers,
    transition: Floats,
    volatility: Floats,
    tape: Floats,
    forms_bar: Floats,
    grad: tuple[Floats, Floats, Floats],
    work: Floats,
) -> None:
    (closing_bar, transition_bar, volatility_bar), bar, moved = grad, work[0], work[1]
    clear(bar)
    started = False  # a price that does not exist gets no weight, and its part of the tape is not read
    for step in range(len(tape) - 1, -1, -1):
        for horizon in range(len(steps)):
            for i in range(len(bar) if steps[horizon] == step + 1 else 0):
                for j in range(len(bar)):
                    bar[i, j] += 0.5 * (forms_bar[horizon, i, j] + forms_bar[horizon, j, i])
                    started |= bar[i, j] != 0.0
        if started:
            add_product(transition_bar, 2.0, tape[step, 1], bar)
            multiply(moved, transition, bar)
            multiply(bar, moved, transition.T)
            _integrate_shocks_rev(bar, volatility, tape[step, 0], volatility_bar, moved[0])
            add(closing_bar, 1.0, bar)


@kernel
def discount_forms(
    steps: Integers, opening: Floats, closing: Floats, transition: Floats, volatility: Floats
) -> tuple[Floats, Floats]:
    """The forms C[n] (issuers, horizons, size, size) for each n in `steps`, NaN where there is no price.

    `opening` is (size, size), `closing` and `transition` are (issuers, size, size), and `volatility` is
    (issuers, size). The constant has no shock.
    """
    issuers, size = volatility.shape
    longest, fits = 0, closing.shape == transition.shape == (issuers, size, size)
    for count in steps:
        longest, fits = max(longest, count), fits and count > 0
    if not (fits and opening.shape == (size, size)):
        raise ValueError("the forms and the dynamics must be of one size, and each horizon at least one step")
    forms, tape = (
        np.full((issuers, len(steps), size, size), np.nan),
        np.empty((issuers, longest, 2, size, size)),
    )
    form = np.empty((size, size))
    for i in range(issuers):
        _recurse(steps, opening, closing[i], transition[i], volatility[i], forms[i], tape[i], form)
    return forms, tape


@kernel
def discount_forms_rev(
    steps: Integers,
    opening: Floats,
    closing: Floats,
    transition: Floats,
    volatility: Floats,
    tape: Floats,
    forms_bar: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The gradient in `closing` holds for symmetric changes."""
    issuers, size = volatility.shape
    closing_bar, transition_bar = np.zeros((issuers, size, size)), np.zeros((issuers, size, size))
    volatility_bar, work = np.zeros((issuers, size)), np.empty((2, size, size))
    for i in range(issuers):
        grad = (closing_bar[i], transition_bar[i], volatility_bar[i])
        _recurse_rev(steps, transition[i], volatility[i], tape[i], forms_bar[i], grad, work)
    return closing_bar, transition_bar, volatility_bar


@kernel
def discount_forms_along(
    steps: Integers, opening: Floats, closings: Floats, transition: Floats, volatility: Floats
) -> Floats:
    """One issuer's forms (horizons, size, size), where step t + 1 closes on `closings[t]`."""
    size = len(volatility)
    fits = closings.shape[1:] == opening.shape == transition.shape == (size, size)
    for count in steps:
        fits &= 0 < count <= len(closings)
    if not fits:
        raise ValueError("the forms and the dynamics must be of one size, with a closing form for each step")
    forms, work = np.zeros((len(steps), size, size)), np.empty((2, size, size))
    for horizon, form in enumerate(forms):
        for step in range(steps[horizon] - 1, -1, -1):
            if not _step_back(form, opening, closings[step], transition, volatility, work):
                form.fill(np.nan)
                break
    return forms


DISCOUNT_FORMS = KernelPair(discount_forms, discount_forms_rev, constants=2, results=1)
