"""A built model is an ordinary PyMC model, and compiled code follows its source."""

import os
import subprocess
import sys

import arviz as az
import cloudpickle
import numba
import numpy as np
import pymc as pm
import pytest

from bayesspread import graph
from bayesspread.inference.density import Density
from bayesspread.kernels.pair import KernelPair

pytestmark = pytest.mark.xdist_group("pymc")


@pytest.fixture(scope="module")
def gappy(small_yields):
    yields = small_yields.copy()
    yields.iloc[5, -1] = yields.iloc[9] = np.nan
    return yields


@pytest.fixture(scope="module")
def sampled(small_model, gappy):
    with small_model.build(gappy) as model:
        # PyMC's own sampler, in processes that get the model by pickle.
        step = pm.NUTS(max_treedepth=3, early_max_treedepth=3)
        options = {"chains": 2, "cores": 2, "mp_ctx": "spawn", "compute_convergence_checks": False}
        return model, pm.sample(5, tune=5, step=step, random_seed=1, progressbar=False, **options)


def test_pointwise_terms_are_one_for_each_date(small_model, gappy, sampled):
    model, idata = sampled
    terms = pm.compute_log_likelihood(idata, model=model, extend_inferencedata=False, progressbar=False)[
        "spreads"
    ]
    problem = small_model.problem({"yields": gappy})
    values = {name: idata["posterior"][name].to_numpy()[1, 3] for name in problem.parameters.priors}
    np.testing.assert_allclose(
        terms[1, 3], problem.log_likelihood(problem.parameters.fixed | values), rtol=1e-9
    )
    assert terms[1, 3, 9] == 0


def test_predictive_sampling_draws_new_series_with_the_same_gaps(sampled):
    model, idata = sampled
    prior = pm.sample_prior_predictive(4, model=model, random_seed=1)["prior_predictive"]["spreads"]
    posterior = pm.sample_posterior_predictive(idata, model=model, random_seed=1, progressbar=False)
    for draws in (prior.to_numpy()[0], posterior["posterior_predictive"]["spreads"].to_numpy()[0]):
        assert np.isnan(draws).sum(axis=(1, 2)).tolist() == [4] * len(draws)
        assert len(np.unique(draws[:, 0, 0])) == len(draws)


def test_set_data_moves_the_gaps_and_a_zero_in_one_leaves_it(small_model, gappy):
    model, other = small_model.build(gappy), gappy.copy()
    other.iloc[20, -1] = np.nan
    density = model.compile_logp(mode="FAST_COMPILE")
    point, built = model.initial_point(), small_model.build(other)
    before = density(point)
    pm.set_data({"spreads_data": np.nan_to_num(model["spreads_data"].get_value())}, model)
    assert density(point) == before
    pm.set_data({"spreads_data": built["spreads_data"].get_value()}, model)
    assert before != density(point) == pytest.approx(built.compile_logp(mode="FAST_COMPILE")(point))


def test_arviz_scores_a_fit_with_an_empty_date_under_both_names(small_model, gappy):
    fit = small_model.fit(gappy, method="laplace", progress=False)
    scores = [az.loo(fit.idata, pointwise=True, var_name=name).elpd_i for name in (None, "spreads")]
    np.testing.assert_array_equal(*scores)
    assert float(scores[0][9]) == pytest.approx(0, abs=1e-8)
    np.testing.assert_array_equal(fit.idata["observed_data"]["spreads"], fit.problem.observed)


def test_jax_gets_a_plain_message(small_model, gappy):
    pytest.importorskip("jax")
    with pytest.raises(NotImplementedError, match="JAX cannot run"):
        small_model.build(gappy).compile_logp(mode="JAX")


def test_models_and_fits_pickle(small_model, small_fit):
    assert cloudpickle.loads(cloudpickle.dumps(small_model)) == small_model
    assert (
        cloudpickle.loads(cloudpickle.dumps(small_fit))
        .table("parameters")
        .equals(small_fit.table("parameters"))
    )


HELPER = """
from bayesspread.kernels.jit import inline

@inline
def constant():
    return {}
"""
KERNEL = """
from bayesspread.kernels.jit import kernel
from bayesspread.kernels.pair import KernelPair
from probe.helper import constant

@kernel
def scaled(x):
    return (constant() * x,)

PAIR = KernelPair(scaled, None, 0, 1)
"""
PROGRAM = """
import pytensor, pytensor.tensor as pt
from bayesspread import graph
from probe.kernel import PAIR, scaled
x = pt.dscalar()
function = pytensor.function([x], graph.apply(PAIR, x)[0], mode="NUMBA")
print(scaled(1.0)[0], function(1.0), len(scaled.stats.cache_hits))
"""


def test_caches_survive_two_writers_and_notice_an_edited_helper(tmp_path):
    package = tmp_path / "probe"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "kernel.py").write_text(KERNEL)
    caches = {"BAYESSPREAD_CACHE": str(tmp_path / "a"), "PYTENSOR_FLAGS": f"base_compiledir={tmp_path / 'b'}"}

    def run(copies):
        options = {"cwd": tmp_path, "env": os.environ | caches, "stdout": subprocess.PIPE, "text": True}
        processes = [
            subprocess.Popen([sys.executable, "-B", "-c", PROGRAM], **options) for _ in range(copies)
        ]
        return [process.communicate()[0].split() for process in processes]

    (package / "helper.py").write_text(HELPER.format(2.0))
    assert [words[:2] for words in run(2)] == [["2.0", "2.0"]] * 2
    assert run(1) == [["2.0", "2.0", "1"]]
    (package / "helper.py").write_text(HELPER.format(3.0))
    assert run(1) == [["3.0", "3.0", "0"]]


@numba.njit
def cubes(x):
    return (x**3,)


@numba.njit
def cubes_rev(x, bar):
    return (3 * x**2 * bar,)


def test_a_pair_of_plain_numba_functions_has_a_density():
    with pm.Model() as model:
        pm.Potential("cubes", graph.apply(KernelPair(cubes, cubes_rev, 0, 1), pm.Flat("x", shape=2))[0])
        pm.Normal("y", observed=0.0)
    gradient = Density(model, {"x": np.zeros(2)}).log_posterior(np.array([1.0, 2.0]))[1]
    np.testing.assert_allclose(gradient, [3.0, 12.0])


PAIRED = """
import numpy as np, pymc as pm
from bayesspread import graph
from bayesspread.inference.density import Density
from bayesspread.kernels.jit import kernel
from bayesspread.kernels.pair import KernelPair

@kernel
def squares(x):
    return (x * x,)

@kernel
def squares_rev(x, bar):
    return (2 * x * bar,)

def report():
    with pm.Model() as model:
        pm.Potential("bowl", -graph.apply(KernelPair(squares, squares_rev, 0, 1), pm.Flat("x", shape=2))[0])
        pm.Normal("y", observed=0.0)
    gradient = Density(model, {"x": np.zeros(2)}).log_posterior(np.array([1.0, 2.0]))[1]
    print(*gradient, len(squares_rev.stats.cache_hits))
"""


@pytest.mark.skipif(sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs a spare core")
def test_a_fork_compiles_the_reverse_pass_while_the_graph_is_compiled(tmp_path):
    (tmp_path / "probe.py").write_text(PAIRED)
    caches = {"BAYESSPREAD_CACHE": str(tmp_path / "a"), "PYTENSOR_FLAGS": f"base_compiledir={tmp_path / 'b'}"}
    # The helper yields to other work, so on a busy machine the test must wait for it.
    program = """
import time, probe
from bayesspread.inference import density
from bayesspread.kernels.jit import cache_folder

def compile_and_wait(*arguments, compile_for=density.compile_for):
    compile_for(*arguments)
    for _ in range(1200):
        time.sleep(0.1 * (not any(cache_folder().rglob("*squares_rev*.nbc"))))

density.compile_for = compile_and_wait
probe.report()
"""
    environment = os.environ | caches | {"BAYESSPREAD_CORES": "2"}
    printed = subprocess.check_output([sys.executable, "-B", "-c", program], cwd=tmp_path, env=environment)
    assert printed.split() == [b"-2.0", b"-4.0", b"1"]
