"""The model at given parameters: prices, the split, the counterfactual, forecasts and what it refuses."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytensor.graph import Constant, graph_inputs
from pytensor.graph.basic import equal_computations
from scipy import stats
from statsmodels.stats.sandwich_covariance import S_hac_simple

import bayesspread as bs
from bayesspread.errors import InputError
from bayesspread.families.frame.pymc_model import sampled_model, to_sampled
from bayesspread.families.frame.series import Instrument
from bayesspread.families.frame.state_space import Realisation
from bayesspread.families.parts.filters.hamilton import RegimePath
from bayesspread.families.regimes.classical import first_step
from bayesspread.families.regimes.classical.guesses import by_shocks
from bayesspread.families.regimes.classical.search_vector import SearchVector
from bayesspread.families.regimes.classical.second_step import newey_west
from bayesspread.families.regimes.settings import monfort_renne

ISSUERS = ["KFW", "SIM1", "SIM2"]
PATHS = 20_000


def model(**changes):
    return bs.load_model("credit-liquidity", **changes)


@cache
def simulated(seed=1):
    return model(issuers=ISSUERS).simulate(seed=seed)


def yields():
    return simulated().data["yields"].copy()


def problem(table=None, surveys=None, **changes):
    tables = {"yields": yields() if table is None else table, "surveys": surveys}
    return model(**simulated().problem.pinned() | changes).problem(tables)


def along_true_regimes(found):
    """The true parameters and regimes, and the outputs at them."""
    values, chances = simulated().values, simulated().simulation.truth["regimes"]
    states = RegimePath(chances.argmax(axis=1), chances, found.sample.factors.values)
    drawn = Realisation(values, found.system(values), states, 1, found.observed.to_numpy())
    return drawn, found.outputs(drawn)


def summed_rates(found, drawn, hazard, measure, date):
    """Simulated two-year integrals of the short rate and of a hazard, which is given by date in bp."""
    system, states, rng = drawn.system, drawn.states, np.random.default_rng(0)
    prices = found.equations.prices(drawn.values, system.shock_cov)
    motion = prices.motion if measure == "Q" else system
    # The hazard is affine in the regime and the observed factors, so a regression gives it exactly.
    design = np.hstack([np.eye(2)[states.regimes], states.factors])
    levels, loadings = np.split(np.linalg.lstsq(design, hazard / 1e4)[0], [2])
    shift, roots = prices.shift * (measure == "Q"), np.linalg.cholesky(motion.shock_cov)
    regime, factors = np.full(PATHS, states.regimes[date]), states.factors[date]
    interest = loss = 0.0
    for _ in range(24):
        interest += (prices.levels[regime, 0] + (factors - prices.shift[regime]) @ prices.loadings[0]) / 1200
        carried = (factors - shift[regime]) @ motion.feedback.T
        regime = (rng.random(PATHS) < motion.transition[regime, 1]).astype(int)
        shocks = np.matvec(roots[regime], rng.normal(size=carried.shape))
        factors = motion.drift[regime] + carried + shocks + shift[regime]
        loss += (levels[regime] + factors @ loadings) / 12
    return interest, loss


@settings(max_examples=12)
@given(st.integers(0, 2**32 - 1), st.integers(1, 3), st.integers(1, 3), st.integers(1, 3))
def test_any_parameters_price_their_own_factors_and_order_the_regimes(seed, regimes, curve, spread):
    found = problem(basis=None, regimes=regimes, curve_factors=curve, spread_factors=spread)
    values = found.parameters.draw(np.random.default_rng(seed))
    system = found.system(values)
    assert np.all(np.diff(np.linalg.slogdet(system.shock_cov)[1]) > 0)
    assert_allclose(system.weights @ system.loading.T, np.eye(curve + spread), atol=1e-8)
    if np.isfinite(system.intercept).all():
        assert_allclose(system.intercept @ system.weights.T, np.tile(system.centre, (regimes, 1)), atol=1e-7)
    else:
        # The priors reach shocks of tens of percent a month, at which prices overflow.
        assert system.shock_cov.max() > 100
        assert found.log_likelihood(values).sum() == -np.inf


def test_the_total_of_the_split_is_the_fitted_spread_and_the_agency_has_no_credit_part():
    found = problem()
    result = found.derive(simulated().values, 1)
    fitted = result["fitted"].reshape(-1, 4, 4)
    total, credit = np.moveaxis(result["decomposition"], -1, 0)[:2]
    assert_allclose(total, 100 * (fitted[:, 1:] - fitted[:, :1]), atol=1e-7)
    assert_allclose(credit[:, 0], 0, atol=1e-9)
    assert_allclose(result["liquidity_intensity"], result["hazard"][:, 0, 0])


def test_the_simulated_hazards_have_the_published_loadings():
    truth = simulated()
    intercept, loading = monfort_renne.prices(ISSUERS, "KFW", np.array(monfort_renne.MATURITIES))
    system = truth.problem.system(truth.values)
    wanted = loading.reshape(-1, 5)
    assert_allclose(system.loading.T @ system.weights @ wanted, wanted, atol=0.01)
    assert_allclose(system.intercept.mean(axis=0), intercept.mean(axis=0).ravel(), atol=0.1)


@pytest.mark.parametrize("measure", ["P", "Q"])
def test_default_probabilities_equal_a_monte_carlo_mean_of_the_credit_hazard(measure):
    found = problem(horizons=[2], recovery=0.3, split_rule="paper")
    drawn, result = along_true_regimes(found)
    probabilities = result["default_probability"][:, 1, 0, "PQ".index(measure)]
    date = probabilities.argmax()
    losses = -np.expm1(-summed_rates(found, drawn, result["hazard"][:, 2, 1], measure, date)[1] / 0.7)
    assert probabilities[date] > 0.001  # so the floor at zero plays no part
    assert probabilities[date] == pytest.approx(losses.mean(), abs=4 * stats.sem(losses))


def test_each_part_of_a_spread_is_the_monte_carlo_price_of_its_own_hazard():
    found = problem(split_level=0.0, split_sensitivity=0.3, split_share=0.2)
    drawn, result = along_true_regimes(found)
    hazards = dict(zip(("total", "credit", "liquidity"), result["hazard"][:, 2].T, strict=True))
    date = np.abs(hazards["credit"] * hazards["liquidity"]).argmax()

    def spread(name, measure):
        """At two years in bp, and its standard error."""
        interest, loss = summed_rates(found, drawn, hazards[name], measure, date)
        weights = np.exp(-interest) / np.exp(-interest).mean()
        price = np.mean(weights * np.exp(-loss))
        return -5000 * np.log(price), 5000 * stats.sem(weights * (np.exp(-loss) / price - 1))

    expected = {name: spread(name, "Q") for name in hazards} | {"expected_loss": spread("credit", "P")}
    (priced, error), (real, real_error) = expected["credit"], expected["expected_loss"]
    expected["risk_premium"] = priced - real, error + real_error
    components = found.quantities()["decomposition"].coords["component"]
    for name, part in zip(components, result["decomposition"][date, 2, 1], strict=True):
        value, error = expected[name]
        assert abs(value) > 8 * error, name  # or a part of zero would pass
        assert part == pytest.approx(value, abs=4 * error), name


def test_a_simulation_has_the_published_split_for_its_truth():
    truth = simulated().simulation.truth
    assert_allclose(truth["liquidity_sensitivity"][:, :2], [[-0.22, 1.09], [-0.067, 0.23]])
    assert_allclose(truth["hazard"][:, 1, 2], -22 + 1.09 * truth["liquidity_intensity"])


def test_with_no_crisis_the_same_standard_shocks_drive_the_calm_dynamics():
    (_, system, states, *_), result = along_true_regimes(problem())

    def standard_shocks(factors, regimes):
        shocks = factors[1:] - factors[:-1] @ system.feedback.T - system.drift[regimes[1:]]
        return np.linalg.solve(np.linalg.cholesky(system.shock_cov)[regimes[1:]], shocks[..., None])

    curves = result["no_crisis"].reshape(-1, 4, 4)
    excess = np.hstack([curves[:, 0], (curves[:, 1:] - curves[:, :1]).reshape(-1, 12)])
    calm = standard_shocks(excess @ system.weights.T - system.centre, 0 * states.regimes)
    assert states.regimes.any()
    assert_allclose(calm, standard_shocks(states.factors, states.regimes), atol=1e-8)


def test_shocks_that_are_collinear_but_for_rounding_have_no_likelihood():
    found, values, rng = problem(), simulated().values, np.random.default_rng(0)
    for _ in range(20):
        collinear = {
            "volatility": np.array([20, 1e-9, 20, 1e-9, 1e-9]),
            "comovement": rng.normal(size=values["comovement"].shape),
        }
        assert found.log_likelihood(values | collinear).sum() == -np.inf


def test_regimes_last_as_long_as_their_parameters_say_and_forecasts_tend_to_their_shares():
    values = simulated().values | {"wait": np.array([1.5]), "length": np.array([0.5])}
    found = problem(forecast_years=10)
    # A spell has its first month, and then a mean of 18 or 6 more.
    assert_allclose(found.derive(values, 1)["regime_forecast"][-1], [19 / 26, 7 / 26], atol=1e-6)
    system = found.system(values)
    paths = np.array([found.likelihood.simulate(system, seed)[1].regimes for seed in range(100)])
    for regime, months in enumerate((19, 7)):
        ends = np.diff(paths)[paths[:, :-1] == regime] != 0
        assert stats.binomtest(ends.sum(), len(ends), 1 / months).pvalue > 0.001


def test_the_terms_and_filtered_regimes_of_a_date_do_not_depend_on_later_dates():
    values, whole, part = (
        simulated().values,
        problem(paths="filtered"),
        problem(yields()[:100], paths="filtered"),
    )
    assert_allclose(part.log_likelihood(values), whole.log_likelihood(values)[:100])
    assert_allclose(part.derive(values, 1)["regimes"], whole.derive(values, 1)["regimes"][:100])


def test_gaps_cost_a_date_only_where_a_factor_needs_the_value():
    table = yields()
    table.loc[table.index[10], "DE_10Y"] = table.loc[table.index[20], "DE_2Y"] = np.nan
    found = problem(table)
    assert any(f"{table.index[10]:%Y-%m-%d}" in note.text and note.warning for note in found.notes)
    assert np.isfinite(found.log_likelihood(simulated().values)).all()
    table = yields().assign(SIM3_1Y=lambda each: each["SIM2_1Y"] + 0.1, SIM3_5Y=lambda each: each["SIM2_5Y"])
    table.loc[: table.index[60], ["SIM3_1Y", "SIM3_5Y"]] = np.nan
    late = problem(table, basis=None)
    assert (len(late.observed), late.series.issuers[-1]) == (len(table), "SIM3")
    assert "SIM3" not in late.pinned()["basis"]["components"]


def test_a_survey_is_fitted_by_the_mean_of_simulated_yields():
    table, values = yields(), simulated().values
    made = table.index[-1]
    surveys = pd.DataFrame(
        {
            "date": made,
            "target": made + pd.offsets.MonthEnd(12),
            "series": ["DE_10Y", "SIM1_10Y", "XX_1Y"],
            "value": 4.0,
        }
    )
    found = problem(surveys=surveys, forecast_years=1)
    assert any("1 of a series that is not among the yields" in note.text for note in found.notes)
    forecasts = [(row.issuer, row.maturity) for row in found.series.where(instrument=Instrument.FORECAST)]
    assert forecasts == [("DE", 10), ("SIM1", 10)]
    values = values | {"error_half_life": np.array(0.01), "error_sd": np.array([0.1] * 4 + [0.2])}
    draws = [found.derive(values, seed) for seed in range(300)]
    paths = np.array(
        [each["forecast"][-1, table.columns.get_indexer(["DE_10Y", "SIM1_10Y"])] for each in draws]
    )
    expected = np.mean([each["survey_fit"][-1] for each in draws], axis=0)
    assert np.all(np.abs(paths.mean(axis=0) - expected) < 4 * paths.std(axis=0) / np.sqrt(len(paths)))
    assert list(found.simulate(values, 1).data["surveys"]["series"]) == ["DE_10Y", "SIM1_10Y"]


def test_forecasts_for_neighbouring_weeks_are_different_series():
    table = yields().set_axis(pd.date_range("2010-01-01", periods=len(yields()), freq="W-FRI"))
    targets = [table.index[-1] + pd.Timedelta(weeks=weeks) for weeks in (520, 521, 522)]
    surveys = pd.DataFrame({"date": table.index[-1], "target": targets, "series": "DE_10Y", "value": 4.0})
    found = problem(table, surveys, data={"frequency": "weekly"})
    assert len(set(found.quantities()["survey_fit"].coords["series"])) == 3


def test_the_standardised_vector_is_standard_normal_under_the_priors():
    found, rng = problem(), np.random.default_rng(0)
    vectors = np.array([to_sampled(found, found.parameters.draw(rng))["standardised"] for _ in range(400)])
    assert vectors.shape[1] == len(found.parameters.labels)
    assert stats.kstest(vectors, "norm").pvalue.min() > 0.001 / vectors.shape[1]


def test_the_standardised_vector_gives_way_to_a_prior_of_another_law():
    found = problem(priors={"length": {"distribution": "Gamma", "alpha": 4, "beta": 2}})
    assert {each.name for each in sampled_model(found).free_RVs} == set(found.parameters.priors)


def test_one_graph_serves_models_that_lack_or_fix_parameters():
    def graph(found):
        built = sampled_model(found)
        outputs = [*built.logp(sum=False), *built.replace_rvs_by_values(built.deterministics)]
        return outputs, [leaf for leaf in graph_inputs(outputs) if not isinstance(leaf, Constant)]

    full, leaves = graph(problem())
    small, other_leaves = graph(problem(basis=None, regimes=1, curve_factors=1, tails="normal", errors="iid"))
    assert equal_computations(full, small, leaves, other_leaves)


def test_the_starts_take_the_default_priors_of_a_stored_run():
    found = problem(default_priors={"wait_q": {"distribution": "LogNormal", "median": 3.0, "sigma": 0.5}})
    assert_allclose(next(found.starts(np.random.default_rng(0)))["wait_q"], 3.0)


def test_errors_cannot_be_made_to_widen():
    assert "error_widening" not in problem(widening_errors=False).parameters.declared
    with pytest.raises(InputError, match=r"widening_errors.*grow with the regime.*cluster"):
        model(widening_errors=True)


def test_newey_west_equals_statsmodels():
    scores = np.random.default_rng(0).normal(size=(50, 3)).cumsum(axis=0)
    assert_allclose(newey_west(scores, 5), S_hac_simple(scores, nlags=4))


@pytest.mark.parametrize(
    ("columns", "changes", "message"),
    [
        (".", {"liquidity_reference": "NL"}, "no series of 'NL', which `liquidity_reference` names"),
        (".", {"liquidity_reference": "DE"}, "the reference itself"),
        ("DE|KFW", {"liquidity_reference": "KFW"}, "a split needs an issuer besides"),
        ("DE", {}, "spreads need an issuer besides"),
        ("10Y", {}, "need at least two"),
        ("_5Y|10Y", {"curve_factors": 3}, "3 curve_factors need as many maturities of DE"),
        (".", {"spread_factors": 4}, "4 spread_factors need as many issuers"),
        (".", {"factor_maturities": [7]}, "`factor_maturities` asks for 7 years"),
        (".", {"factor_issuers": ["IT", "SIM1"]}, "`factor_issuers` asks for IT"),
        (".", {"long_run_means": {"levle": 4}}, "did you mean 'level'"),
        (".", {"data": {"end": "2005"}}, "too few dates"),
    ],
)
def test_data_that_do_not_suffice_are_refused_with_the_cause(columns, changes, message):
    with pytest.raises(InputError, match=message):
        model(**changes).problem({"yields": yields().filter(regex=columns)})


def test_the_constrained_first_step_holds_the_means_and_follows_the_surveys():

    model = bs.load_model("credit-liquidity", issuers=["KFW", "SIM1"], curve_factors=2, spread_factors=1)
    yields = model.simulate(seed=1).data["yields"]
    made, rng = yields.index[::3], np.random.default_rng(0)
    forecasts = yields.loc[made, "DE_10Y"].to_numpy() + rng.normal(0, 0.1, len(made))
    surveys = pd.DataFrame(
        {"date": made, "target": made + pd.offsets.MonthEnd(3), "series": "DE_10Y", "value": forecasts}
    )
    equations = model.problem({"yields": yields, "surveys": surveys}).equations
    factors, constraints = equations.sample.factors, first_step.Constraints.of(equations)
    found = first_step.first_step(factors, next(by_shocks(factors, 2)), 2, constraints)

    transition, drift, feedback, _ = found.motion
    stationary = np.linalg.matrix_power(transition, 10_000)[0]
    np.testing.assert_allclose(
        np.linalg.solve(np.eye(3) - feedback, stationary @ drift), factors.prior_mean, atol=1e-6
    )
    assert 0.07 < found.estimate.values["survey_sd"][0] < 0.2

    vector = SearchVector(found.estimate.values)
    point = vector.point(found.estimate.values)
    point, step = point + 0.01 * rng.normal(size=len(point)), 1e-6 * rng.normal(size=len(point))
    above, below = (
        first_step._density(factors, vector.values(point + each), constraints)[0][0].sum()
        for each in (step, -step)
    )
    gradient = vector.join(first_step._density(factors, vector.values(point), constraints)[2]) * vector.slope(
        point
    )
    assert gradient @ step == pytest.approx((above - below) / 2, rel=1e-4)
