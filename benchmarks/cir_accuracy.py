"""The error of the CIR filter against a particle filter with the exact transition law.

python benchmarks/cir_accuracy.py
"""

import math

import numpy as np
import pandas as pd
from scipy import special
from spreads_coverage import CASES, ERRORS

import bayesspread as bs
from bayesspread.kernels.filters import kalman

PARTICLES, SIMULATIONS = 30_000, 5


def particle_filter(y: np.ndarray, system: kalman.StateSpace, truth: dict, seed: int) -> tuple:
    """The log-likelihood, and the filtered means and standard deviations of the states."""
    rng, step = np.random.default_rng(seed), system.step_years[0]
    speed = math.log(2) / np.array(truth["half_life"])
    variance, decay = np.square(truth["volatility"]), np.exp(-speed * step)
    shape, scale = 2 * speed * truth["mean"] / variance, variance * (1 - decay) / (4 * speed)
    states = rng.gamma(shape, variance / (2 * speed), (PARTICLES, len(speed)))
    total, errors, moments = 0.0, np.zeros((PARTICLES, y.shape[1])), []
    for t, seen in enumerate(y):
        carry = 0.5 ** (step / system.error_half_life) if t else 0.0
        if t:
            states = scale * rng.noncentral_chisquare(2 * shape, decay * states / scale)
        earlier, errors = errors, seen - system.intercept - states @ system.loading.T
        noise = system.error_variance * (1 - carry**2)
        logs = -0.5 * ((errors - carry * earlier) ** 2 @ (1 / noise) + np.log(2 * np.pi * noise).sum())
        total += special.logsumexp(logs) - math.log(PARTICLES)
        edges = np.cumsum(special.softmax(logs))
        kept = np.searchsorted(edges[:-1], (np.arange(PARTICLES) + rng.uniform()) / PARTICLES)
        states, errors = states[kept], errors[kept]
        moments.append([states.mean(axis=0), states.std(axis=0)])
    return total, *np.swapaxes(moments, 0, 1)


def errors_of(case: str, floor: str, seed: int) -> dict[str, float]:
    name, truth = CASES[case]
    model = bs.load_model(name, parameters=truth | ERRORS, floor=floor)
    simulated = model.simulate(seed=seed)
    group = model.problem(simulated.data).groups[0]
    system = group.system(simulated.values)
    terms, tape = kalman.filter_pass(group.filter.y, system, kalman.likelihood_for(2))
    total, means, deviations = particle_filter(group.filter.y, system, truth, seed)
    return {
        "log-likelihood less the exact one": terms.sum() - total,
        "mean error of a filtered factor (bp)": 100 * np.mean(tape.mean - means),
        "its root mean square (bp)": 100 * np.sqrt(np.mean((tape.mean - means) ** 2)),
        "a factor's own standard deviation (bp)": 100 * np.sqrt(np.mean(deviations**2)),
    }


if __name__ == "__main__":
    # Medians, since a jump from zero can leave one particle alive, and that estimate far too low.
    print(f"Medians of {SIMULATIONS} simulations of 180 months, with {PARTICLES:,} particles")
    columns = {
        (case, floor): pd.DataFrame(errors_of(case, floor, seed) for seed in range(SIMULATIONS)).median()
        for case, floor in (
            ("cir", "gamma"),
            *(("cir-near-zero", each) for each in ("gamma", "smooth", "cut")),
        )
    }
    print(pd.DataFrame(columns).round(2).to_string())
