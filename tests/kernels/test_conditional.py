import numpy as np
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytensor.compile import Mode
from scipy import linalg, stats

from bayesspread.graph.conditional import (
    DEVIATIONS,
    Block,
    Regression,
    conditional,
    deviations_of,
    least_squares,
)
from bayesspread.graph.shell import Shells, on_shells
from bayesspread.kernels.pair import evaluate
from bayesspread.kernels.regression import COEFFICIENTS
from tests.oracles import assert_reverse_pass, finite_difference

UNCOMPILED = Mode("py", None)


def random_regression(rng, rows, size, latent):
    whitening = np.eye(latent) + 0.2 * rng.normal(size=(latent, latent))
    design, target, variance = rng.normal(size=(rows, size)), rng.normal(size=rows), rng.uniform(0.1, 1, rows)
    prior = rng.normal(size=size), rng.uniform(0.5, 2, size)
    return prior, Regression(design, target, variance, rng.normal(size=(rows, latent)), whitening)


def error_cov(regression):
    spread = regression.latent_design @ np.linalg.inv(regression.whitening)
    return np.diag(regression.variance) + spread @ spread.T


@given(seed=st.integers(0, 10_000), rows=st.integers(1, 8), size=st.integers(1, 6), latent=st.integers(0, 3))
def test_standard_normal_deviations_give_the_dense_posterior(seed, rows, size, latent):
    (location, scale), regression = random_regression(np.random.default_rng(seed), rows, size, latent)
    design, prior_cov = regression.design, np.diag(scale**2)
    gain = prior_cov @ design.T @ np.linalg.inv(design @ prior_cov @ design.T + error_cov(regression))
    mean, cov = (
        location + gain @ (regression.target - design @ location),
        prior_cov - gain @ design @ prior_cov,
    )

    centre, fitted, log_jacobian = evaluate(COEFFICIENTS, location, scale, *regression, np.zeros(size))
    root = np.array(
        [evaluate(COEFFICIENTS, location, scale, *regression, z)[0] - centre for z in np.eye(size)]
    )
    np.testing.assert_allclose(centre, mean, atol=1e-9)
    np.testing.assert_allclose(fitted, design @ mean, atol=1e-9)
    np.testing.assert_allclose(root.T @ root, cov, atol=1e-9)
    np.testing.assert_allclose(2 * log_jacobian, np.linalg.slogdet(cov)[1], atol=1e-8)


@pytest.mark.parametrize("latent", [0, 3])
def test_gradients_equal_finite_differences(latent):
    rng = np.random.default_rng(0)
    prior, regression = random_regression(rng, 7, 4, latent)
    assert_reverse_pass(COEFFICIENTS, (*prior, *regression, rng.normal(size=4)), rng)


def test_an_exact_regression_leaves_a_standard_normal_times_the_evidence():
    rng = np.random.default_rng(1)
    (location, scale), regression = random_regression(rng, 6, 3, 2)
    blocks = [Block("first", location[:1], scale[:1]), Block("rest", location[1:], scale[1:])]
    with pm.Model() as model:
        priors = {block.name: pm.Normal.dist(block.location, block.scale) for block in blocks}
        fitted = conditional(blocks, priors, regression)
        pm.MvNormal(
            "target", fitted, chol=linalg.cholesky(error_cov(regression), True), observed=regression.target
        )

    z, design = rng.normal(size=3), regression.design
    point = {model.rvs_to_values[model[DEVIATIONS]]: z}
    evidence = stats.multivariate_normal(
        design @ location, design * scale**2 @ design.T + error_cov(regression)
    )
    expected = evidence.logpdf(regression.target) + stats.norm.logpdf(z).sum()
    assert model.logp().eval(point, mode=UNCOMPILED) == pytest.approx(expected)

    values = {name: model[name].eval({model[DEVIATIONS]: z}, mode=UNCOMPILED) for name in priors}
    np.testing.assert_allclose(deviations_of(blocks, regression, values), z)
    np.testing.assert_allclose(deviations_of(blocks, regression, least_squares(blocks, regression)), 0)


def test_shells_invert_and_keep_the_prior():
    shells = Shells(np.array([0.1, 0.05, 0.2, 0.1, 0.3, 0.1]), np.array([0, 0, 0, -1, 2, 2]), 4.0)
    with pm.Model() as model:
        tensor = on_shells("size", pm.HalfNormal.dist(0.7), shells)
    sizes = model.compile_fn(model.replace_rvs_by_values([tensor])[0], point_fn=False, mode=UNCOMPILED)

    values = np.array([1e-3, 0.04, 0.1, 0.3, 2.0, 0.5])
    point = shells.coordinates(values) * [1, -1, 1, -1, -1, 1]
    np.testing.assert_allclose(sizes(point), values, rtol=1e-9)
    slopes = [finite_difference(sizes, point, way) for way in np.eye(6)]
    expected = stats.halfnorm(scale=0.7).logpdf(values).sum() + np.linalg.slogdet(slopes)[1]
    assert model.compile_logp(mode=UNCOMPILED)({"coordinates": point}) == pytest.approx(expected, abs=1e-6)
