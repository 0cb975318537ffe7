"""Posteriors of one Gaussian curve, beside the same model in pymc-extras, and what PyMC's graph costs."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from kalman_speed import pymc_extras_log_likelihood
from timing import Row, in_peer_environment, milliseconds

TRUTH = {"half_life": [2, 1], "volatility": [0.3, 0.6], "speed_q": [0.02, 0.5], "drift_q": [0.05, 0.2]}
TRUTH |= {"level": 2, "error_sd": 0.06}


def least_ess(draws: np.ndarray) -> float:
    """Of an array (chains, draws, parameters)."""
    from arviz_stats.base import array_stats

    return float(array_stats.ess(np.moveaxis(draws, -1, 0), method="bulk").min())


def sample_pymc_extras(arrays: dict) -> dict:
    """Two Vasicek factors with our default priors. The chains start at our posterior mean, for free."""
    import nutpie
    import pymc as pm
    import pytensor.tensor as pt

    years, step = arrays["maturities"][:, None], arrays["step"]
    with pm.Model() as model:
        speed = math.log(2) / pm.LogNormal("half_life", math.log(2), 1, shape=2)
        speed_q, drift_q = pm.Normal("speed_q", 0.2, 0.5, shape=2), pm.Normal("drift_q", 0, 0.5, shape=2)
        variance = pm.LogNormal("volatility", math.log(0.4), 1, shape=2) ** 2
        level, error_sd = pm.Normal("level", 1, 2), pm.LogNormal("error_sd", math.log(0.06), 1)
        slope = -pt.expm1(-speed_q * years) / speed_q
        area = (years - slope) / speed_q
        convexity = 0.01 * variance * (area - slope**2 / 2) / (2 * speed_q)
        system = {
            "initial_mean": pt.zeros(2),
            "initial_cov": pt.diag(variance / (2 * speed)),
            "drift": pt.zeros(2),
            "intercept": level + ((drift_q * area - convexity) / years).sum(axis=1),
            "transition": pt.diag(pt.exp(-speed * step)),
            "loading": slope / years,
            "error_variance": pt.ones(len(years)) * error_sd**2,
            "noise": pt.specify_shape(pt.diag(-variance * pt.expm1(-2 * speed * step) / (2 * speed)), (2, 2)),
        }
        likelihood = pymc_extras_log_likelihood("ConvergentFilter", arrays["y"], system)
        pm.Potential("spreads", likelihood)
        pm.Deterministic("log_likelihood", likelihood)
    start = {name: arrays[name] for name in TRUTH}
    compiled = nutpie.compile_pymc_model(model, initial_points=start, jitter_rvs=set())
    started = time.perf_counter()
    trace = nutpie.sample(compiled, chains=2, cores=1, seed=1, progress_bar=False, adaptation="low_rank")
    seconds, posterior = time.perf_counter() - started, trace["posterior"]
    draws = np.concatenate([np.atleast_3d(posterior[name].to_numpy()) for name in TRUTH], axis=-1)
    return {
        "ms": 1e3 * seconds / least_ess(draws),
        "log_likelihood": float(posterior["log_likelihood"].mean()),
    }


def _problem(name: str, **changes: Any) -> Any:
    import bayesspread as bs

    model = bs.load_model(name, **changes)
    return model.problem(model.simulate(seed=1).data)


def effective_draws() -> Row:
    """The time for each effective draw, without compiling. Ours includes the search for the mode."""
    from bayesspread.data import split_name
    from bayesspread.workflow.fitting import fit_problem

    problem = _problem("vasicek-spreads", errors="iid", parameters=TRUTH)
    fit_problem(problem, "ml")
    started = time.perf_counter()
    fit = fit_problem(problem, "nuts", seed=1)
    ours = 1e3 * (time.perf_counter() - started) / least_ess(fit.flat_draws())
    arrays = {name: fit.posterior[name].mean(["chain", "draw"]).squeeze().to_numpy() for name in TRUTH}
    arrays |= {"y": problem.observed.to_numpy(), "step": problem.timeline.step_years[0]}
    arrays["maturities"] = np.array([split_name(name)[1] for name in problem.observed])
    theirs = in_peer_environment(sample_pymc_extras, arrays)
    log_likelihood = float(fit.idata["log_likelihood"]["observed"].sum("date").mean())
    if abs(log_likelihood - theirs["log_likelihood"]) > 1:
        raise AssertionError(f"the posteriors differ: {log_likelihood} against {theirs['log_likelihood']}")
    return Row("An effective draw, one Gaussian curve", ours, "pymc-extras with nutpie", theirs["ms"], 25)


def graph_overhead(name: str) -> Row:
    """The model's gradient, with its priors and prices, against the filter's two kernels alone."""
    from bayesspread.families.frame.pymc_model import plain_model
    from bayesspread.inference.density import Density
    from bayesspread.kernels.filters.kalman import likelihood_for

    problem = _problem(name)
    values = problem.parameters.within_support(next(problem.starts(np.random.default_rng(1))))
    density, group = Density(plain_model(problem), values), problem.groups[0]
    point, weights = density.flatten(values), np.ones(len(group.filter.y))
    system = group.system({**problem.parameters.fixed, **values})
    likelihood, y = likelihood_for(len(system.initial_mean)), group.filter.y

    def kernels() -> None:
        likelihood.reverse(y, *system, *likelihood.forward(y, *system)[1:], weights)

    ours = milliseconds(lambda: density.log_posterior(point), 2000)
    return Row(
        f"A gradient through PyMC, `{name}`", ours, "our bare filter", milliseconds(kernels, 2000), 1 / 1.5
    )


def rows() -> Iterator[Row]:
    yield from map(graph_overhead, ("cir-spreads", "joint-spreads"))
    yield effective_draws()
