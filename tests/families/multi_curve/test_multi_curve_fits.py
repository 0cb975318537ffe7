import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesspread as bs
from bayesspread.families.multi_curve.portfolio_page import doubt_about_gains

SMALL = {"chains": 2, "draws": 50, "starts": 2}


@cache
def example(name):
    main = runpy.run_path(str(Path(__file__).parents[3] / "examples" / f"{name}.py"))["main"]
    return main(None, "laplace", sampler=SMALL)


def words_of(fit):
    return " ".join(section.text for section in fit.problem.present(fit).sections)


def share_held(fit, name):
    truth = bs.Model(fit.problem.settings, "the example").simulate(seed=1).truth[name]
    table = fit.table(name).merge(truth)
    return table["value"].between(table["lower"], table["upper"]).mean()


def test_the_two_countries_example_recovers_its_truth():
    assert share_held(example("two_countries"), "parameters") > 0.7


def test_the_two_countries_example_keeps_its_limits():
    fit = example("two_countries")
    assert fit.table("portfolios")["weight"].between(-1, 1).all()
    assert list(fit.table("backtest_summary")["periods"]) == [19, 19]
    outlook = fit.table("portfolio_outlook").set_index("method")
    assert outlook.loc["bayesian", "predictive_sd"] <= 10 + 1e-6
    assert "no currency risk" in words_of(fit)


def test_the_ratings_example_recovers_its_truth_and_neither_borrows_nor_sells_short():
    fit = example("ratings")
    assert share_held(fit, "default_probability") > 0.7
    weights = fit.table("portfolios")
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
