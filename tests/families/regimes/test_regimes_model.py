"""The model at given parameters: prices, the split, the counterfactual, forecasts and what it refuses."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.stats.sandwich_covariance import S_hac_simple

import bayesspread as bs
from bayesspread.errors import InputError
from bayesspread.families.regimes import classical, derived, published, standardised
from bayesspread.kernels.filters import hamilton

ISSUERS = ["KFW", "SIM1", "SIM2"]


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


def draw_of(found, values):
    system, pricing = found.model(values)
    regimes = simulated().simulation.truth["regimes"].argmax(axis=1)
    return derived.Draw(found.layout, system, pricing, regimes, found.layout.factors)


@settings(max_examples=12)
@given(st.integers(0, 2**32 - 1), st.integers(1, 3), st.integers(1, 3), st.integers(1, 3))
def test_any_parameters_price_their_own_factors_and_order_the_regimes(seed, regimes, curve, spread):
    found = problem(basis=None, regimes=regimes, curve_factors=curve, spread_factors=spread)
    values = found.draw_prior(np.random.default_rng(seed))
    values["spread_speed_q"] *= 0.2  # wildly explosive prices overflow
    system = found.model(values)[0]
    assert_allclose(system.weights @ system.loading.T, np.eye(curve + spread), atol=1e-8)
    assert_allclose(system.intercept @ system.weights.T, np.tile(system.centre, (regimes, 1)), atol=1e-7)
    assert np.all(np.diff(np.linalg.slogdet(system.shock_cov)[1]) > 0)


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
    intercept, loading = published._prices(ISSUERS, "KFW", np.array(published.MATURITIES))
    system = truth.problem.model(truth.values)[0]
    wanted = loading.reshape(-1, 5)
    assert_allclose(system.loading.T @ system.weights @ wanted, wanted, atol=0.01)
    assert_allclose(system.intercept.mean(axis=0), intercept.mean(axis=0).ravel(), atol=0.1)


@pytest.mark.parametrize("measure", ["P", "Q"])
def test_default_probabilities_equal_a_monte_carlo_mean_of_the_credit_hazard(measure):
    found, values, rng, paths = (
        problem(horizons=[2], recovery=0.3),
        simulated().values,
        np.random.default_rng(0),
        20000,
    )
    draw = draw_of(found, values)
    result = derived.credit_and_liquidity(draw, found.settings, 0, 0.3)
    probabilities = result["default_probability"][:, 1, 0, "PQ".index(measure)]
    date = probabilities.argmax()
    # The credit hazard is affine in the regime and the observed factors, so a regression gives it exactly.
    design = np.hstack([np.eye(2)[draw.regimes], draw.factors])
    levels, loadings = np.split(np.linalg.lstsq(design, result["hazard"][:, 2, 1] / 1e4)[0], [2])
    transition, drift, feedback, shock_cov = draw.dynamics(measure)
    shift = draw.pricing.shift * (measure == "Q")
    regime, total = np.full(paths, draw.regimes[date]), 0.0
    state = draw.factors[date] - shift[regime]
    for _ in range(24):
        regime = (rng.random(paths) < transition[regime, 1]).astype(int)
        shocks = np.matvec(np.linalg.cholesky(shock_cov)[regime], rng.normal(size=state.shape))
        state = drift[regime] + state @ feedback.T + shocks
        total += (levels[regime] + (state + shift[regime]) @ loadings) / 12 / 0.7
    losses = -np.expm1(-total)
    assert probabilities[date] > 0.001  # so the floor at zero plays no part
    assert probabilities[date] == pytest.approx(losses.mean(), abs=4 * losses.std() / np.sqrt(paths))


def test_with_no_crisis_the_same_standard_shocks_drive_the_calm_dynamics():
    draw = draw_of(problem(), simulated().values)
    _, drift, feedback, shock_cov = draw.dynamics("P")

    def standard_shocks(factors, regimes):
        shocks = factors[1:] - factors[:-1] @ feedback.T - drift[regimes[1:]]
        return np.linalg.solve(np.linalg.cholesky(shock_cov)[regimes[1:]], shocks[..., None])

    assert draw.regimes.any()
    calm = standard_shocks(derived.without_crisis(draw), 0 * draw.regimes)
    assert_allclose(calm, standard_shocks(draw.factors, draw.regimes), atol=1e-8)


def test_forecast_regimes_tend_to_the_stationary_ones_and_paths_switch():
    values = simulated().values | {"wait": np.array([1.5]), "length": np.array([0.5])}
    found = problem(forecast_years=10)
    system = found.model(values)[0]
    assert_allclose(found.derive(values, 1)["regime_forecast"][-1], system.initial, atol=1e-6)
    assert system.initial[1] == pytest.approx(0.27, abs=0.01)
    assert np.count_nonzero(np.diff(hamilton.simulate(yields().to_numpy().copy(), system, 1, 0)[1])) > 3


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
    assert (len(late.observed), late.layout.issuers[-1]) == (len(table), "SIM3")
    assert "SIM3" not in late.layout.basis.components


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
    values |= {"error_half_life": np.array(0.01), "error_sd": np.array([0.1] * 4 + [0.2])}
    draws = [found.derive(values, seed) for seed in range(300)]
    paths = np.array(
        [each["forecast"][-1, table.columns.get_indexer(["DE_10Y", "SIM1_10Y"])] for each in draws]
    )
    expected = np.mean([each["survey_fit"][-1] for each in draws], axis=0)
    assert np.all(np.abs(paths.mean(axis=0) - expected) < 4 * paths.std(axis=0) / np.sqrt(len(paths)))
    assert list(found.simulate(values, 1).data["surveys"]["series"]) == ["DE_10Y", "SIM1_10Y"]


def test_the_standardised_vector_has_the_priors_of_the_parameters():
    parameters, rng = problem().parameters, np.random.default_rng(0)
    vectors = [
        standardised.of_values(parameters, parameters.draw(rng))[standardised.NAME] for _ in range(200)
    ]
    assert_allclose(np.mean(vectors, axis=0), 0, atol=0.3)
    assert_allclose(np.std(vectors, axis=0), 1, atol=0.2)
    other = problem(priors={"length": {"distribution": "Gamma", "alpha": 4, "beta": 2}})
    assert "length" in other.to_sampled(simulated().values)


def test_newey_west_equals_statsmodels():
    scores = np.random.default_rng(0).normal(size=(50, 3)).cumsum(axis=0)
    assert_allclose(classical.newey_west(scores, 5), S_hac_simple(scores, nlags=4))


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
