"""The record out of sample."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayesspread as bs
from bayesspread.workflow.backtesting import record, scoring, stretches
from bayesspread.workflow.ready import ready_models

pytestmark = pytest.mark.xdist_group("spreads")
QUICK = {"method": "laplace", "start": "2018-09", "refit_months": 12, "workers": 1, "progress": False}


@pytest.fixture(scope="module", autouse=True)
def few_draws():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stretches, "FORECAST_DRAWS", 20)
        patch.setattr(stretches, "HEADLINE_DRAWS", 5)
        yield


@pytest.fixture(scope="module")
def finished(small_model, small_yields, tmp_path_factory):
    folder = tmp_path_factory.mktemp("backtest")
    return bs.backtest(small_model, small_yields, output=folder, **QUICK), folder


def test_its_folder_has_the_tables_and_the_page(finished):
    result, folder = finished
    table = pd.read_csv(folder / "tables" / "backtest.csv")
    assert list(table)[:7] == ["series", "months", "n", "coverage", "coverage_50", "crps", "crps_random_walk"]
    assert table.groupby("months")["n"].agg(set).to_dict() == {1: {15}, 12: {4}}
    assert set(result.table("real_time")["view"]) == {"at the time", "in hindsight"}
    assert json.loads((folder / "summary.json").read_text(encoding="utf-8"))["fits"] >= 2
    assert (folder / "figures" / "pit.png").is_file()


def test_later_data_change_nothing_in_a_forecast_and_finished_stretches_are_kept(
    finished, small_model, small_yields, monkeypatch
):
    changed = small_yields.copy()
    changed.loc["2019-04":, ~changed.columns.str.startswith("DE")] += 0.5
    before, after = (
        each.table("forecasts")
        .set_index(["date", "series", "months"])[["lower", "median", "upper"]]
        .sort_index()
        for each in (finished[0], bs.backtest(small_model, changed, **QUICK))
    )
    pd.testing.assert_frame_equal(after[:"2019-03"], before[:"2019-03"])
    assert (after["2019-04":]["median"] > before["2019-04":]["median"] + 0.2).all()

    monkeypatch.delattr(stretches, "fit_problem")
    monkeypatch.setattr(record.Backtest, "save", lambda *_, **__: None)
    again = bs.backtest(small_model, small_yields, output=finished[1], **QUICK)
    pd.testing.assert_frame_equal(again.table(), finished[0].table())


def test_both_scores_equal_the_integral_that_defines_them():
    expected = integrate.quad(lambda x: (stats.norm.cdf(x, 0, 2) - (x >= 1.3)) ** 2, -30, 30, points=[1.3])[0]
    assert scoring.crps_of_normal(1.3, 2.0) == pytest.approx(expected)
    few = np.sort(np.random.default_rng(0).normal(0, 2, (20_000, 5)))
    assert np.mean([scoring.crps_of_draws(each, 1.3) for each in few]) == pytest.approx(expected, rel=0.02)


def test_the_error_of_the_coverage_allows_for_overlap():
    rng, found = np.random.default_rng(0), []
    for _ in range(60):
        pit = stats.norm.cdf(np.convolve(rng.normal(size=411), np.ones(12), "valid") / 12**0.5)
        scores = pd.DataFrame(
            {
                "series": "A",
                "months": 12,
                "date": range(400),
                "pit": pit,
                "crps": 1.0,
                "crps_random_walk": 1.0,
            }
        )
        found.append(scoring.record_of(scores, 0.9, ["months"]).iloc[0])
    found = pd.DataFrame(found)
    assert found["coverage_se"].mean() == pytest.approx(found["coverage"].std(), rel=0.3)
    assert found["coverage_se"].mean() > 1.5 * np.sqrt(0.09 / 400)


def test_a_model_that_makes_no_forecasts_is_refused():
    model = bs.load_model("returns")
    with pytest.raises(bs.InputError, match="makes no forecasts"):
        bs.backtest(model, **model.simulate(seed=1).data)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(ready_models()) - {"returns", "spread-factors"}))
def test_every_model_that_forecasts_has_a_record(name):
    model = bs.load_model(name, sampler={"chains": 1, "draws": 30, "starts": 1})
    simulated = model.simulate(seed=1)
    start = simulated.problem.observed.index[-1] - pd.DateOffset(months=3)
    result = bs.backtest(model, **simulated.data, **QUICK | {"start": start.date()})
    assert not result.failures
    assert (result.table("pooled")["crps_ratio"] < 3).all()


def test_a_headline_counts_once_at_its_peak_and_an_ended_issuer_has_its_hindsight():
    dates, rising = pd.date_range("2010-01-31", periods=40, freq="ME"), np.linspace(0, 1, 40)
    spreads = {"DE": 0.0, "IT": 1 + rising, "FR": np.append(0.5 + rising[:-1] ** 2, np.nan)}
    noise = np.random.default_rng(0).normal(0, 0.002, (3, 40))
    yields = pd.DataFrame({f"{name}_10Y": 2 + each for name, each in spreads.items()}, dates) + noise.T
    problem = bs.load_model("default-risk").problem({"yields": yields})
    assert [phrase[-2:] for phrase in stretches.headlines(problem)] == ["IT"] * 2
    assert sorted(each[-2:] for each in stretches.headlines(problem, with_ended=True)) == [
        "FR",
        "FR",
        "IT",
        "IT",
    ]
