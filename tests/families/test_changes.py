"""Changes of variable: in numbers, and in models that PyTensor interprets so that nothing compiles."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytensor.compile import Mode
from scipy import linalg, stats

from bayesspread.families.frame.parameters import Parameter, ParameterSet
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.pymc_model import mirrored_variables, plain_model, sampled_model, to_sampled
from bayesspread.families.parts.changes import Affine, Knee, LeastSquares, Regression, Shells, ShellShape
from bayesspread.kernels.pair import evaluate
from bayesspread.kernels.regression import COEFFICIENTS
from tests.oracles import assert_reverse_pass, finite_difference

UNCOMPILED = Mode("py", None)
COORDS = {"one": [1], "two": [1, 2], "six": range(6)}
NORMAL, POSITIVE = Prior("Normal", mu=0.5, sigma=2), Prior("HalfNormal", sigma=0.7)
BOUNDED = Prior("Uniform", lower=-5, upper=5)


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
    assert_allclose(centre, mean, atol=1e-9)
    assert_allclose(fitted, design @ mean, atol=1e-9)
    assert_allclose(root.T @ root, cov, atol=1e-9)
    assert_allclose(2 * log_jacobian, np.linalg.slogdet(cov)[1], atol=1e-8)


@pytest.mark.parametrize("latent", [0, 3])
def test_gradients_equal_finite_differences(latent):
    rng = np.random.default_rng(0)
    prior, regression = random_regression(rng, 7, 4, latent)
    assert_reverse_pass(COEFFICIENTS, (*prior, *regression, rng.normal(size=4)), rng)


_, REGRESSION = random_regression(np.random.default_rng(1), 6, 3, 2)
VALUES = {
    "shifted": np.array([0.3, -1.2]),
    "first": np.array([0.7]),
    "rest": np.array([-0.4, 1.5]),
    "size": np.array([1e-3, 0.04, 0.1, 0.3, 2.0, 0.5]),
}


def chained(**priors):
    """Each change reads parameters that are declared after it, and that have a change of their own."""

    def regression(values, backend):
        fixed = Regression(*map(backend.data, REGRESSION))
        return fixed._replace(variance=fixed.variance + values["size"] ** 2)

    affine = Affine(lambda values, backend: (values["first"].sum(), -backend.xp.exp(values["rest"])))
    least_squares = LeastSquares(regression)
    shape = ShellShape(np.array([0.1, 0.05, 0.2, 0.1, 0.3, 0.1]), np.array([0, 0, 0, -1, 2, 2]), 4.0)
    declared = {
        "shifted": Parameter(NORMAL, ("two",), sampled_as=affine),
        "first": Parameter(NORMAL, ("one",), sampled_as=least_squares),
        "rest": Parameter(Prior("StudentT", nu=4, sigma=1), ("two",), sampled_as=least_squares),
        "size": Parameter(POSITIVE, ("six",), sampled_as=Shells(lambda: shape)),
    }
    return ParameterSet(declared, COORDS, priors)


def problem_of(parameters, observe=lambda values: None):
    return SimpleNamespace(
        parameters=parameters,
        coords=COORDS,
        observed=pd.DataFrame({"x": [0.0]}),
        system=lambda values, backend: values,
        likelihood=SimpleNamespace(observe=observe, observe_total=observe),
    )


def scope_of(name, parameters):
    values = VALUES | parameters.fixed
    return next((change, scope) for change, scope in parameters.scopes(values) if name in scope.names)


def log_determinant(function, point):
    return np.linalg.slogdet([finite_difference(function, point, way) for way in np.eye(len(point))])[1]


each_map = pytest.mark.parametrize(
    ("name", "priors"),
    [
        pytest.param("shifted", {}, id="affine"),
        pytest.param("size", {}, id="shells"),
        pytest.param("first", {}, id="least squares"),
        pytest.param("rest", {"first": 0.2}, id="least squares beside a fixed coefficient"),
        pytest.param("first", {"rest": BOUNDED}, id="least squares beside bounded coefficients"),
    ],
)


@each_map
def test_forward_undoes_inverse(name, priors):
    change, scope = scope_of(name, chained(**priors))
    found, _ = change.forward(change.inverse(scope), scope)
    assert list(found) == scope.names
    for each, value in found.items():
        assert_allclose(value, VALUES[each], rtol=1e-9)


@each_map
def test_the_log_jacobian_equals_finite_differences(name, priors):
    change, scope = scope_of(name, chained(**priors))
    point = change.inverse(scope)
    expected = log_determinant(lambda at: np.concatenate([*change.forward(at, scope)[0].values()]), point)
    assert change.forward(point, scope)[1] == pytest.approx(expected, abs=1e-6)


def test_the_signs_of_shells_mean_nothing():
    change, scope = scope_of("size", chained())
    point = change.inverse(scope)
    mirrored, log_jacobian = change.forward(point * [1, -1, 1, -1, -1, 1], scope)
    assert_allclose(mirrored["size"], VALUES["size"], rtol=1e-9)
    assert log_jacobian == pytest.approx(change.forward(point, scope)[1])
    assert mirrored_variables(problem_of(scope.parameters)) == [scope.free_name]


@pytest.mark.parametrize(
    ("priors", "free", "location", "scale"),
    [({"first": 0.2}, "rest", 0.0, 1.0), ({"rest": BOUNDED}, "first", 0.5, 2.0)],
)
def test_a_fixed_or_bounded_coefficient_moves_to_the_side_of_the_target(priors, free, location, scale):
    change, scope = scope_of(free, chained(**priors))
    assert scope.names == [free]
    columns = {"first": REGRESSION.design[:, :1], "rest": REGRESSION.design[:, 1:]}
    design = columns.pop(free)
    target = REGRESSION.target - sum(part @ scope.values[name] for name, part in columns.items())
    weighted = design.T @ np.linalg.inv(error_cov(REGRESSION) + np.diag(VALUES["size"] ** 2))
    precision = weighted @ design + np.eye(design.shape[1]) / scale**2
    expected = np.linalg.solve(precision, weighted @ target + location / scale**2)
    assert_allclose(change.settled(scope)[free], expected)


@pytest.mark.parametrize("priors", [{}, {"first": 0.2}])
def test_changes_that_read_each_other_keep_the_prior(priors):
    parameters = chained(**priors)
    problem, values = problem_of(parameters), VALUES | parameters.fixed
    model, sampled = sampled_model(problem), to_sampled(problem, values)
    point = {each.name: sampled[each.name] for each in model.free_RVs}
    assert not set(point) & set(values)
    tensors = model.replace_rvs_by_values([model[name] for name in parameters.priors])
    evaluated = model.compile_fn(tensors, inputs=model.value_vars, point_fn=False, mode=UNCOMPILED)
    ends = np.cumsum([len(each) for each in point.values()])

    def plain(flat):
        return np.concatenate(evaluated(*np.split(flat, ends[:-1])))

    flat = np.concatenate([*point.values()])
    assert_allclose(plain(flat), parameters.flatten(values), rtol=1e-9)
    prior = sum(each.sum() for each in parameters.log_prior(values).values())
    expected = prior + log_determinant(plain, flat)
    assert model.compile_logp(mode=UNCOMPILED)(point) == pytest.approx(expected, abs=1e-5)


def test_an_exact_regression_leaves_a_standard_normal_times_the_evidence():
    design, root = REGRESSION.design, linalg.cholesky(error_cov(REGRESSION), True)
    change = LeastSquares(lambda values, backend: REGRESSION)
    declared = {
        name: Parameter(NORMAL, (dim,), sampled_as=change)
        for name, dim in (("first", "one"), ("rest", "two"))
    }

    def observe(values):
        fitted = design @ pm.math.concatenate([values["first"], values["rest"]])
        pm.MvNormal("target", fitted, chol=root, observed=REGRESSION.target)

    model = sampled_model(problem_of(ParameterSet(declared, COORDS, {}), observe))
    z = np.random.default_rng(0).normal(size=3)
    evidence = stats.multivariate_normal(0.5 * design.sum(axis=1), 4 * design @ design.T + root @ root.T)
    expected = evidence.logpdf(REGRESSION.target) + stats.norm.logpdf(z).sum()
    assert model.logp().eval({model.value_vars[0]: z}, mode=UNCOMPILED) == pytest.approx(expected)


def test_the_plain_model_has_each_parameter_under_its_own_name():
    assert [each.name for each in plain_model(problem_of(chained())).free_RVs] == list(VALUES)


@pytest.mark.parametrize("free", [-3.0, 0.0, 3.0])
def test_a_knee_keeps_the_prior(free):
    parameters = ParameterSet({"size": Parameter(POSITIVE, sampled_as=Knee(0.2))}, COORDS, {})
    model = plain_model(problem_of(parameters))
    (variable,), (size,) = model.value_vars, model.replace_rvs_by_values([model["size"]])

    def size_at(point):
        return size.eval({variable: point}, mode=UNCOMPILED)

    expected = stats.halfnorm(scale=0.7).logpdf(size_at(free)) + np.log(finite_difference(size_at, free, 1.0))
    assert model.logp().eval({variable: free}, mode=UNCOMPILED) == pytest.approx(expected, abs=1e-6)


def test_changes_that_depend_on_each_other_in_a_circle_are_refused():
    declared = {
        name: Parameter(NORMAL, sampled_as=Affine(lambda values, backend, other=other: (values[other], 1.0)))
        for name, other in (("hen", "egg"), ("egg", "hen"))
    }
    with pytest.raises(ValueError, match="hen depends on itself"):
        sampled_model(problem_of(ParameterSet(declared, COORDS, {})))
