"""Time the special Kalman filters beside the general one: python benchmarks/special_filters.py

Both give the value and gradient of the same system. It stops if they disagree on either.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg
from timing import least_in_turns, milliseconds

from bayesspread.kernels.filters import grouped, kalman, single_factor
from bayesspread.kernels.pair import KernelPair
from bayesspread.parallel import one_blas_thread

ROUNDS, RUN_UP_YEARS = 30, 30.0
MISSING = 0.03
HALF_LIVES = {"iid": 0.0, "AR(1)": 0.25}
# Both filters' gradients in these are compared.
SHARED = ("intercept", "loading", "error_variance", "error_half_life")


class Case(NamedTuple):
    labels: tuple[str, ...]
    special: Callable[[], object]
    general: Callable[[], object]


def value_and_gradient(pair: KernelPair, *arguments: object) -> tuple:
    terms, *saved = pair.forward(*arguments)
    weights = np.ones(len(terms)) if np.ndim(terms) else 1.0
    return np.sum(terms), *pair.reverse(*arguments, *saved, weights)


def general_filter(y: np.ndarray, system: kalman.StateSpace) -> tuple[float, kalman.StateSpace]:
    value, *gradient = value_and_gradient(kalman.LOG_LIKELIHOOD, y, *system)
    return value, kalman.StateSpace(*system[:3], *gradient)


def check(name: str, special: object, general: object, tolerance: float = 1e-6) -> None:
    np.testing.assert_allclose(special, general, rtol=0, atol=tolerance * np.abs(general).max(), err_msg=name)


def calendar(dates: int, spacing: str, rng: np.random.Generator) -> np.ndarray:
    """In years. As in a fit, a weekend takes no time, and each of nine holidays a year takes a day."""
    if spacing == "monthly":
        return np.arange(dates) / 12
    return np.flatnonzero(rng.random(2 * dates) > 9 / 260)[:dates] / 260


def template(dates: int, series: int, gaps: bool, rng: np.random.Generator) -> np.ndarray:
    """The first series is whole, so that no date is empty."""
    missing = (rng.random((dates, series)) < MISSING * gaps) & (np.arange(series) > 0)
    return np.where(missing, np.nan, 0.0)


def grouped_case(size: tuple[int, int, int], spacing: str, errors: str, gaps: bool, vanishing: bool) -> Case:
    """Persistent, correlated factors under a few basis points of error. As many errors may vanish."""
    (dates, series, k), rng = size, np.random.default_rng(1)
    times, holes = RUN_UP_YEARS + calendar(dates, spacing, rng), template(dates, series, gaps, rng)
    plan = grouped.group_dates(holes, times)
    step = plan.kinds[plan.members]
    reversion = np.diag(np.geomspace(0.05, 1.5, k)) + 0.05 * np.tri(k, k=-1)
    stationary = linalg.solve_continuous_lyapunov(reversion, 0.5 * np.eye(k))
    transition = np.array([linalg.expm(-years * reversion) for years in plan.years])
    noise = stationary - transition @ stationary @ transition.mT
    variance = rng.uniform(0.03, 0.1, series) ** 2
    variance[: k * vanishing] = 1e-10
    system = kalman.StateSpace(
        step=step,
        step_years=plan.years,
        floor=kalman.SMOOTH_VARIANCE,
        drift=np.zeros((len(noise), k)),
        transition=transition,
        noise=noise,
        noise_slope=np.zeros((len(noise), k)),
        initial_mean=np.zeros(k),
        initial_cov=noise[step[0]],
        intercept=np.full(series, 3.0),
        loading=np.eye(series, k) + rng.uniform(-0.5, 1.0, (series, k)),
        error_variance=variance,
        error_half_life=HALF_LIVES[errors],
        error_widening=0.0,
    )
    y = kalman.simulate(holes, system, 1, 0)[0]
    arguments = *grouped.group_dates(y, times), transition, noise, *(getattr(system, name) for name in SHARED)
    special = partial(value_and_gradient, grouped.TOTAL_LOG_LIKELIHOOD, *arguments)
    general = partial(general_filter, y, system)

    (value, by_transition, by_noise, *others), (expected, gradient) = special(), general()
    gradient.noise[step[0]] += gradient.initial_cov
    check("value", value, expected, 1e-8)
    check("transition", by_transition, gradient.transition)
    check("noise", by_noise + by_noise.mT, gradient.noise + gradient.noise.mT)
    for name, found in zip(SHARED, others, strict=True):
        check(name, found, getattr(gradient, name))
    return Case(labels("grouped", size, spacing, errors + ", vanishing" * vanishing, gaps), special, general)


def as_general(system: single_factor.FactorSystem, group: int) -> kalman.StateSpace:
    """One group of a system whose offsets, loadings and scale are the same on every date."""
    own = slice(*system.bounds[group : group + 2])
    years, step = np.unique(np.diff(system.years).round(13), return_inverse=True)
    decay, variance = 0.5 ** (years / system.factor_half_life[group]), system.factor_variance[group]
    return kalman.StateSpace(
        step=np.append(0, step),
        step_years=years,
        floor=kalman.SMOOTH_VARIANCE,
        drift=np.zeros((len(years), 1)),
        transition=decay.reshape(-1, 1, 1),
        noise=(variance * (1 - decay**2)).reshape(-1, 1, 1),
        noise_slope=np.zeros((len(years), 1)),
        initial_mean=np.zeros(1),
        initial_cov=np.full((1, 1), variance),
        intercept=system.offset[0, own],
        loading=system.loading[0, own].reshape(-1, 1),
        error_variance=system.error_variance[own],
        error_half_life=system.error_half_life,
        error_widening=system.error_widening,
    )


def with_errors_as_states(system: kalman.StateSpace) -> kalman.StateSpace:
    """The general filter's one way to carry an error across a gap in its series."""
    series = len(system.intercept)
    carry = np.outer(0.5 ** (system.step_years / system.error_half_life), np.ones(series))
    decay = np.hstack([system.transition[:, 0], carry])
    variance = np.append(system.initial_cov, system.error_variance)
    return system._replace(
        drift=np.zeros(decay.shape),
        transition=decay[:, None] * np.eye(1 + series),
        noise=(variance * (1 - decay**2))[:, None] * np.eye(1 + series),
        noise_slope=np.zeros(decay.shape),
        initial_mean=np.zeros(1 + series),
        initial_cov=np.diag(variance),
        loading=np.hstack([system.loading, np.eye(series)]),
        error_variance=np.zeros(series),
        error_half_life=0.0,
    )


def single_factor_case(dates: int, issuers: int, maturities: int, errors: str, gaps: bool) -> Case:
    """The general filter takes one maturity at a time, which is its quickest way."""
    series, rng = issuers * maturities, np.random.default_rng(1)
    system = single_factor.FactorSystem(
        years=calendar(dates, "daily", rng),
        bounds=issuers * np.arange(maturities + 1),
        offset=np.tile(rng.uniform(3.0, 4.0, series), (dates, 1)),
        loading=np.tile(rng.uniform(0.8, 1.2, series), (dates, 1)),
        factor_variance=np.full(maturities, 0.5),
        factor_half_life=np.full(maturities, 1.0),
        error_variance=rng.uniform(0.03, 0.1, series) ** 2,
        error_half_life=HALF_LIVES[errors],
        error_scale=np.ones(dates),
        error_widening=0.0,
    )
    y = single_factor.simulate(template(dates, series, gaps, rng), system, 1)[0]
    parts = [(part.copy(), as_general(system, group)) for group, part in enumerate(np.hsplit(y, maturities))]
    if carried := gaps and system.error_half_life > 0:
        parts = [(part, with_errors_as_states(own)) for part, own in parts]
    special = partial(value_and_gradient, single_factor.LOG_LIKELIHOOD, y, *system)

    def general() -> list[tuple[float, kalman.StateSpace]]:
        return [general_filter(*part) for part in parts]

    value, *found = special()
    found, (values, gradients) = single_factor.FactorSystem(*system[:2], *found), zip(*general(), strict=True)
    check("value", value, sum(values), 1e-8)
    check("intercept", found.offset.sum(axis=0), np.hstack([each.intercept for each in gradients]))
    check("loading", found.loading.sum(axis=0), np.hstack([each.loading[:, 0] for each in gradients]))
    case = Case(labels("single_factor", (dates, series, maturities), "daily", errors, gaps), special, general)
    if carried:  # the other gradients are then in other terms
        return case
    check("error_variance", found.error_variance, np.hstack([each.error_variance for each in gradients]))
    check("error_half_life", found.error_half_life, sum(each.error_half_life for each in gradients))
    for group, ((_, part), gradient) in enumerate(zip(parts, gradients, strict=True)):
        variance, decay, by_noise = part.initial_cov.item(), part.transition.ravel(), gradient.noise.ravel()
        check(
            "factor_variance",
            found.factor_variance[group],
            gradient.initial_cov.item() + by_noise @ (1 - decay**2),
        )
        by_decay = gradient.transition.ravel() - 2 * variance * decay * by_noise
        check(
            "factor_half_life",
            found.factor_half_life[group],
            -by_decay @ (decay * np.log(decay)) / system.factor_half_life[group],
        )
    return case


def labels(name: str, size: tuple[int, int, int], spacing: str, errors: str, gaps: bool) -> tuple[str, ...]:
    return f"`{name}`", "{:,} × {} × {}, {}".format(*size, spacing), errors, f"{MISSING * gaps:.0%}"


def cases() -> Iterator[Case]:
    for size, spacing in (((550, 15, 7), "monthly"), ((360, 8, 4), "monthly"), ((7700, 8, 4), "daily")):
        for errors, gaps in itertools.product(HALF_LIVES, (False, True)):
            yield grouped_case(size, spacing, errors, gaps, vanishing=False)
        yield grouped_case(size, spacing, "AR(1)", gaps=False, vanishing=True)
    for maturities in (1, 4):
        for errors, gaps in itertools.product(HALF_LIVES, (False, True)):
            yield single_factor_case(1050, 12, maturities, errors, gaps)


def main() -> None:
    print("| Filter | Dates × series × factors | Errors | Missing | Its time (ms) | General (ms) | Ratio |")
    print("|---|---|---|--:|--:|--:|--:|")
    with one_blas_thread():
        for case in cases():
            timers = [partial(milliseconds, work, 3) for work in (case.special, case.general)]
            special, general = least_in_turns(timers, ROUNDS)
            figures = f"{special:.3g}", f"{general:.3g}", f"{general / special:.1f}"
            print(f"| {' | '.join((*case.labels, *figures))} |", flush=True)


if __name__ == "__main__":
    main()
