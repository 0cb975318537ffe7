"""The matrices of a switching autoregression, from parameters of which any values give a valid model.

Regimes are ordered from the calmest. A pair is an entry below the diagonal, numbered row by row.
"""

import math

import numpy as np

from bayesspread.kernels.constants import LOG_TWO
from bayesspread.kernels.jit import Floats, kernel
from bayesspread.kernels.pair import KernelPair
from bayesspread.kernels.products import inverse, inverse_rev, product, product_rev


@kernel
def ladder(years: float, wait: Floats, length: Floats) -> tuple:
    """The transition matrix and stationary law of regimes that move one rung at a time.

    Regime z + 1 is entered from below after a mean of wait[z] years, and left downwards after length[z].
    """
    count = len(wait) + 1
    if len(length) != len(wait):
        raise ValueError("each regime after the first needs a wait and a length")
    transition, stationary, total = np.zeros((count, count)), np.ones(count), 0.0
    for z in range(count):
        up, down = years / wait[z] if z < count - 1 else 0.0, years / length[z - 1] if z else 0.0
        transition[z, z] = 1.0 / (1.0 + up + down)
        if z < count - 1:
            transition[z, z + 1] = up * transition[z, z]
        if z:
            transition[z, z - 1] = down * transition[z, z]
            stationary[z] = stationary[z - 1] * transition[z - 1, z] / transition[z, z - 1]
        total += stationary[z]
    for z in range(count):
        stationary[z] /= total
    return transition, stationary, transition.copy(), stationary.copy()


@kernel
def ladder_rev(
    years: float,
    wait: Floats,
    length: Floats,
    transition: Floats,
    stationary: Floats,
    transition_bar: Floats,
    stationary_bar: Floats,
) -> tuple[Floats, Floats]:
    count = len(stationary)
    wait_bar, length_bar, log_bar = np.zeros(count - 1), np.zeros(count - 1), np.zeros((count, count))
    mean_bar = above_bar = 0.0
    for z in range(count):
        mean_bar += stationary[z] * stationary_bar[z]
    for z in range(count - 1, 0, -1):
        above_bar += stationary[z] * (stationary_bar[z] - mean_bar)
        log_bar[z - 1, z], log_bar[z, z - 1] = above_bar, -above_bar
    for z in range(count):
        row_bar = 0.0
        for to in range(count):
            log_bar[z, to] += transition_bar[z, to] * transition[z, to]
            row_bar += log_bar[z, to]
        if z < count - 1:
            wait_bar[z] = (transition[z, z + 1] * row_bar - log_bar[z, z + 1]) / wait[z]
        if z:
            length_bar[z - 1] = (transition[z, z - 1] * row_bar - log_bar[z, z - 1]) / length[z - 1]
    return wait_bar, length_bar


LADDER = KernelPair(ladder, ladder_rev, constants=1, results=2)


@kernel
def contraction(years: float, root: Floats, half_life: Floats, pull: Floats, coupling: Floats) -> tuple:
    """A feedback matrix that shortens every vector, as measured by |root⁻¹ x|, and so is stationary.

    In those terms the matrix of speeds has log 2 / half_life on its diagonal and `pull` below it. The entries
    above make its symmetric part positive definite, with correlations that `coupling` sets.
    """
    k = len(half_life)
    if root.shape != (k, k) or not len(pull) == len(coupling) == k * (k - 1) // 2:
        raise ValueError("each pair of factors needs one pull and one coupling")
    half, norm, speed = np.zeros((k, k)), np.ones(k), np.zeros((k, k))
    for a in range(k):
        first = a * (a - 1) // 2
        for b in range(a):
            norm[a] += coupling[first + b] ** 2
        speed[a, a] = LOG_TWO / half_life[a]
        half[a, a] = math.sqrt(speed[a, a] / norm[a])
        for b in range(a):
            half[a, b] = half[a, a] * coupling[first + b]
            speed[a, b], speed[b, a] = pull[first + b], -pull[first + b]
            for inner in range(b + 1):
                speed[b, a] += 2.0 * half[a, inner] * half[b, inner]
    for a in range(k):
        for b in range(k):
            speed[a, b] = (0.5 if a == b else 0.0) + 0.25 * years * speed[a, b]
    # Cayley's transform, (I + years speed / 2)⁻¹ (I − years speed / 2), contracts at any length of period.
    solved, unroot = inverse(speed)[0], inverse(root)[0]
    feedback = product(root, product(solved, unroot))
    for a in range(k):
        feedback[a, a] -= 1.0
    return feedback, half, norm, solved, unroot


@kernel
def contraction_rev(
    years: float,
    root: Floats,
    half_life: Floats,
    pull: Floats,
    coupling: Floats,
    half: Floats,
    norm: Floats,
    solved: Floats,
    unroot: Floats,
    feedback_bar: Floats,
) -> tuple[Floats, Floats, Floats]:
    k, scale = len(half_life), 0.25 * years
    speed_bar = inverse_rev(solved, product_rev(solved, unroot, product_rev(root, root, feedback_bar)[1])[0])
    half_life_bar, pull_bar, coupling_bar = np.zeros(k), np.zeros(len(pull)), np.zeros(len(pull))
    half_bar = np.zeros((k, k))
    for a in range(k - 1, -1, -1):
        first, log_bar = a * (a - 1) // 2, 0.0
        for b in range(a):
            pull_bar[first + b] = scale * (speed_bar[a, b] - speed_bar[b, a])
            for inner in range(b + 1):
                half_bar[a, inner] += 2.0 * scale * speed_bar[b, a] * half[b, inner]
                half_bar[b, inner] += 2.0 * scale * speed_bar[b, a] * half[a, inner]
        for b in range(a + 1):
            log_bar += half_bar[a, b] * half[a, b]
        for b in range(a):
            coupling_bar[first + b] = half_bar[a, b] * half[a, a] - log_bar * coupling[first + b] / norm[a]
        half_life_bar[a] = -(0.5 * log_bar + scale * speed_bar[a, a] * LOG_TWO / half_life[a]) / half_life[a]
    return half_life_bar, pull_bar, coupling_bar


CONTRACTION = KernelPair(contraction, contraction_rev, constants=2, results=1)


@kernel
def covariances(years: float, volatility: Floats, surge: Floats, tilt: Floats, comovement: Floats) -> tuple:
    """The covariance of a period's shocks in each regime. Its determinant rises from one regime to the next.

    A shock is `comovement` times those of the earlier factors, plus a part of its own with a yearly
    `volatility`. In regime z + 1 those parts are larger by 1 + surge[z] in geometric mean, and tilt[z]
    gives each one's logarithm relative to that mean.
    """
    k, count = len(volatility), len(surge) + 1
    if tilt.shape != (count - 1, k) or comovement.shape != (count, k * (k - 1) // 2):
        raise ValueError("the shapes of the volatilities disagree")
    cov, mixes, own = np.zeros((count, k, k)), np.zeros((count, k, k)), np.zeros((count, k))
    for z in range(count):
        for a in range(k):
            if z:
                own[z, a] = (
                    own[z - 1, a]
                    * ((1.0 + surge[z - 1]) * math.exp(tilt[z - 1, a] - tilt[z - 1].mean())) ** 2
                )
            else:
                own[z, a] = years * volatility[a] ** 2
            mixes[z, a, a] = 1.0
            for b in range(a):
                for inner in range(b + 1):
                    mixes[z, a, inner] += comovement[z, a * (a - 1) // 2 + b] * mixes[z, b, inner]
            for b in range(a + 1):
                for inner in range(b + 1):
                    cov[z, a, b] += mixes[z, a, inner] * own[z, inner] * mixes[z, b, inner]
                cov[z, b, a] = cov[z, a, b]
    return cov, mixes, own


@kernel
def covariances_rev(
    years: float,
    volatility: Floats,
    surge: Floats,
    tilt: Floats,
    comovement: Floats,
    mixes: Floats,
    own: Floats,
    cov_bar: Floats,
) -> tuple:
    count, k = own.shape
    log_bar, surge_bar, tilt_bar = np.zeros(k), np.zeros(count - 1), np.zeros(tilt.shape)
    comovement_bar = np.zeros(comovement.shape)
    for z in range(count - 1, -1, -1):
        mixes_bar = np.zeros((k, k))
        for a in range(k):
            for inner in range(a + 1):
                for b in range(k):
                    mixes_bar[a, inner] += (
                        (cov_bar[z, a, b] + cov_bar[z, b, a]) * mixes[z, b, inner] * own[z, inner]
                    )
                log_bar[inner] += mixes_bar[a, inner] * mixes[z, a, inner]
        # The mixes are the inverse of I − comovement.
        turned = inverse_rev(mixes[z], mixes_bar)
        for a in range(k):
            for b in range(a):
                comovement_bar[z, a * (a - 1) // 2 + b] = -turned[a, b]
            if z:
                surge_bar[z - 1] += log_bar[a] / (1.0 + surge[z - 1])
                tilt_bar[z - 1, a] = log_bar[a] - log_bar.mean()
    for a in range(k):
        log_bar[a] /= volatility[a]
    return log_bar, surge_bar, tilt_bar, comovement_bar


COVARIANCES = KernelPair(covariances, covariances_rev, constants=1, results=1)


@kernel
def drifts(years: float, feedback: Floats, stationary: Floats, mean: Floats, lower: Floats) -> tuple:
    """A period's drift in each regime: years × `lower`, and in the last what gives the long-run `mean`."""
    count, k = len(stationary), len(mean)
    if lower.shape != (count - 1, k) or feedback.shape != (k, k):
        raise ValueError("each regime but the last needs a drift for each factor")
    drift = np.zeros((count, k))
    for a in range(k):
        total = mean[a]
        for b in range(k):
            total -= feedback[a, b] * mean[b]
        for z in range(count - 1):
            drift[z, a] = years * lower[z, a]
            total -= stationary[z] * drift[z, a]
        drift[count - 1, a] = total / stationary[count - 1]
    return drift, drift.copy()


@kernel
def drifts_rev(
    years: float,
    feedback: Floats,
    stationary: Floats,
    mean: Floats,
    lower: Floats,
    drift: Floats,
    drift_bar: Floats,
) -> tuple:
    count, k = drift.shape
    feedback_bar, stationary_bar, mean_bar, lower_bar = (
        np.zeros((k, k)),
        np.zeros(count),
        np.zeros(k),
        np.zeros(lower.shape),
    )
    for a in range(k):
        bar = drift_bar[count - 1, a] / stationary[count - 1]
        mean_bar[a] += bar
        for b in range(k):
            feedback_bar[a, b] = -bar * mean[b]
            mean_bar[b] -= bar * feedback[a, b]
        for z in range(count):
            stationary_bar[z] -= bar * drift[z, a]
            if z < count - 1:
                lower_bar[z, a] = years * (drift_bar[z, a] - bar * stationary[z])
    return feedback_bar, stationary_bar, mean_bar, lower_bar


DRIFTS = KernelPair(drifts, drifts_rev, constants=1, results=1)
