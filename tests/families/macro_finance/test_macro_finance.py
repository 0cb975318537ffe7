import numpy as np
import pandas as pd
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.tsa.arima.model import ARIMA

import bayesspread as bs
from bayesspread.errors import InputError
from bayesspread.families.frame.pymc_model import sampled_model, to_sampled
from bayesspread.families.macro_finance.equations.geometry import STABLE_ECONOMY
from bayesspread.families.macro_finance.equations.stability import headroom
from bayesspread.families.macro_finance.sample.output_gap import real_time_gap
from bayesspread.inference.density import Density
from examples import macro_finance
from tests.oracles import dense_log_density, finite_difference

MATURITIES = [1 / 12, 1, 5]


@pytest.fixture(scope="module")
def simulated():
    span = {"start": "2005-01", "end": "2008-12"}
    return bs.load_model("macro-finance", maturities=MATURITIES, data=span).simulate(seed=1)


def problem_on(tables, **changes):
    return bs.load_model("macro-finance", **changes).problem(tables)


def paths(values, start, months, measure, count=40_000):
    """The factors and the short rate, simulated from the equations of the manual."""
    rng, priced = np.random.default_rng(0), measure == "Q"
    macro = values["transition"] - priced * values["risk_slope"]
    half_lives = np.array([values["target_half_life"], values["policy_half_life"]])
    latent = np.exp(-(values["speed_q"] if priced else np.log(2) / half_lives) / 12)
    drift = np.r_[values["drift"], 0, 0] - priced * values["volatility"] * values["risk_price"] / np.sqrt(12)
    factors = np.tile(start - [2, 0, 0, 0], (count, 1))
    for _ in range(months):
        yield values["neutral_rate"] + factors[:, :2] @ values["rule"] + factors[:, 2:].sum(axis=1)
        shocks = rng.normal(size=(count // 2, 4))
        factors = np.hstack([factors @ macro.T, factors[:, 2:] * latent])
        factors += drift + values["volatility"] * np.vstack([shocks, -shocks])


def test_yields_expectations_and_term_premia_equal_monte_carlo_means(simulated):
    truth = simulated.simulation.truth
    start, (total, expectations, premium) = truth["factors"][-1, :4], truth["decomposition"][-1, 0].T
    priced, real = (np.cumsum(list(paths(simulated.values, start, 60, measure)), axis=0) for measure in "QP")
    for place, months in enumerate((1, 12, 60)):
        whole = -120_000 * np.log(np.exp(-priced[months - 1] / 1200).mean()) / months
        expected = 100 * real[months - 1].mean() / months
        assert total[place] == pytest.approx(whole, abs=0.1)
        assert expectations[place] == pytest.approx(expected, abs=1e-6)
        assert premium[place] == pytest.approx(whole - expected, abs=0.1)


def test_with_no_price_of_risk_the_term_premium_is_minus_the_convexity(simulated):
    half_lives = np.r_[simulated.values["target_half_life"], simulated.values["policy_half_life"]]
    neutral = {"risk_price": np.zeros(4), "risk_slope": np.zeros((2, 4)), "speed_q": np.log(2) / half_lives}
    values = simulated.values | neutral
    premium = simulated.problem.derive(values, 0)["decomposition"][:, 0, -1, 2]
    variance = (sum(paths(values, np.zeros(4), 60, "P")) / 1200).var()
    # The variance of 20,000 independent paths has a relative standard error of 1%.
    np.testing.assert_allclose(premium, -120_000 * 0.5 * variance / 60, rtol=0.04)


def test_responses_and_variance_shares_equal_simulation(simulated):
    values, truth, origin = simulated.values, simulated.simulation.truth, np.array([2.0, 0, 0, 0])
    calm = np.array(list(paths(values, origin, 25, "P", count=2))).mean(axis=1)
    for shock, size in enumerate(np.diag(values["volatility"])):
        shocked = np.array(list(paths(values, origin + size, 25, "P", count=2))).mean(axis=1)
        np.testing.assert_allclose(truth["responses"][shock, 2, :25], 100 * (shocked - calm), atol=1e-9)
    alone = [{**values, "volatility": size} for size in np.diag(values["volatility"])]
    variances = np.array([list(paths(each, origin, 13, "P"))[-1].var() for each in alone])
    np.testing.assert_allclose(truth["variance_shares"][2, 0], variances / variances.sum(), atol=0.01)


@pytest.mark.parametrize("errors", ["ar1", "iid"])
def test_monthly_quarterly_and_annual_series_mix_and_exact_ones_are_met(simulated, errors):
    macro = simulated.data["macro"]
    annual = macro.loc[macro.index.month == 12, ["EA_output_gap"]]
    yields = simulated.data["yields"].drop(index=macro.index[[7, 8]])
    problem = problem_on({"yields": yields, "macro": [macro[["EA_inflation"]], annual]}, errors=errors)
    values = {**simulated.values, **problem.parameters.fixed}
    assert list(problem.observed.count()) == [46, 46, 46, 48, 4]

    expected = dense_log_density(problem.observed.to_numpy(), problem.system(values))
    assert problem.log_likelihood(values).sum() == pytest.approx(expected, rel=1e-8)
    factors = problem.derive(values, 1)["factors"]
    for column, name in ((0, "EA_inflation"), (1, "EA_output_gap"), (4, "DE_1M")):
        seen = problem.observed[name].notna()
        np.testing.assert_allclose(factors[seen, column], problem.observed.loc[seen, name], atol=1e-6)


def test_widening_errors_have_the_dense_density(simulated):
    problem = problem_on(simulated.data, widening_errors=True)
    assert "error_widening" in problem.parameters.priors
    steady = simulated.problem.system(simulated.values)
    expected = dense_log_density(problem.observed.to_numpy(), steady._replace(error_widening=0.3))
    found = problem.log_likelihood(simulated.values | {"error_widening": np.array(0.3)})
    assert found.sum() == pytest.approx(expected, rel=1e-8)


def test_even_speeds_weigh_the_prior_by_its_eigenvalues():
    def speeds(count, **changes):
        parameters = bs.load_model("macro-finance", **changes).design({}).parameters
        rng = np.random.default_rng(0)
        blocks = np.array([each["transition"][:, :2] for each in parameters.draws(count, rng)])
        return np.prod(1 - np.linalg.eigvals(blocks), axis=1).real

    plain, tilted = speeds(1000, even_speeds=False), speeds(100)
    expected = np.average(np.log(plain), weights=1 / (2e-4 + plain))
    assert np.log(tilted).mean() == pytest.approx(expected, abs=0.5)
    assert np.log(plain).mean() > expected + 1


def test_draws_from_the_prior_have_a_stable_economy(simulated):
    rng, parameters = np.random.default_rng(0), simulated.problem.parameters
    for draw, stable in ((parameters.draw, True), (parameters.draw_independently, False)):
        roots = np.linalg.eigvals([draw(rng)["transition"][:, :2] for _ in range(30)])
        assert (np.abs(roots).max() < 1) == stable


def test_a_white_policy_shock_is_gone_from_the_next_month(simulated):
    problem = problem_on(simulated.data, policy_shock="white")
    values = {**simulated.values, **problem.parameters.fixed, "rule": np.zeros(2)}
    np.testing.assert_allclose(problem.derive(values, 0)["responses"][3, 2, :3], [22, 0, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("changes", "ordered"),
    [
        ({}, True),
        ({"policy_shock": "white"}, False),
        ({"priors": {"speed_q": {"distribution": "Normal", "mu": [0, 1], "sigma": 1}}}, False),
        ({"priors": {"risk_price": [0, 0, 0, 1]}}, False),
    ],
)
def test_the_target_lifts_long_yields_more_unless_the_priors_tell_the_two_apart(simulated, changes, ordered):
    problem = problem_on(simulated.data, **changes)
    values = {**simulated.values, **problem.parameters.fixed, "speed_q": np.array([2.0, 0.05])}
    named = problem.identify(values)
    assert list(named["speed_q"]) == ([0.05, 2.0] if ordered else [2.0, 0.05])
    np.testing.assert_allclose(problem.log_likelihood(named), problem.log_likelihood(values), atol=1e-7)


def quarterly_gdp(seed, quarters=40):
    rng = np.random.default_rng(seed)
    cycle = ARIMA(np.zeros(2), order=(1, 0, 1), trend="n").simulate([0.7, 0.3, 0.5], quarters, rng=rng)
    time = np.arange(quarters)
    level = 1e6 * np.exp((0.5 * time - 0.001 * time**2 + cycle) / 100)
    return pd.Series(level, pd.date_range("1998-03-31", periods=quarters, freq="QE"), name="EA_gdp")


@settings(max_examples=5)
@given(st.integers(0, 1000), st.integers(12, 23))
def test_the_gap_uses_no_later_figure(seed, known):
    gdp = quarterly_gdp(seed, 24)
    early = real_time_gap(gdp[:known])
    assert early.index[-1] == gdp.index[known - 1] + pd.offsets.MonthEnd(2)
    pd.testing.assert_series_equal(early, real_time_gap(gdp)[: len(early)])


def test_the_gap_is_a_quadratic_trend_residual_drawn_towards_its_arma_forecast():
    gdp = quarterly_gdp(1, 100)
    level, time = 100 * np.log(gdp.to_numpy()), np.arange(100)
    residuals = level - np.polyval(np.polyfit(time, level, 2), time)
    forecast = ARIMA(residuals, order=(1, 0, 1), trend="n").fit().forecast()[0]
    last = real_time_gap(gdp).to_numpy()[-3:]
    assert last[0] == pytest.approx(residuals[-1])
    assert last[0] + 3 * (last[1] - last[0]) == pytest.approx(forecast, abs=0.03)


def test_gdp_stands_in_for_the_gap_with_its_history_from_before_the_start(simulated):
    gdp = quarterly_gdp(2, 44)
    macro = [simulated.data["macro"][["EA_inflation"]], gdp.to_frame()]
    problem = problem_on({**simulated.data, "macro": macro}, data={"start": "2005-01"})
    np.testing.assert_allclose(
        problem.observed["EA_output_gap"], real_time_gap(gdp)["2005":"2008"], atol=1e-5
    )


@pytest.mark.parametrize(
    ("spoil", "changes", "message"),
    [
        (lambda macro: macro[["EA_inflation"]], {}, "lacks EA_output_gap or EA_gdp; it holds EA_inflation"),
        (lambda macro: macro, {"gap_from_gdp": True}, "lacks EA_gdp"),
        (lambda macro: macro, {"economy": "US"}, "lacks US_inflation"),
        (
            lambda macro: macro.shift(120, "ME"),
            {},
            r"EA_inflation \(2015-01 to 2018-12\) and the yields of DE \(2005",
        ),
        (lambda macro: macro, {"maturities": [5]}, "at least 2 maturities"),
        (lambda macro: macro, {"exact_maturities": MATURITIES}, "at most 2 yields exactly"),
    ],
)
def test_data_that_do_not_suffice_are_named(simulated, spoil, changes, message):
    with pytest.raises(InputError, match=message):
        problem_on({**simulated.data, "macro": spoil(simulated.data["macro"])}, **changes)


@pytest.mark.slow
def test_the_example_runs(tmp_path, capsys):
    macro_finance.main(tmp_path, method="laplace", draws=25, starts=1)
    assert "term premium" in capsys.readouterr().out
    assert (tmp_path / "figures" / "variance_shares.png").is_file()


@given(st.integers(0, 2**31))
def test_the_headroom_is_positive_only_where_the_economy_is_stable(seed):
    transition = np.eye(2, 4) + np.random.default_rng(seed).normal(-0.02, 0.06, (2, 4))
    radius = np.abs(np.linalg.eigvals(transition[:, :2])).max()
    assert radius < 1 if headroom(transition) > 0 else radius > 0.997


def test_the_sampler_sees_the_posterior_that_the_priors_state(simulated):
    problem, free = simulated.problem, "neutral_rate_sampled"
    density = Density(sampled_model(problem), to_sampled(problem, simulated.values))

    def unexplained(slope):
        """Only `risk_slope` varies, so that the Jacobian of the levels is the only other term that does."""
        values = {**simulated.values, "risk_slope": simulated.values["risk_slope"] + slope}
        sampled = to_sampled(problem, values)
        point = density.flatten(sampled)
        np.testing.assert_allclose(density.values(point)["risk_slope"], values["risk_slope"], atol=1e-12)
        levels = np.r_[values["neutral_rate"], values["risk_price"]]
        moved = [
            to_sampled(problem, values | {"neutral_rate": each[0], "risk_price": each[1:]})[free]
            for each in levels + np.eye(5)
        ]
        log_jacobian = -np.linalg.slogdet(moved - sampled[free])[1]
        stated = problem.log_likelihood(values).sum() + sum(
            map(np.sum, problem.parameters.log_prior(values).values())
        )
        return density.log_posterior(point)[0] - stated - log_jacobian

    assert unexplained(0.02) == pytest.approx(unexplained(0.0), abs=1e-5)


@pytest.mark.parametrize("shift", [-0.1, 0.05, 0.08])
def test_the_stable_transform_inverts_and_has_the_right_jacobian(simulated, shift):
    raw = pt.matrix()
    transform = STABLE_ECONOMY.transform()
    stable = transform.backward(raw)
    function = pytensor.function(
        [raw], [stable, transform.forward(stable), transform.log_jac_det(raw).sum()], mode="FAST_COMPILE"
    )
    point = simulated.values["transition"] + shift * np.eye(2, 4)
    value, again, log_jacobian = function(point)
    assert headroom(value) > 0
    np.testing.assert_allclose(again, point, atol=1e-10)
    slopes = [
        finite_difference(lambda at: function(at)[0].ravel(), point, way.reshape(2, 4), 1e-5)
        for way in np.eye(8)
    ]
    assert np.linalg.slogdet(slopes)[1] == pytest.approx(log_jacobian, abs=1e-5)
