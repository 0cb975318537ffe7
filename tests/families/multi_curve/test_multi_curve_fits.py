import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesspread as bs
from bayesspread.families.multi_curve.page.caveats import doubt_about_gains

pytestmark = pytest.mark.fits

SMALL = {"chains": 2, "draws": 50, "starts": 2}
# The chance that a test of correct bands fails.
FALSE_ALARM = 0.002


@cache
def example(name):
    main = runpy.run_path(str(Path(__file__).parents[3] / "examples" / f"{name}.py"))["main"]
    return main(None, "laplace", sampler=SMALL)


def words_of(fit):
    return " ".join(section.text for section in fit.problem.present(fit).sections)


def with_truth(fit, simulated, name):
    table = fit.table(name).merge(simulated.truth[name])
    return table[table["sd"] > 1e-12]


def misses(fit, simulated):
    """The parameters too far from the truth, by Bonferroni's bound, which holds under any dependence."""
    table = with_truth(fit, simulated, "parameters")
    distance = (table["value"] - table["mean"]).abs() / table["sd"]
    draws = fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]
    return table[distance > stats.t.isf(FALSE_ALARM / 2 / len(table), draws - 1)]


@pytest.mark.parametrize("name", ["two_countries", "ratings"])
def test_an_example_recovers_every_true_parameter(name):
    fit = example(name)
    assert misses(fit, bs.Model(fit.problem.settings, "the example").simulate(seed=1)).empty


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "table"), [("two_countries", "parameters"), ("ratings", "default_probability")]
)
def test_an_examples_bands_hold_the_truth_nine_times_in_ten(name, table):
    """The rows of one fit err together, so each simulation counts as one case."""
    model, shares = bs.Model(example(name).problem.settings, "the example"), []
    for seed in range(30):
        simulated = model.simulate(seed=seed)
        fit = model.fit(**simulated.data, method="laplace", seed=seed, progress=False)
        rows = with_truth(fit, simulated, table)
        shares.append(rows["value"].between(rows["lower"], rows["upper"]).mean())
    assert stats.ttest_1samp(shares, 0.9, alternative="less").pvalue > FALSE_ALARM


@pytest.mark.slow
def test_factors_of_like_speeds_on_ten_years_are_recovered_or_the_run_says_it_failed():
    """Common and own factors can hardly be told apart here, unlike in the example."""
    model = bs.load_model(
        "two-countries", parameters={"speed": [0.1, 0.3, 0.4, 0.5]}, portfolio={"backtest": False}
    )
    simulated = model.simulate(seed=1)
    fit = model.fit(**simulated.data, seed=1, progress=False)
    assert len(fit.problem.observed) == 120
    assert not fit.converged or misses(fit, simulated).empty


def test_the_two_countries_example_keeps_its_limits():
    fit = example("two_countries")
    assert fit.table("portfolios")["weight"].between(-1, 1).all()
    assert list(fit.table("backtest_summary")["periods"]) == [19, 19]
    outlook = fit.table("portfolio_outlook").set_index("method")
    assert outlook.loc["bayesian", "predictive_sd"] <= 10 + 1e-6
    assert "no currency risk" in words_of(fit)


def test_the_ratings_example_neither_borrows_nor_sells_short():
    weights = example("ratings").table("portfolios")
    assert weights["weight"].min() >= 0
    assert weights.groupby(["method", "date"])["weight"].sum().max() <= 1 + 1e-6


def test_a_backtest_that_is_too_good_to_be_true_says_so():
    summary = pd.DataFrame({"sharpe": [0.2, 2.4]})
    assert "Do not trust a Sharpe ratio of 2.4 a year" in doubt_about_gains(summary, horizon=1)
    assert doubt_about_gains(summary, horizon=4) == ""


def test_a_single_curve_is_fitted_and_reported():
    model = bs.load_model(
        "two-countries", issuers=["SIM1"], common_factors=1, portfolio={"horizon": 10}, sampler=SMALL
    )
    fit = model.fit(**model.simulate(seed=1).data, method="laplace", progress=False)
    assert "hedged" not in words_of(fit)
    assert 2 < fit.summary["rmse_bp"] < 8
    assert any("There are no portfolios" in text for text in fit.summary["warnings"])


@pytest.mark.slow
def test_errors_that_vanish_cause_no_divergences():
    model = bs.load_model(
        "two-countries",
        errors="iid",
        maturities=[0.5, 2, 5, 10],
        data={"start": "1990", "end": "2019"},
        parameters={"error_sd": [0, 0.15, 0, 0.17, 0, 0.15, 0.01, 0.31]},
        sampler={"starts": 1},
    )
    fit = model.fit(**model.simulate(seed=1).data, seed=1, progress=False)
    assert fit.converged
    assert np.all(fit.posterior["error_sd"].median(["chain", "draw"])[[0, 2, 4]] < 0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    "factors", [pytest.param(1, marks=pytest.mark.xfail(reason="UK_6M is 46 bp off", strict=True)), 2]
)
def test_us_and_uk_yields_are_fitted_as_well_as_in_the_thesis(shared_data, factors):
    yields = bs.read(shared_data / "world" / "us_uk_zero_month_end.csv")
    model = bs.load_model("two-countries", errors="iid", factors=factors, sampler={"draws": 50})
    fitted = model.fit(yields, method="laplace", progress=False).table("fitted")
    assert (fitted["observed"] - fitted["mean"]).abs().groupby(fitted["series"]).mean().max() < 0.31
