"""The unscented filter's error against a particle filter, on the fiscal model.

    python benchmarks/unscented_accuracy.py [RUN]

RUN is the folder of a fiscal fit with `hidden_fundamentals`. Its posterior median is then checked too.
"""

import sys
from collections.abc import Iterator

import numpy as np
from scipy import special

import bayesspread as bs
from bayesspread.kernels.filters.unscented import NonlinearStateSpace
from bayesspread.kernels.filters.unscented.quadratic import filter_pass, simulate

PARTICLES, RUNS = 10_000, 4


def signal(system: NonlinearStateSpace, t: int, seen: np.ndarray, states: np.ndarray) -> np.ndarray:
    points = np.hstack([states, np.tile(system.inputs[t], (len(states), 1))])
    loading = np.zeros((len(system.reads), len(system.feature_pattern)))
    np.put_along_axis(loading, system.reads, system.loading, axis=1)
    left, right = system.feature_pattern.T
    return system.intercept[seen] + (points[:, left] * points[:, right]) @ loading[seen].T


def particle_filter(y: np.ndarray, system: NonlinearStateSpace, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Each date's log-density and filtered mean. The proposal looks at the date's data."""
    rng, k = np.random.default_rng(seed), len(system.drift)
    terms, means = np.empty(len(y)), np.empty((len(y), k))
    errors, last_seen = np.zeros((PARTICLES, y.shape[1])), np.zeros(y.shape[1])
    centres, root = np.tile(system.initial_mean, (PARTICLES, 1)), system.initial_root
    for t, values in enumerate(y):
        seen = ~np.isnan(values)
        carry = (system.error_persistence * system.persistent * (t > 0) * ~np.isnan(y[t - 1]))[seen]
        sd = np.sqrt(
            system.error_variance[seen] * (1 - carry**2) * (1 + system.error_widening * last_seen[seen] ** 2)
        )
        target, shocks = values[seen] - carry * errors[:, seen], np.zeros((PARTICLES, k))
        for _ in range(3):  # Gauss-Newton, with the slopes at the middle of the swarm
            states = centres + shocks @ root.T
            up, down = (signal(system, t, seen, states.mean(axis=0) + sign * root.T) for sign in (1, -1))
            slopes = 0.5 * (up - down) / sd
            cov = np.linalg.inv(np.eye(k) + slopes @ slopes.T)
            shocks += ((target - signal(system, t, seen, states)) / sd @ slopes.T - shocks) @ cov
        spread, white = 1.05 * np.linalg.cholesky(cov), rng.standard_normal((PARTICLES, k))
        shocks += white @ spread.T
        states = centres + shocks @ root.T
        fitted = signal(system, t, seen, states)
        squares = (((target - fitted) / sd) ** 2).sum(axis=1) + (shocks**2 - white**2).sum(axis=1)
        log_weights = np.log(np.diag(spread)).sum() - np.log(np.sqrt(2 * np.pi) * sd).sum() - 0.5 * squares
        weights = special.softmax(log_weights)
        terms[t], means[t] = special.logsumexp(log_weights) - np.log(PARTICLES), weights @ states

        kept = np.cumsum(weights)[:-1].searchsorted((np.arange(PARTICLES) + rng.random()) / PARTICLES)
        errors[:, seen] = (values[seen] - fitted)[kept]
        last_seen[seen] = (values * system.persistent)[seen]
        centres = (
            system.drift
            + states[kept] @ system.transition[:, :k].T
            + system.transition[:, k:] @ system.inputs[t]
        )
        root = system.noise_root
    return terms, means


def cases(run: str | None) -> Iterator[tuple[str, np.ndarray, NonlinearStateSpace]]:
    simulated = bs.load_model("fiscal", hidden_fundamentals=True, country_factor=False).simulate(seed=1)
    problem, values = simulated.problem, simulated.values
    for times in (0, 1, 4):
        system = problem.system({**values, "curvature": times * values["curvature"]})
        yield (
            f"simulated, {times} × typical curvature",
            simulate(problem.likelihood.y, system, 1, 0)[0],
            system,
        )
    if run:
        fit = bs.load(run)
        problem = fit.problem
        system = problem.system(problem.parameters.values(np.median(fit.weighted_draws, axis=0)))
        yield "the run, on simulated data", simulate(problem.likelihood.y, system, 1, 0)[0], system
        yield "the run, on its data", problem.likelihood.y, system


def main(run: str | None = None) -> None:
    print(f"{RUNS} runs of {PARTICLES} particles. State errors are in filtered standard deviations.")
    print(f"{'':34} dates  unscented  particle    ±   median gap a date  state error")
    for name, y, system in cases(run):
        terms, tape = filter_pass(y, system)
        runs, means = map(
            np.array, zip(*(particle_filter(y, system, seed) for seed in range(RUNS)), strict=True)
        )
        totals = runs.sum(axis=1)
        state_errors = (tape.mean - means.mean(axis=0)) / np.linalg.norm(tape.root, axis=2)
        print(
            f"{name:34} {len(y):5} {terms.sum():10.1f} {special.logsumexp(totals) - np.log(RUNS):9.1f} "
            f"{totals.std(ddof=1) / RUNS**0.5:4.1f} {np.median(np.abs(terms - runs.mean(axis=0))):19.3f} "
            f"{np.sqrt(np.mean(state_errors**2)):12.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
