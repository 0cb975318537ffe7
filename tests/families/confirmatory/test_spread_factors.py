import numpy as np
import pytest
from scipy import linalg, stats

import bayesspread as bs
from bayesspread.families.confirmatory import classical
from bayesspread.families.frame.pymc_model import plain_model, sampled_model, to_sampled
from examples import spread_factors

SMALL = {"issuers": ["AT", "BE", "IT"]}
TRUE = {
    "mean": 0.5,
    "global_loading": [0.06, 0.04, 0.01],
    "country_loading": [0.02, 0.03, 0.05, 0.03, 0.04, 0.04, 0.05, 0.08, 0.09],
    "partial_correlation": [-0.5, 0.2, 0.5],
    "error_sd": 0.02,
}
PERSISTENCE = {"factor_half_life": 0.2, "error_half_life": 0.03}
# The vine's formula gives the last: 0.5 √(1 − 0.5²) √(1 − 0.2²) − 0.5 × 0.2.
LAST = 0.5 * np.sqrt(0.75 * 0.96) - 0.1
FACTOR_COVARIANCE = linalg.block_diag(1, [[1, -0.5, 0.2], [-0.5, 1, LAST], [0.2, LAST, 1]])
LOADING = np.column_stack(
    [np.tile(TRUE["global_loading"], 3), linalg.block_diag(*np.reshape(TRUE["country_loading"], (3, 3))).T]
) / np.sqrt(1 - 0.25 ** (1 / 52 / 0.2))


def simulate(seed):
    return bs.load_model("spread-factors", **SMALL, parameters=TRUE | PERSISTENCE).simulate(seed=seed)


def fit_to(simulated):
    model = bs.load_model("spread-factors", sampler={"chains": 2, "draws": 100, "starts": 2})
    return model.fit(**simulated.data, method="laplace", seed=1, progress=False)


@pytest.fixture(scope="module")
def simulated():
    return simulate(1)


@pytest.fixture
def yields(simulated):
    return simulated.data["yields"].copy()


@pytest.fixture(scope="module")
def fit(simulated):
    return fit_to(simulated)


def problem_of(yields, **settings):
    return bs.load_model("spread-factors", **settings).problem({"yields": yields})


def test_the_posterior_finds_the_parameters_the_shares_and_the_factors(fit, simulated):
    for name in ("parameters", "variance_shares", "factor_correlation"):
        table = fit.table(name).merge(simulated.truth[name])
        assert ((table["mean"] - table["value"]).abs() <= 4 * table["sd"] + 1e-9).all()
    factors = fit.table("factors").merge(simulated.truth["factors"])
    assert min(rows["mean"].corr(rows["value"]) for _, rows in factors.groupby("factor")) > 0.9


@pytest.mark.slow
def test_the_bands_of_the_factors_hold_the_truth_as_often_as_they_say():
    def coverage(seed):
        simulated = simulate(seed)
        factors = fit_to(simulated).table("factors").merge(simulated.truth["factors"])
        return factors["value"].between(factors["lower"], factors["upper"]).mean()

    # The dates of one sample miss together, so each sample counts once.
    assert stats.ttest_1samp([coverage(seed) for seed in range(40)], 0.9).pvalue > 0.005


def test_persistence_is_warned_of(fit):
    assert any("take the dates as independent" in text for text in fit.summary["warnings"])


def test_each_share_is_the_variance_of_spreads_simulated_from_that_part_alone(simulated):
    problem, values = problem_of(simulated.data["yields"]), simulated.values
    parts = ("global_loading", "country_loading", "error_sd")

    def variance(*kept):
        system = problem.system({**values, **{name: 0 * values[name] for name in parts if name not in kept}})
        return np.var([problem.likelihood.replicate(system, seed) for seed in range(2000)], axis=(0, 1))

    shares = np.transpose([variance(part) for part in parts] / variance(*parts))
    derived = problem.derive(values, 0)
    np.testing.assert_allclose(derived["variance_shares"], shares, rtol=0.04)
    np.testing.assert_allclose(derived["issuer_shares"], shares.reshape(3, 3, 3).mean(axis=1), rtol=0.04)


def carried(half_life, weeks):
    """What is left on each date of something on each other date."""
    return 0.5 ** (np.abs(np.subtract.outer(np.arange(weeks), np.arange(weeks))) / 52 / half_life)


def dense_covariance(observed, widening=0.0):
    """Of the spreads, date by date. Each error is the sum of what is left of its earlier shocks."""
    weeks, left = len(observed), np.tril(carried(0.03, len(observed)))
    shocks = 0.02**2 * (1 - left[1, 0] ** 2) * (1 + widening * observed.shift().to_numpy() ** 2)
    shocks[0] = 0.02**2
    spread_out = np.kron(left, np.eye(9))
    factors = np.kron(carried(0.2, weeks), LOADING @ FACTOR_COVARIANCE @ LOADING.T)
    return factors + spread_out * shocks.ravel() @ spread_out.T


def test_the_likelihood_is_the_dense_normal_density(simulated):
    problem, values = problem_of(simulated.data["yields"].iloc[:30]), simulated.values
    dense = stats.multivariate_normal(cov=dense_covariance(problem.observed))
    centred, others = problem.observed.to_numpy().ravel() - 0.5, np.arange(270) // 9 != 12
    assert problem.log_likelihood(values).sum() == pytest.approx(dense.logpdf(centred))
    without = stats.multivariate_normal.logpdf(centred[others], cov=dense.cov[np.ix_(others, others)])
    conditional = problem.likelihood.conditional_terms(problem.system(values))
    assert conditional[12] == pytest.approx(dense.logpdf(centred) - without)


def test_widening_errors_have_the_dense_density_with_each_shock_scaled_by_the_last_spread(simulated):
    problem = problem_of(simulated.data["yields"].iloc[:30], widening_errors=True)
    start = next(problem.starts(np.random.default_rng(0)))
    assert "error_widening" in problem.parameters.priors.keys() & start.keys() & problem.typical().keys()
    dense = stats.multivariate_normal(np.full(270, 0.5), dense_covariance(problem.observed, 3.0))
    terms = problem.log_likelihood({**simulated.values, "error_widening": np.array(3.0)})
    assert terms.sum() == pytest.approx(dense.logpdf(problem.observed.to_numpy().ravel()))


def test_the_factors_are_drawn_from_their_dense_conditional_law(simulated):
    problem, draws = problem_of(simulated.data["yields"].iloc[:30]), 2000
    with_spreads = np.kron(carried(0.2, 30), FACTOR_COVARIANCE @ LOADING.T)
    gain = np.linalg.solve(dense_covariance(problem.observed), with_spreads.T).T
    mean = gain @ (problem.observed.to_numpy().ravel() - 0.5)
    sd = np.sqrt(1 - np.diag(gain @ with_spreads.T))
    drawn = np.array([problem.derive(simulated.values, seed)["factors"].ravel() for seed in range(draws)])
    inside = (np.abs(drawn - mean) < stats.norm.ppf(0.95) * sd).sum(axis=0)
    # Bonferroni's bound holds however the dates depend on each other.
    fewest, most = stats.binom.interval(1 - 0.01 / len(mean), draws, 0.9)
    assert fewest <= inside.min() <= inside.max() <= most


@pytest.mark.parametrize("key", ["static", "changes"])
def test_with_independent_dates_the_filter_and_the_classical_fit_agree(yields, key):
    problem = problem_of(yields, **{key: True})
    static = classical.maximum_likelihood(problem.sample.covariance, problem.equations.structure)
    values = {**problem.parameters.fixed, **static.values, "mean": problem.observed.mean().to_numpy()}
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


def test_simulated_changes_give_spreads_with_the_gaps_of_the_data_and_no_more(yields, simulated):
    yields.iloc[[0, 70], -1] = np.nan
    problem = problem_of(yields, changes=True)
    again = problem.simulate({**simulated.values, **problem.parameters.fixed}, 0).data["yields"]
    assert again.isna().sum().sum() == 2
    assert again.iloc[[0, 70], -1].isna().all()


def test_the_sampled_variables_give_the_same_posterior(simulated):
    problem, values = problem_of(simulated.data["yields"].iloc[:40]), dict(simulated.values)
    moved = to_sampled(problem, values)

    def log_density(model, given):
        point = {}
        for variable in model.free_RVs:
            value, transform = given[variable.name], model.rvs_to_transforms[variable]
            unconstrained = 2 * np.arctanh(value) if variable.name == "partial_correlation" else value
            logged = transform is not None and transform.name == "log"
            point[model.rvs_to_values[variable].name] = np.log(value) if logged else unconstrained
        return model.compile_logp(mode="FAST_COMPILE")(point)

    slopes = [
        to_sampled(problem, values | {"mean": values["mean"] + step})["mean_sampled"] - moved["mean_sampled"]
        for step in np.eye(9)
    ]
    in_sampled = log_density(sampled_model(problem), moved) + np.linalg.slogdet(slopes)[1]
    assert in_sampled == pytest.approx(log_density(plain_model(problem), values), abs=1e-6)


def test_signs_are_left_alone_under_a_prior_that_has_a_side(simulated):
    values = {**simulated.values, "global_loading": -simulated.values["global_loading"]}
    sided = {"global_loading": bs.Prior("Normal", mu=-0.05, sigma=0.02)}
    assert problem_of(simulated.data["yields"]).identify(values)["global_loading"].sum() > 0
    fixed = {"global_loading": values["global_loading"]}
    for keys in ({"priors": sided}, {"default_priors": sided}, {"priors": fixed}):
        assert problem_of(simulated.data["yields"], **keys).identify(values)["global_loading"].sum() < 0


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


@pytest.mark.fits
def test_a_factor_that_is_left_out_is_named_as_a_misfit_and_persistence_alone_is_not():
    model = bs.load_model("spread-factors", issuers=["IT", "ES"], sampler={"draws": 20, "starts": 1})
    yields = model.simulate(seed=4).data["yields"]

    def is_warned(table):
        fit = model.fit(table, method="ml", progress=False)
        assert fit.table("fit_indices").set_index("index")["value"]["rmsea_lower"] > 0.1
        return any("covariance unexplained" in each.text for each in fit.caveats)

    assert not is_warned(yields)
    spoilt, extra = yields.copy(), np.random.default_rng(0).normal(0, 0.3, (2, len(yields)))
    for shocks, maturity in zip(extra, ("2Y", "10Y"), strict=True):
        spoilt[f"IT_{maturity}"] += shocks
        spoilt[f"ES_{maturity}"] -= shocks
    assert is_warned(spoilt)


@pytest.mark.slow
def test_the_example_runs(tmp_path, capsys):
    spread_factors.main(tmp_path, method="laplace", draws=25)
    assert "rmsea" in capsys.readouterr().out
    assert (tmp_path / "report.html").is_file()
