from types import SimpleNamespace

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytensor.compile import Mode
from scipy import integrate, linalg, stats
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import bayesspread as bs
from bayesspread.errors import InputError
from bayesspread.families.frame.pymc_model import sampled_model, to_sampled
from bayesspread.families.multi_curve.equations import LEVEL_YEARS, RUN_UP_YEARS, rotation
from bayesspread.families.multi_curve.outputs.readings import Readings
from bayesspread.families.multi_curve.outputs.term_structure import TermStructure
from bayesspread.families.multi_curve.sample import completed
from bayesspread.families.multi_curve.settings import FactorPattern
from tests.families.multi_curve.cases import LAYOUTS, case, shock_covariance, simulated_paths, solved_yield

each_layout = pytest.mark.parametrize("layout", LAYOUTS)


def solved_yields(problem, values):
    structure, bonds = TermStructure.at(problem.equations, values), problem.equations.bonds
    solved = [solved_yield(structure, *bond) for bond in zip(bonds.curve_of, bonds.years, strict=True)]
    return tuple(map(np.array, zip(*solved, strict=True)))


def statsmodels_terms(problem, values):
    """The errors are further states here, where the kernel differences them away."""
    (intercept, loading), reversion = solved_yields(problem, values), problem.equations.real_reversion(values)
    (n, k), step, errors = loading.shape, 1 / 12, np.diag(values["error_sd"] ** 2)
    carry = 0.5 ** (step / values["error_half_life"]) if values["error_half_life"] else 0.0
    peer = KalmanFilter(n, k + n, tolerance=0)
    peer.bind(np.array(problem.observed, order="C"))
    peer["obs_intercept"], peer["design"] = intercept, np.hstack([loading, np.eye(n)])
    peer["transition"] = linalg.block_diag(linalg.expm(-reversion * step), carry * np.eye(n))
    peer["selection"] = np.eye(k + n)
    # The shock that follows a date widens with that date's yields.
    widened = 1 + values["error_widening"] * problem.observed.fillna(0.0).to_numpy() ** 2
    shocks = shock_covariance(reversion, step)
    peer["state_cov"] = np.dstack(
        [linalg.block_diag(shocks, (1 - carry**2) * errors * each) for each in widened]
    )
    start = linalg.block_diag(shock_covariance(reversion, RUN_UP_YEARS), errors)
    peer.initialize_known(np.zeros(k + n), start)
    return peer.loglikeobs()


def samplers_likelihood(problem, values):
    """Interpreted, so that nothing compiles."""
    model, sampled = sampled_model(problem), to_sampled(problem, values)
    terms = pm.logp(model["yields"], model.rvs_to_values[model["yields"]])
    return terms.sum().eval({each: sampled[each.name] for each in model.free_RVs}, mode=Mode("py", None))


@each_layout
@pytest.mark.parametrize("errors", ["iid", "ar1"])
def test_the_likelihood_equals_statsmodels_on_prices_from_an_ode_solver(layout, errors):
    problem, values = case(layout, errors=errors)
    assert_allclose(problem.log_likelihood(values), statsmodels_terms(problem, values), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("errors", ["iid", "ar1"])
def test_widening_errors_have_the_likelihood_of_statsmodels(errors):
    problem, values = case(errors=errors, widening_errors=True)
    assert values["error_widening"] > 0
    assert_allclose(problem.log_likelihood(values), statsmodels_terms(problem, values), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"widening_errors": True},
        {"priors": {"error_widening": 0.2}},
        {"priors": {"level": [4, 4.5], "error_sd": {"distribution": "Uniform", "lower": 0.01, "upper": 1}}},
    ],
)
def test_the_samplers_likelihood_equals_statsmodels(keys):
    problem, values = case(**keys)
    assert samplers_likelihood(problem, values) == pytest.approx(statsmodels_terms(problem, values).sum())


def test_the_samplers_likelihood_steps_over_dates_that_are_empty_or_absent():
    problem, values = case()
    yields = problem.observed.drop(problem.observed.index[[20, 90, 91, 92]])
    yields.iloc[[0, 50, 51]] = np.nan
    gappy = bs.load_model("two-countries").problem({"yields": yields})
    monthly = SimpleNamespace(equations=problem.equations, observed=yields.reindex(problem.observed.index))
    expected = statsmodels_terms(monthly, values).sum()
    assert gappy.log_likelihood(values).sum() == pytest.approx(expected)
    assert samplers_likelihood(gappy, values) == pytest.approx(expected)


@pytest.mark.parametrize("speed", [0.1, 1e-10, 0.0, -0.01])
def test_repeated_and_vanishing_speeds_exact_series_and_gaps_keep_the_likelihood(speed):
    problem, values = case(errors="iid")
    yields = problem.observed.copy()
    yields.iloc[:30, 1] = yields.iloc[50, :4] = yields.iloc[70] = np.nan
    problem = bs.load_model("two-countries", errors="iid").problem({"yields": yields})
    values |= {"speed": np.full(4, speed), "error_sd": values["error_sd"] * (np.arange(8) % 4 > 0)}
    values["feedback"] = values["feedback"] * [0, 1, 1, 1, 1, 1]
    assert_allclose(problem.log_likelihood(values), statsmodels_terms(problem, values), rtol=1e-6, atol=1e-6)


@each_layout
def test_every_choice_of_signs_is_identified_as_the_same_one(layout):
    problem, values = case(layout)
    masks, structure = problem.pattern, TermStructure.at(problem.equations, values)
    expected = problem.parameters.flatten(problem.identify(values))
    for signs in np.random.default_rng(0).choice([-1.0, 1.0], (8, len(masks.factors))):
        prices = np.empty_like(values["risk_price"])
        prices[masks.price_positions[masks.moves]] = (structure.prices * signs)[masks.moves]
        flipped = values | {
            "feedback": (structure.reversion * np.outer(signs, signs))[masks.feedback_mask],
            "impact": (problem.equations.impact(values) * signs)[masks.impact_mask],
            "risk_price": prices,
            "risk_slope": (structure.real_reversion - structure.reversion).ravel()
            * np.outer(signs, signs).ravel(),
        }
        assert_allclose(problem.log_likelihood(flipped), problem.log_likelihood(values), atol=1e-7)
        assert_allclose(problem.parameters.flatten(problem.identify(flipped)), expected, atol=1e-12)


def test_a_prior_that_favours_a_sign_is_left_to_fix_it():
    problem, values = case(priors={"risk_price": {"distribution": "Normal", "mu": 0.2, "sigma": 0.1}})
    values["impact"] = -np.abs(values["impact"])
    assert_allclose(problem.identify(values)["impact"], values["impact"])


@given(st.integers(1, 5), st.integers(0, 3), st.integers(1, 4), st.booleans(), st.integers(0, 2**32))
def test_the_masks_rule_out_rotations_and_nothing_else(common, own, curves, reference, seed):
    counts = {f"C{place}": 0 if reference and not place else own for place in range(curves)}
    pattern, rng = FactorPattern(common, counts, False), np.random.default_rng(seed)
    k = len(pattern.factors)
    allowed = np.zeros((k, k), bool)
    for factors, _, _ in pattern.blocks:
        allowed[np.ix_(factors, np.union1d(factors, np.arange(common)))] = True
    reversion, impact = allowed * rng.normal(size=(k, k)), pattern.moves * rng.normal(size=(curves, k))
    turn, free = rotation(pattern, reversion, impact), pattern.feedback_mask | np.eye(k, dtype=bool)
    assert_allclose(turn.T @ turn, np.eye(k), atol=1e-10)
    assert_allclose((turn.T @ reversion @ turn)[~free], 0, atol=1e-8)
    assert_allclose((impact @ turn)[~pattern.impact_mask], 0, atol=1e-8)
    angles = sum(len(block.factors) * (len(block.factors) - 1) // 2 for block in pattern.blocks)
    assert allowed.sum() + pattern.moves.sum() - free.sum() - pattern.impact_mask.sum() == angles


def test_impact_is_the_move_of_the_mean_forward_rate():
    problem, values = case()
    structure, (nodes, weights) = (
        TermStructure.at(problem.equations, values),
        np.polynomial.laguerre.laggauss(60),
    )
    forwards = np.array(
        [structure.weights @ linalg.expm(-structure.reversion * LEVEL_YEARS * x) for x in nodes]
    )
    assert_allclose(np.tensordot(weights, forwards, 1), problem.equations.impact(values), atol=1e-6)


@each_layout
def test_fitted_yields_expectations_and_term_premia_each_equal_solved_ones(layout):
    problem, values = case(layout)
    derived, bonds = problem.derive(values, 1), problem.equations.bonds
    structure, (intercept, loading) = (
        TermStructure.at(problem.equations, values),
        solved_yields(problem, values),
    )
    yields = intercept + derived["factors"] @ loading.T
    assert_allclose(derived["fitted"], yields, atol=1e-7)

    def mean_short_rate(curve, years):
        decay = (
            integrate.quad_vec(lambda time: linalg.expm(-structure.real_reversion * time), 0, years)[0]
            / years
        )
        return structure.level[curve] + derived["factors"] @ (structure.weights[curve] @ decay)

    expected = np.column_stack(list(map(mean_short_rate, bonds.curve_of, bonds.years)))
    parts = derived["decomposition"][:, bonds.curve_of, bonds.maturity_of]
    assert_allclose(parts[..., 0], 100 * expected, atol=1e-5)
    assert_allclose(parts[..., 1], 100 * (yields - expected), atol=1e-5)


@pytest.mark.parametrize("risk_prices", ["own", "shared"])
def test_each_part_of_a_spread_equals_solved_yields_with_and_without_prices_of_risk(risk_prices):
    problem, values = case("ratings", risk_prices=risk_prices)
    derived = problem.derive(values, 1)

    def spreads(prices):
        intercept, loading = solved_yields(problem, values | {"risk_price": prices})
        yields = (intercept + derived["factors"] @ loading.T).reshape(120, 3, 4)
        return 100 * (yields[:, 1:] - yields[:, :1])

    priced, unpriced = spreads(values["risk_price"]), spreads(0 * values["risk_price"])
    total, expected_loss, premium = np.moveaxis(derived["decomposition"][:, 1:, :, 2:], -1, 0)
    assert np.abs(priced - unpriced).max() > 10
    assert_allclose(total, priced, atol=1e-5)
    assert_allclose(expected_loss, unpriced, atol=1e-5)
    assert_allclose(premium, priced - unpriced, atol=1e-5)


def test_expectations_are_the_mean_short_rate_of_simulated_paths():
    problem, values = case()
    derived, structure = problem.derive(values, 1), TermStructure.at(problem.equations, values)
    _, integral = simulated_paths(
        structure.real_reversion, 0.0, derived["factors"][-1], 10.0, paths=2, steps=2000
    )
    expected = structure.level + structure.weights @ integral.mean(axis=0) / 10
    assert_allclose(derived["decomposition"][-1, :, -1, 0], 100 * expected, atol=0.01)


def test_default_probabilities_equal_simulated_hazards_under_shared_prices():
    problem, values = case("ratings", risk_prices="shared", horizons=[5], recovery=0.4)
    structure, state = TermStructure.at(problem.equations, values), np.full(5, 0.3)
    scale = np.full(len(structure.level) - 1, 1 / 0.6)
    for measure, drift in (("P", 0.0), ("Q", values["risk_price"])):
        survival = np.exp(structure.log_survival([5.0], state[None], measure, scale))[0, :, 0]
        _, integral = simulated_paths(structure.reversion, drift, state, 5.0, steps=50)
        rates = 5 * structure.level + integral @ structure.weights.T
        simulated = np.exp(-(rates[:, 1:] - rates[:, :1]) / 100 / 0.6).mean(axis=0)
        assert_allclose(survival, simulated, atol=1e-4)


def test_without_prices_of_risk_there_is_no_risk_premium_and_the_measures_agree():
    problem, values = case("ratings")
    derived = problem.derive(values | {"risk_price": 0 * values["risk_price"]}, 1)
    assert_allclose(*derived["default_probability"].T)
    fitted = derived["fitted"].reshape(120, 3, 4)
    total, expected_loss, premium = np.moveaxis(derived["decomposition"][:, 1:, :, 2:], -1, 0)
    assert_allclose(total, 100 * (fitted[:, 1:] - fitted[:, :1]), atol=1e-8)
    assert_allclose(expected_loss, total)
    assert_allclose(premium, 0)


def test_the_common_share_is_that_of_simulated_daily_changes():
    data = {"start": "1980", "end": "2019", "frequency": "daily"}
    model = bs.load_model("two-countries", maturities=[2, 5, 10], data=data, portfolio={"horizon": 20})
    simulated = model.simulate(seed=1)
    truth, (_, loading) = simulated.simulation.truth, solved_yields(simulated.problem, simulated.values)
    common = np.diff(truth["factors"][:, :2] @ loading[:, :2].T, axis=0).var(axis=0)
    shares = common / np.diff(truth["fitted"], axis=0).var(axis=0)
    assert_allclose(truth["common_share"][:, [0, 3, 8]].ravel(), shares, atol=0.02)


def test_readings_equal_plain_correlations_regressions_and_components():
    problem, values = case()
    factors, yields = problem.derive(values, 1)["factors"], problem.observed
    readings = Readings(problem.sample, with_reference=False)
    found, design = readings.against(factors), np.column_stack([factors, np.ones(len(factors))])
    for name, series in {
        "SIM1 level": yields["SIM1_5Y"],
        "SIM2 slope": yields["SIM2_10Y"] - yields["SIM2_1Y"],
        "SIM2 spread": yields["SIM2_5Y"] - yields["SIM1_5Y"],
    }.items():
        row, (slopes, (squares,), *_) = readings.names.index(name), np.linalg.lstsq(design, series)
        assert_allclose(found["factor_correlation"][row], stats.pearsonr(factors.T, series, axis=1)[0])
        assert_allclose(found["factor_regression"][row], slopes[:-1])
        assert found["factor_r_squared"][row] == pytest.approx(1 - squares / series.var(ddof=0) / len(series))
    singular = np.linalg.svd(stats.zscore(np.diff(problem.likelihood.y, axis=0)), compute_uv=False)
    assert_allclose(readings.shares, (singular**2 / np.sum(singular**2))[:4])


def test_a_long_gap_is_filled_from_the_other_series():
    # Over several samples, as one series may happen to run straight through the gap.
    errors, of_straight_line = [], []
    for seed in range(10):
        yields = case(seed=seed)[0].observed
        gappy = yields.copy()
        gappy.iloc[40:80, 2] = np.nan
        errors.append(np.abs(completed(gappy, 8) - yields.to_numpy()).max())
        of_straight_line.append((gappy.interpolate() - yields).abs().max(axis=None))
    assert np.mean(errors) < 0.2 * np.mean(of_straight_line)


@pytest.mark.parametrize(
    ("layout", "keys"),
    [("two countries", {"errors": "iid"}), ("ratings", {}), ("two countries", {"widening_errors": True})],
)
def test_the_classical_start_is_nearly_as_likely_as_the_truth(layout, keys):
    name, data = LAYOUTS[layout][0], {"start": "1990", "end": "2019"}
    model = bs.load_model(name, data=data, sampler={"starts": 1}, **keys)
    simulated = model.simulate(seed=1)
    problem = model.problem(simulated.data)
    start = next(problem.starts(np.random.default_rng(0)))
    shortfall = problem.log_likelihood(simulated.values) - problem.log_likelihood(start)
    assert shortfall.mean() < 0.25 * problem.likelihood.y.shape[1]


@pytest.mark.parametrize(
    ("name", "columns", "keys", "message"),
    [
        ("two-countries", "A_2Y A_5Y B_2Y B_5Y", {}, "for 4 factors. The model needs 3 maturities for each"),
        ("two-countries", "A_2Y A_5Y A_7Y A_10Y B_2Y", {}, "2 or more for each; B has 1"),
        ("two-countries", "A_2Y A_5Y A_7Y", {}, "for 3 factors. The model needs 4 maturities; A has 3"),
        ("two-countries", "A_2Y A_5Y", {"issuers": ["A", "C"]}, "no series of 'C'"),
        ("two-countries", "A_2Y A_5Y", {"factors": 0, "common_factors": 0}, "at least one factor"),
        ("two-countries", "A_2Y A_5Y", {"portfolio": {"maturities": [1, 5]}}, "longer than the horizon"),
        ("ratings", "A_2Y A_5Y B_2Y B_5Y", {}, "no series of 'GOV', which `reference` names"),
        ("ratings", "GOV_2Y GOV_5Y", {}, "an issuer besides the reference"),
        ("ratings", "GOV_2Y GOV_5Y", {"common_factors": 0}, "common_factors cannot be zero"),
    ],
)
def test_data_that_cannot_carry_the_model_get_one_clear_message(name, columns, keys, message):
    walks = 4 + 0.1 * np.random.default_rng(0).normal(size=(60, len(columns.split()))).cumsum(axis=0)
    yields = pd.DataFrame(walks, pd.date_range("2010", periods=60, freq="ME"), columns.split())
    with pytest.raises(InputError, match=message):
        bs.load_model(name, **keys).problem({"yields": yields})


def test_a_series_that_never_changes_is_named():
    yields = case()[0].observed.assign(SIM2_5Y=4.0)
    with pytest.raises(InputError, match="SIM2_5Y never changes"):
        bs.load_model("two-countries").problem({"yields": yields})
