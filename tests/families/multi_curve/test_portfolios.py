import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

import bayesspread as bs
from bayesspread.families.multi_curve.outputs import out_of_sample
from bayesspread.families.multi_curve.outputs.frontier import ReturnMoments, best_weights, mixture
from bayesspread.families.multi_curve.outputs.portfolio import Portfolio
from bayesspread.families.multi_curve.outputs.term_structure import TermStructure
from bayesspread.families.multi_curve.settings import PortfolioSettings
from tests.families.multi_curve.cases import case, simulated_paths, solved_yield


def backtest(problem):
    return out_of_sample.backtest(type(problem), problem.settings, problem.data["yields"], seed=1)


@pytest.mark.parametrize("layout", ["two countries", "ratings"])
@pytest.mark.parametrize("horizon", [0.25, 1.0])
def test_return_moments_equal_a_simulation(layout, horizon):
    problem, values = case(layout, portfolio={"horizon": horizon})
    structure, portfolio = (
        TermStructure.at(problem.equations, values),
        Portfolio(problem.equations, problem.settings),
    )
    start, rng = np.linspace(-1, 2, len(structure.reversion)), np.random.default_rng(2)
    ends, integral = simulated_paths(structure.real_reversion, 0.0, start, horizon, paths=600_000, steps=10)
    rates = (horizon * structure.level + integral @ structure.weights.T) / 100

    def price(curve, years, states, error=0.0):
        intercept, loading = solved_yield(structure, curve, years)
        return np.exp(-years * (intercept + states @ loading + error) / 100)

    cash, excess = 1 / price(0, horizon, start), []
    for curve, years in zip(portfolio.bought.curve_of, portfolio.bought.years, strict=True):
        sold = price(curve, years - horizon, ends, 0.05 * rng.normal(size=len(ends)))
        if layout == "ratings":
            kept = np.exp(rates[:, 0] - rates[:, curve])
        else:
            kept = price(curve, horizon, start) * cash  # the forward exchange rate over the spot one
        excess.append(100 * (kept * sold / price(curve, years, start) - cash))

    derived = portfolio.of_draw(values, start[None])
    assert_allclose(derived["bond_returns"][0, :, 0], np.mean(excess, axis=1), atol=0.005)
    assert_allclose(derived["bond_returns"][0, :, 1], np.std(excess, axis=1), rtol=0.01)
    cov = np.cov(excess)
    standard_errors = np.sqrt((np.outer(np.diag(cov), np.diag(cov)) + cov**2) / len(ends))
    assert_allclose((derived["return_covariance"] - cov) / standard_errors, 0, atol=4)
    assert np.std(derived["portfolio_weights"][0] @ excess) == pytest.approx(10, rel=0.01)


@given(
    seed=st.integers(0, 2**32),
    bonds=st.integers(1, 8),
    min_weight=st.sampled_from([None, 0.0, -0.5]),
    max_weight=st.sampled_from([None, 0.3, 2.0]),
    max_total=st.sampled_from([None, 1.0]),
)
def test_weights_equal_a_general_optimisers(seed, bonds, min_weight, max_weight, max_total):
    rng, targets = np.random.default_rng(seed), np.array([0.09, 0.097, 0.1])
    root = 0.04 * rng.normal(size=(bonds, bonds + 2))
    moments = ReturnMoments(rng.normal(0.01, 0.01, bonds), root @ root.T)
    limits = PortfolioSettings(min_weight=min_weight, max_weight=max_weight, max_total=max_total)
    for weights, target in zip(best_weights(moments, targets, limits), targets, strict=True):
        risk = optimize.NonlinearConstraint(lambda w: 100 * w @ moments.cov @ w, -np.inf, 100 * target**2)
        total = optimize.LinearConstraint(np.ones(bonds), ub=max_total or 1e6)
        best = optimize.minimize(
            lambda w: -100 * w @ moments.mean, np.zeros(bonds), method="SLSQP", tol=1e-10,
            bounds=[(min_weight, max_weight)] * bonds, constraints=[risk, total],
        )  # fmt: skip
        assert 100 * weights @ moments.mean == pytest.approx(-best.fun, rel=2e-3, abs=1e-6)
        assert weights @ moments.cov @ weights <= target**2 * (1 + 1e-6)
        assert weights.sum() <= (max_total or np.inf) + 1e-6
        assert_allclose(weights, np.clip(weights, min_weight, max_weight))


def test_a_sale_has_the_errors_that_widening_gives_the_simulated_yields():
    data = {"start": "1900", "end": "2099"}
    model = bs.load_model("two-countries", errors="iid", widening_errors=True, data=data)
    simulated = model.simulate(seed=1)
    problem, values = model.problem(simulated.data), simulated.values
    sd = (problem.observed - simulated.simulation.truth["fitted"]).std().to_numpy()
    portfolio = Portfolio(problem.equations, problem.settings)
    widening, as_found, none = (
        np.diag(portfolio.moments(values | each, np.zeros((1, 4))).on(0).cov)
        for each in ({}, {"error_widening": 0.0, "error_sd": sd}, {"error_sd": 0 * sd})
    )
    assert_allclose(widening - none, as_found - none, rtol=0.15)


def test_predictive_moments_are_those_of_returns_drawn_from_every_draw():
    rng = np.random.default_rng(0)
    draws = [ReturnMoments(rng.normal(size=3), root @ root.T) for root in rng.normal(size=(4, 3, 3))]
    returns = np.vstack([rng.multivariate_normal(*draw, size=100_000) for draw in draws])
    assert_allclose(mixture(draws).mean, returns.mean(axis=0), atol=0.01)
    assert_allclose(mixture(draws).cov, np.cov(returns.T), atol=0.04)


@pytest.mark.slow
def test_the_backtest_chooses_from_the_past_alone():
    data, rules = {"start": "2000", "end": "2012"}, {"training_years": 8, "refit_years": 2}
    model = bs.load_model("two-countries", common_factors=0, data=data, portfolio=rules)
    yields = model.simulate(seed=1).data["yields"]
    periods = backtest(model.problem({"yields": yields}))
    assert list(periods["date"].dt.year.unique()) == [2008, 2009, 2010, 2011]
    assert list(periods["fitted_to"].dt.year.unique()) == [2008, 2010]
    assert_allclose(periods["expected_sd"], 10)

    yields.loc["2010-02":] += 1.0
    again = backtest(model.problem({"yields": yields[:"2011-06"]}))
    pd.testing.assert_frame_equal(again[:4], periods[:4])
    assert_allclose(again["expected"], periods["expected"][:6])
    assert (again["realised"][4:] != periods["realised"][4:6]).all()


def test_realised_returns_have_the_moments_that_were_forecast():
    data = {"start": "1900", "end": "2099"}
    model = bs.load_model("ratings", data=data, parameters={"error_sd": 0.005}, portfolio={"horizon": 0.25})
    simulated = model.simulate(seed=1)
    problem = model.problem(simulated.data)
    portfolio = Portfolio(problem.equations, problem.settings)
    prices = out_of_sample.MarketPrices(portfolio, simulated.values)
    returns = np.array(
        [prices.over_cash(start, start + 3) for start in range(0, len(problem.observed) - 3, 3)]
    )
    mean, cov = portfolio.moments(simulated.values, prices.states)
    assert_allclose((returns.mean(axis=0) - mean) / np.sqrt(np.diag(cov) / len(returns)), 0, atol=3.5)
    assert_allclose(returns.std(axis=0), np.sqrt(np.diag(cov)), rtol=0.08)


def test_short_data_give_an_empty_backtest():
    assert out_of_sample.summary(backtest(case()[0])).empty
