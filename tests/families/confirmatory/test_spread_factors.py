import numpy as np
import pytest
from scipy import stats

import bayesspread as bs
from bayesspread.graph.conditional import DEVIATIONS
from examples import spread_factors

SMALL = {"issuers": ["AT", "BE", "IT"]}
TRUE = {
    "mean": 0.5,
    "global_loading": [0.06, 0.04, 0.01],
    "country_loading": [0.02, 0.03, 0.05, 0.03, 0.04, 0.04, 0.05, 0.08, 0.09],
    "partial_correlation": [-0.5, 0.2, 0.5],
    "error_sd": 0.02,
}


@pytest.fixture(scope="module")
def simulated():
    persistence = {"factor_half_life": 0.2, "error_half_life": 0.03}
    return bs.load_model("spread-factors", **SMALL, parameters=TRUE | persistence).simulate(seed=1)


@pytest.fixture
def yields(simulated):
    return simulated.data["yields"].copy()


@pytest.fixture(scope="module")
def fit(simulated):
    model = bs.load_model("spread-factors", sampler={"chains": 2, "draws": 100, "starts": 2})
    return model.fit(**simulated.data, method="laplace", progress=False)


def problem_of(yields, **settings):
    return bs.load_model("spread-factors", **settings).problem({"yields": yields})


def test_the_posterior_finds_the_parameters_the_shares_and_the_factors(fit, simulated):
    for name in ("parameters", "variance_shares", "factor_correlation"):
        table = fit.table(name).merge(simulated.truth[name])
        assert ((table["mean"] - table["value"]).abs() <= 4 * table["sd"] + 1e-9).all()
    factors = fit.table("factors").merge(simulated.truth["factors"])
    assert factors["value"].between(factors["lower"], factors["upper"]).mean() > 0.7
    assert min(rows["mean"].corr(rows["value"]) for _, rows in factors.groupby("factor")) > 0.9


def test_shares_add_up_and_persistence_is_warned_of(fit):
    np.testing.assert_allclose(fit.draws("variance_shares").sum("component"), 1)
    assert "take the dates as independent" in fit.problem.review(fit)[0].text


def test_the_likelihood_is_the_dense_normal_density(simulated):
    problem, values = problem_of(simulated.data["yields"].iloc[:30]), simulated.values
    apart = np.abs(np.subtract.outer(np.arange(30), np.arange(30))) / 52
    shocks = problem.structure.covariance({**values, "error_sd": np.zeros(9)})
    factors = np.kron(0.5 ** (apart / 0.2), shocks / (1 - 0.25 ** (1 / 52 / 0.2)))
    dense = stats.multivariate_normal(cov=factors + np.kron(0.5 ** (apart / 0.03), 0.02**2 * np.eye(9)))
    centred, others = problem.observed.to_numpy().ravel() - 0.5, np.arange(270) // 9 != 12
    assert problem.log_likelihood(values).sum() == pytest.approx(dense.logpdf(centred))
    without = stats.multivariate_normal.logpdf(centred[others], cov=dense.cov[np.ix_(others, others)])
    assert problem.conditional_log_likelihood(values)[12] == pytest.approx(dense.logpdf(centred) - without)


@pytest.mark.parametrize("key", ["static", "changes"])
def test_with_independent_dates_the_filter_and_the_classical_fit_agree(yields, key):
    problem = problem_of(yields, **{key: True})
    values = {
        **problem.parameters.fixed,
        **problem.static_fit.values,
        "mean": problem.observed.mean().to_numpy(),
    }
    indices = problem.tables(None)["fit_indices"].set_index("index")["value"]
    assert problem.log_likelihood(values).sum() == pytest.approx(indices["log_likelihood"])
    assert indices["dates"] == len(yields) - (key == "changes")


def test_simulated_changes_are_read_back_and_a_hole_is_not_a_change():
    simulated = bs.load_model(
        "spread-factors", **SMALL, changes=True, parameters=TRUE | {"mean": 0.0}
    ).simulate(seed=2)
    yields = simulated.data["yields"]
    errors = problem_of(yields, changes=True).observed.to_numpy() - simulated.simulation.truth["fitted"]
    assert errors.std() == pytest.approx(0.02, rel=0.1)
    holed = problem_of(yields.drop(yields.index[50:55]), changes=True).observed
    assert holed.index[holed.isna().all(axis=1)].tolist() == [yields.index[55]]


def test_the_sampled_variables_give_the_same_posterior(simulated):
    problem, values = problem_of(simulated.data["yields"].iloc[:40]), dict(simulated.values)
    moved = problem.to_sampled(values)

    def log_density(model, given):
        point = {}
        for variable in model.free_RVs:
            value, transform = given[variable.name], model.rvs_to_transforms[variable]
            unconstrained = 2 * np.arctanh(value) if variable.name == "partial_correlation" else value
            logged = transform is not None and transform.name == "log"
            point[model.rvs_to_values[variable].name] = np.log(value) if logged else unconstrained
        return model.compile_logp(mode="FAST_COMPILE")(point)

    slopes = [
        problem.to_sampled(values | {"mean": values["mean"] + step})[DEVIATIONS] - moved[DEVIATIONS]
        for step in np.eye(9)
    ]
    in_sampled = log_density(problem.sampled_model(), moved) + np.linalg.slogdet(slopes)[1]
    assert in_sampled == pytest.approx(log_density(problem.build(), values), abs=1e-6)


def test_signs_are_left_alone_under_a_prior_that_has_a_side(simulated):
    values = {**simulated.values, "global_loading": -simulated.values["global_loading"]}
    sided = {"global_loading": bs.Prior("Normal", mu=-0.05, sigma=0.02)}
    assert problem_of(simulated.data["yields"]).identify(values)["global_loading"].sum() > 0
    assert problem_of(simulated.data["yields"], priors=sided).identify(values)["global_loading"].sum() < 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"issuers": ["IT"]}, "at least three issuers"),
        ({"maturities": [10]}, "two maturities or more"),
        ({"issuers": ["AT", "IT"], "maturities": [2, 10]}, "too few covariances"),
        ({"data": {"end": "2005-03-01"}}, "too few dates"),
    ],
)
def test_data_that_cannot_identify_the_model_are_refused(yields, settings, message):
    with pytest.raises(bs.InputError, match=message):
        problem_of(yields, **settings)


def test_a_copied_or_constant_spread_is_refused_by_name(yields):
    with pytest.raises(bs.InputError, match="AT_5Y and BE_5Y are exact combinations"):
        problem_of(yields.assign(BE_5Y=yields["AT_5Y"] + 0.1))
    with pytest.raises(bs.InputError, match="never changes for BE_5Y"):
        problem_of(yields.assign(BE_5Y=yields["DE_5Y"] + 0.1))


def test_an_issuer_with_one_maturity_is_left_out_and_ragged_curves_are_kept(yields):
    problem = problem_of(yields.drop(columns="AT_2Y").assign(FR_10Y=yields["IT_2Y"]))
    assert problem.observed.columns.tolist() == [
        "AT_5Y",
        "AT_10Y",
        "BE_2Y",
        "BE_5Y",
        "BE_10Y",
        "IT_2Y",
        "IT_5Y",
        "IT_10Y",
    ]
    assert any(note.warning and "FR has one" in note.text for note in problem.notes)


@pytest.mark.slow
def test_the_example_runs(tmp_path, capsys):
    spread_factors.main(tmp_path, method="laplace", draws=25)
    assert "rmsea" in capsys.readouterr().out
    assert (tmp_path / "report.html").is_file()
