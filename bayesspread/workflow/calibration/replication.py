"""One replication: simulate from known values, fit, and see where the truth lies among the draws."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.frame.problem import places_of
from bayesspread.families.frame.registry import new_problem
from bayesspread.files import Stamp
from bayesspread.inference.diagnostics import Convergence
from bayesspread.kernels.jit import Floats
from bayesspread.results.assumptions import resolved
from bayesspread.workflow.fit import Fit
from bayesspread.workflow.fitting import fit_problem
from bayesspread.workflow.model import Model
from bayesspread.workflow.simulation import Simulated, simulate

# Ranks need far fewer draws than a band to quote does, so only chains that plainly disagree count as failed.
UNMIXED_RHAT = 1.1
DERIVED_DRAWS = 100
LIKELIHOOD = "the log-likelihood"


class Design(NamedTuple):
    """All that the replications of a study share."""

    model: Model
    truth: Model
    """The one that simulates."""
    data: Mapping[str, Panel]
    """They lend their dates, names and gaps."""
    method: str
    seed: int
    inputs: frozenset[Stamp] = frozenset()
    """The files that all this was read from."""


def _quoted_draws(fit: Fit) -> dict[str, Floats]:
    """Without the tables that `Fit.quoted` makes on its way."""
    places, draws = (
        places_of(fit.problem.quoted(), fit.problem.quantities()),
        list(fit.each_draw(DERIVED_DRAWS)),
    )
    seeds = np.random.SeedSequence([fit.seed, 2]).generate_state(len(draws)).tolist()
    rows = [
        [derived[name][place] for name, place in places.values()]
        for derived in map(fit.problem.derive, draws, seeds)
    ]
    return dict(zip(places, np.transpose(rows), strict=True))


def _with_truth(fit: Fit, simulated: Simulated, same_model: bool) -> Iterator[tuple[str, str, Floats, float]]:
    """The kind, the name, the draws and the true value of all that the fit and the simulation share."""
    problem, source = fit.problem, simulated.problem
    quantities, quoted = source.quantities(), _quoted_draws(fit)
    for phrase, (name, where) in problem.quoted().items():
        if name in simulated.simulation.truth:
            coords = quantities[name].coords
            place = tuple(pd.Index(each).get_indexer([where[dim]])[0] for dim, each in coords.items())
            if min(place, default=0) >= 0:
                yield "quoted", phrase, quoted[phrase], simulated.simulation.truth[name][place]
    true_values = dict(
        zip(source.parameters.labels, source.parameters.flatten(simulated.values), strict=True)
    )
    for label, draws in zip(problem.parameters.labels, fit.weighted_draws.T, strict=True):
        if label in true_values and np.ptp(draws) > 0:
            yield "parameter", label, draws, true_values[label]
    if same_model:
        # A posterior that ignored the data would pass on every parameter, but not on this.
        totals = fit.tree["log_likelihood"]["observed"].to_numpy().sum(axis=-1, dtype=float).ravel()
        yield "check", LIKELIHOOD, totals, problem.log_likelihood(simulated.values).sum()


def _mixed(checks: Convergence | None, converged: bool) -> bool:
    return converged if checks is None else checks.extremes()[0] <= UNMIXED_RHAT


def replicate(design: Design, number: int) -> dict[str, Any]:
    """A rank is the share of the draws below the truth. It is random within its step and its ties."""
    data_seed, fit_seed, tie_seed = np.random.SeedSequence([design.seed, number]).generate_state(3).tolist()
    model, source = design.model, new_problem(design.truth.settings, design.data)
    simulated = simulate(source, data_seed, from_prior=not source.settings.parameters)

    # The simulated tables are in customary units and under their standard names.
    settings = resolved(new_problem(model.settings, design.data))
    span = settings.data.model_dump(include={"start", "end", "frequency"})
    plain = settings.model_copy(update={"data": type(settings.data)(simulated=True, **span)})
    fit = fit_problem(Model(plain, model.source).problem(simulated.data), design.method, fit_seed)

    rng, rows = np.random.default_rng(tie_seed), []
    for kind, name, draws, truth in _with_truth(fit, simulated, design.truth.settings == model.settings):
        if np.isfinite(truth):
            rank = (np.sum(draws < truth) + rng.uniform() * (np.sum(draws == truth) + 1)) / (len(draws) + 1)
            figures = {"truth": truth, "median": np.median(draws), "rank": rank}
            rows.append({"kind": kind, "quantity": name, **{key: float(x) for key, x in figures.items()}})
    return {"mixed": bool(_mixed(fit.convergence, fit.converged)), "ranks": rows}
