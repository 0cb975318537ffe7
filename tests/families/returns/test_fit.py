import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesspread as bs
from bayesspread.errors import InputError
from bayesspread.families.returns.classical.breaks import period_prior

DATES = pd.bdate_range("2020-01-01", periods=400, name="date")
QUICK = {"simulations": 99, "sampler": {"chains": 2, "draws": 200}}


def returns_of(*names, seed=0):
    return pd.DataFrame(0.4 * np.random.default_rng(seed).standard_t(4, (400, len(names))), DATES, names)


def fit(yields=None, method="laplace", returns=None, **keys):
    data = {
        role: table for role, table in {"yields": yields, "returns": returns}.items() if table is not None
    }
    return bs.load_model("returns", **QUICK | keys).fit(**data, method=method, seed=1)


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(Path(__file__).parents[3] / "examples" / "returns.py"))["main"](None)


def test_the_example_finds_its_break_and_the_law_on_each_side(example):
    (found,) = example.table("break").itertuples()
    assert found.lower <= pd.Timestamp("2022-07-01") <= found.upper < found.lower + pd.Timedelta(days=90)
    assert found.log_bayes_factor > 20
    assert_allclose(example.table("periods").set_index("period")["scale"][1:], [0.25, 0.5], rtol=0.15)
    assert any("law of the returns changes" in text for text in example.summary["warnings"])


def test_the_tables_of_risk_agree_with_the_draws(example):
    assert example.converged
    draws = {name: each.to_numpy().ravel() for name, each in example.posterior.items()}
    law = stats.t(draws["nu"], draws["location"], draws["scale"])
    var, shortfall = example.table("value_at_risk").itertuples()
    assert (var.series, var.level, var.measure, shortfall.measure) == ("SIM_10Y", 0.99, "var", "shortfall")
    assert_allclose([var.lower, var.median, var.upper], np.quantile(-law.ppf(0.01), [0.05, 0.5, 0.95]))
    assert law.cdf(-example.table("predictive_risk").loc[0, "predictive"]).mean() == pytest.approx(
        0.01, rel=0.03
    )


def test_the_report_has_every_section(example):
    page = example.problem.present(example)
    names = {getattr(item, "name", None) for section in page.sections for item in section.items}
    assert names >= {"density", "quantiles", "tail", "break_date", "backtest"}
    assert "99% value at risk over one day" in page.answer


@pytest.mark.slow
def test_the_stable_model_has_the_likelihood_of_scipy(monkeypatch):
    returns = returns_of("fund")[:60]
    result = fit(returns=returns, distribution="stable", method="ml")
    location, scale, alpha, beta = result.table("parameters")["ml"]
    monkeypatch.setattr(stats.levy_stable, "parameterization", "S0")
    peer = stats.levy_stable.logpdf(returns.iloc[:, 0], alpha, beta, location, scale).sum()
    assert result.record.max_log_likelihood == pytest.approx(peer, abs=1e-4)


@pytest.mark.slow
def test_each_series_is_fitted_alone_with_its_own_dates_and_prior():
    returns = returns_of("DE_10Y", "IT_10Y")
    returns.iloc[:330, 1] = np.nan
    both = fit(returns=returns, priors={"nu": [3.0, 6.0]})
    alone = fit(returns=returns, issuers=["IT"], priors={"nu": 6.0})
    assert_allclose(both.classical["scale"][1], alone.classical["scale"][0], rtol=1e-4)
    assert list(both.table("backtest")["series"].unique()) == ["DE_10Y"]
    assert any("no backtest for IT_10Y" in text for text in both.summary["warnings"])


def problem_of(returns, **keys):
    return bs.load_model("returns", **keys).problem({"returns": returns})


def test_each_date_has_the_density_of_its_own_returns_whatever_their_names():
    returns = returns_of("fund", "DE_10Y")[:40]
    returns.iloc[3, 0] = np.nan
    problem = problem_of(returns)
    values = {"location": np.array([0.0, 0.1]), "scale": np.array([0.4, 0.5]), "nu": np.array([3.0, 6.0])}
    law = stats.t(values["nu"], values["location"], values["scale"])
    expected = np.nansum(law.logpdf(returns[problem.series.names]), axis=1)
    assert_allclose(problem.log_likelihood(values), expected)
    assert_allclose(problem.likelihood.conditional_terms(problem.system(values)), expected)
    assert problem.series.maturities == [10]


def test_the_periods_of_a_break_take_their_series_prior_or_else_the_default_of_the_run():
    returns = returns_of("DE_10Y", "IT_10Y")
    priors = {"location": bs.Prior("Normal", sigma=[1, 2]), "nu": 4.0}
    problem = problem_of(returns, priors=priors, default_priors={"nu": bs.Prior("Exponential", lam=0.2)})
    expected = stats.norm(0, 2).logpdf(0.1) + stats.lognorm(2, 0, 0.3).logpdf(0.5) + np.log(0.2) - 0.2 * 3
    assert_allclose(period_prior(problem.parameters, 1)(np.array([[0.1, 0.5, 3.0, 0.0]])), expected)
    with pytest.raises(InputError, match="give the number as priors"):
        period_prior(problem_of(returns, default_priors={"nu": 4.0}).parameters, 0)


def test_a_short_series_of_yields_with_stale_quotes():
    yields = 3 + returns_of("DE_5Y", "DE_10Y")[:60].cumsum() / 10
    yields.iloc[20:26] = yields.iloc[20]
    result = fit(yields, maturities=[10])
    assert result.table("stale_runs").to_numpy().tolist() == [["DE_10Y", DATES[21], DATES[25], 5]]
    assert_allclose(result.table("returns")["return"], -10 * np.diff(yields["DE_10Y"]), atol=0.04)
    assert any("1 run of zero returns from stale quotes" in text for text in result.summary["warnings"])
    assert [section.title for section in result.problem.present(result).sections][
        -1
    ] == "How well the law fits"


def test_an_unusable_series_is_named_and_the_rest_are_fitted():
    returns = returns_of("DE_10Y", "IT_10Y")[:80]
    returns.iloc[10:, 1] = np.nan
    result = fit(returns=returns)
    assert set(result.table("value_at_risk")["series"]) == {"DE_10Y"}
    assert any("IT_10Y has too few dates: 10 returns" in text for text in result.summary["warnings"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "zero yields, or returns=FILE"),
        ({"yields": 3 + returns_of("DE_1Y") / 20, "returns": returns_of("DE_1Y")}, "not both"),
        ({"returns": returns_of("DE_10Y")[:20]}, "too few dates"),
        ({"returns": returns_of("DE_10Y").where(lambda each: each > 0.1, 0.0)}, "stale on"),
        ({"returns": returns_of("DE_10Y"), "maturities": [5, 10]}, "asks for 5 years"),
        ({"returns": returns_of("DE_10Y"), "levels": [99]}, "levels"),
        ({"returns": returns_of("DE_10Y"), "distribution": "cauchy"}, "skew_t"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        fit(**arguments)
