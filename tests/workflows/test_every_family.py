"""What the workflows ask of a family, on each ready specification. No sampler runs: the draws are stated."""

from functools import cache

import numpy as np
import pytest

import bayesspread as bs
from bayesspread.results.store import Record, new_tree
from bayesspread.workflow.comparison.leave_future_out import before
from bayesspread.workflow.comparison.posterior import Unconstrained
from bayesspread.workflow.ready import ready_models

each_model = pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in ready_models()]
)


@cache
def case(name):
    simulated = bs.load_model(name).simulate(seed=1)
    problem = bs.load_model(name, **simulated.problem.pinned()).problem(simulated.data)
    return problem, simulated, problem.parameters.flatten(simulated.values)


@each_model
def test_an_update_of_the_early_dates_gives_the_whole_problem(name):
    problem, simulated, draw = case(name)
    early = before(problem, problem.observed.index[-3])
    assert early.observed.index.equals(problem.observed.index[:-3])
    tree = new_tree(early, np.tile(draw, (1, 2, 1)), {}, (draw, draw), Record("nuts", 0, True, 0.0))
    updated = bs.update(bs.Fit(tree, early), progress=False, **simulated.data)
    terms = problem.log_likelihood(simulated.values)
    np.testing.assert_allclose(updated.idata["log_likelihood"]["observed"][0, 0], terms, atol=1e-7)
    assert "revisions" not in updated.idata.children
    # Were an early term to change with later data, `lfo` would score with knowledge of the future.
    np.testing.assert_allclose(updated.log_weights, terms[-3:].sum(), atol=1e-6)


@each_model
def test_moment_matching_can_evaluate_the_posterior(name):
    problem, simulated, draw = case(name)
    space = Unconstrained(problem)
    log_posterior, totals = space.evaluate(space.points(np.tile(draw, (2, 1))), lambda _, terms: terms.sum())
    assert np.isfinite(log_posterior).all()
    np.testing.assert_allclose(totals, problem.log_likelihood(simulated.values).sum(), rtol=1e-7)
    conditional = problem.conditional_log_likelihood(simulated.values)
    # On average, knowing the later dates too can only help.
    assert conditional is None or conditional.sum() >= totals[0] - 1e-6 * abs(totals[0])
