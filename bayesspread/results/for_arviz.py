"""A stored tree with what ArviZ's checks ask for, which would only make the file larger."""

import math

import numpy as np
import xarray as xr

from bayesspread.families.frame.problem import Problem
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_threads, one_blas_thread

# Past this many values, only some draws of each chain get a replica.
MOST_VALUES = 50_000_000


def _replicas(problem: Problem, draws: Floats, seed: int) -> xr.DataArray:
    """One for each stored draw, in single precision."""
    observed, step = problem.observed, math.ceil(draws[..., 0].size * problem.observed.size / MOST_VALUES)
    kept = draws[:, ::step]
    flat = np.concatenate(kept)
    seeds = np.random.SeedSequence([seed, 5]).generate_state(len(flat)).tolist()

    def replica(place: int) -> np.ndarray:
        system = problem.system(problem.parameters.values(flat[place]))
        return problem.likelihood.replicate(system, seeds[place]).astype(np.float32)

    with one_blas_thread(), np.errstate(all="ignore"):
        values = np.array(list(in_threads(replica, list(range(len(flat))))))
    coords = {
        "chain": np.arange(len(kept)),
        "draw": np.arange(draws.shape[1])[::step],
        "date": observed.index.to_numpy(),
        "series": list(observed.columns),
    }
    return xr.DataArray(values.reshape(*kept.shape[:2], *observed.shape), coords, list(coords))


def _never_constant(terms: xr.DataArray) -> xr.DataArray:
    """ArviZ cannot fit a tail to the term of an empty date, which is zero in every draw, but to a ramp."""
    empty = (terms == 0).all(("chain", "draw"))
    if not empty.any():
        return terms
    ramp = np.linspace(-1, 1, terms[..., 0].size, dtype=terms.dtype).reshape(*terms.shape[:2], 1)
    return terms + (1e-9 if terms.dtype == np.float64 else 1e-4) * ramp * empty.to_numpy()


def for_arviz(tree: xr.DataTree, problem: Problem, draws: Floats, seed: int) -> xr.DataTree:
    """The PyMC model's name for the data is a coordinate, since `az.loo` refuses a second variable."""
    whole, name = tree.copy(), getattr(problem.likelihood, "name", "observed")
    groups = {
        "observed_data": tree["observed_data"].dataset["observed"],
        "log_likelihood": _never_constant(tree["log_likelihood"].dataset["observed"]),
        "posterior_predictive": _replicas(problem, draws, seed),
    }
    for group, values in groups.items():
        alias = {} if name == "observed" else {name: values.variable}
        whole[group] = values.to_dataset(name="observed").assign_coords(alias)
    if "variable" in tree["log_prior"].dims:  # ArviZ stacks these terms along a dim of that name
        whole["log_prior"] = tree["log_prior"].to_dataset().rename(variable="variable_")
    return whole
