"""What every family promises the rest of the program, checked on each ready specification."""

import json
import tomllib
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import bayesspread as bs
from bayesspread.families.frame.registry import family_names
from bayesspread.inference.density import Density
from bayesspread.workflow.ready import ready_models
from tests.oracles import finite_difference

CONTRACT_KEYS = {
    "fitted": ["date", "series"],
    "factors": ["date", "factor"],
    "default_probability": ["date", "issuer", "horizon", "measure"],
    "decomposition": ["date", "issuer", "maturity", "component"],
    "forecast": ["date", "series"],
    "regimes": ["date", "regime"],
    "common_rate": ["date", "maturity"],
    "value_at_risk": ["series", "level", "measure"],
}
each_model = pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in ready_models()]
)


@cache
def case(name):
    """A model with a small sampler, its problem on data that it simulated, and the true values."""
    model = bs.load_model(name, sampler={"chains": 2, "draws": 20, "starts": 1})
    simulated = model.simulate(seed=1)
    model = bs.load_model(name, sampler=model.settings.sampler.model_dump(), **simulated.problem.pinned())
    return model, model.problem(simulated.data), simulated


@cache
def density_of(name):
    _, problem, simulated = case(name)
    block = problem.blocks()[0]
    values = block.to_sampled(simulated.values)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*object mode.*")
        density = Density(block.sampled_model(), values)
    return density, density.flatten(values)


def test_every_family_has_a_ready_specification():
    specified = {tomllib.loads(path.read_text("utf-8"))["family"] for path in ready_models().values()}
    assert specified == set(family_names())


@each_model
def test_the_graph_has_the_likelihood_of_the_numbers(name):
    _, problem, simulated = case(name)
    density, point = density_of(name)
    terms = problem.log_likelihood(simulated.values)
    assert terms.shape == (len(problem.observed),)
    assert density.log_likelihood(point)[0] == pytest.approx(terms.sum(), rel=1e-8)


@each_model
def test_the_gradient_equals_finite_differences(name):
    density, point = density_of(name)
    gradient = density.log_posterior(point)[1]
    direction = np.random.default_rng(0).normal(size=len(point)) / (1 + np.abs(gradient))
    expected = finite_difference(lambda at: density.log_posterior(at)[0], point, direction)
    assert gradient @ direction == pytest.approx(expected, rel=1e-4, abs=1e-4)


@each_model
def test_the_sampled_terms_have_the_posterior_of_the_plain_ones(name):
    block, (density, point) = case(name)[1].blocks()[0], density_of(name)

    def plain(at):
        values = density.values(at)
        return np.concatenate([np.ravel(values[each]) for each in block.parameters.priors])

    def excess(at):
        values = block.parameters.fixed | density.values(at)
        jacobian = [(plain(at + step) - plain(at - step)) / 2e-6 for step in 1e-6 * np.eye(len(at))]
        priors = block.log_prior({each: np.asarray(value)[None, None] for each, value in values.items()})
        expected = block.log_likelihood(values).sum() + sum(each.sum() for each in priors.values())
        return density.log_posterior(at)[0] - expected - np.linalg.slogdet(jacobian)[1]

    moved = point + 0.05 * np.random.default_rng(0).normal(size=len(point))
    assert excess(moved) == pytest.approx(excess(point), abs=1e-3)


@each_model
def test_wild_values_give_no_nan_and_no_exception(name):
    density, point = density_of(name)
    for scale in (3, 30, 300):
        value, gradient = density.log_posterior(
            point + scale * np.random.default_rng(scale).normal(size=len(point))
        )
        assert not np.isnan(value)
        assert np.isfinite(gradient).all()


@each_model
def test_fixing_order_and_signs_leaves_the_likelihood_alone(name):
    problem = case(name)[1]
    start = problem.parameters.within_support(next(iter(problem.starts(np.random.default_rng(0)))))
    once = problem.identify(start)
    flatten = problem.parameters.flatten
    np.testing.assert_allclose(flatten(problem.identify(once)), flatten(once), rtol=1e-9, atol=1e-12)
    assert problem.log_likelihood(once).sum() == pytest.approx(problem.log_likelihood(start).sum(), rel=1e-7)


@each_model
def test_quantities_have_their_declared_shapes_and_follow_the_seed(name):
    _, problem, simulated = case(name)
    first, again = problem.derive(simulated.values, 7), problem.derive(simulated.values, 7)
    for table, quantity in problem.quantities().items():
        assert np.shape(first[table]) == tuple(map(len, quantity.coords.values())), table
        assert list(quantity.coords) == CONTRACT_KEYS.get(table, list(quantity.coords))
        np.testing.assert_array_equal(first[table], again[table])
    assert all(np.isfinite(first[table][place]) for table, place in problem.quoted_places().values())
    replica = problem.replicate(simulated.values, 7)
    np.testing.assert_array_equal(np.isnan(replica), problem.observed.isna())


@each_model
def test_splits_add_up_and_probabilities_are_probabilities(name):
    _, problem, simulated = case(name)
    derived, quantities = problem.derive(simulated.values, 3), problem.quantities()
    for table in {"default_probability", "regimes"} & set(derived):
        assert np.nanmin(derived[table]) >= 0
        assert np.nanmax(derived[table]) <= 1
    if "decomposition" not in derived:
        return
    parts = dict(
        zip(quantities["decomposition"].coords["component"], derived["decomposition"].T, strict=True)
    )
    credit = "credit" if "credit" in parts else "total"
    for whole, *pieces in (
        ("total", "credit", "liquidity"),
        (credit, "expected_loss", "risk_premium"),
        ("total", "common", "own"),
    ):
        if {whole, *pieces} <= set(parts):
            summed = sum(parts[piece] for piece in pieces)
            held = ~np.isnan(summed)
            np.testing.assert_allclose(summed[held], parts[whole][held], atol=1e-7)


@each_model
def test_a_run_is_saved_as_the_contract_says_and_opens_again(name, tmp_path):
    model, problem, simulated = case(name)
    fit = model.fit(**simulated.data, method="laplace", seed=1, progress=False)
    fit.save(tmp_path)

    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["family"], summary["method"]) == (model.settings.family, "laplace")
    assert summary["max_log_likelihood"] >= problem.log_likelihood(simulated.values).sum()
    assert list((tmp_path / "figures").glob("*.png"))
    for table in set(CONTRACT_KEYS) & set(fit.table_names):
        columns = list(pd.read_csv(tmp_path / "tables" / f"{table}.csv", nrows=1))
        expected = [*CONTRACT_KEYS[table], "mean", "sd", "lower", "median", "upper"]
        assert columns[: len(expected)] == expected

    loaded = bs.load(tmp_path)
    for table in ("parameters", *problem.quantities()):
        pd.testing.assert_frame_equal(loaded.table(table), fit.table(table), check_dtype=False)
