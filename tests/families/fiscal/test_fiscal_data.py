import numpy as np
import pandas as pd
import pytest

import bayesspread as bs
from bayesspread.errors import InputError
from bayesspread.families.macro_finance.settings import TYPICAL
from bayesspread.results.assumptions import resolved
from bayesspread.results.stored_fit import revised


def problem_on(simulated, fundamentals=None, yields=None, **changes):
    given = {"fundamentals": fundamentals, "yields": yields}
    tables = simulated.data | {role: table for role, table in given.items() if table is not None}
    return bs.load_model("fiscal", **changes).problem(tables)


def with_forecasts(simulated, *rows):
    extra = pd.DataFrame(
        [(pd.Timestamp(date), pd.Timestamp(target), "SIM1_debt", value) for date, target, value in rows]
    )
    table = simulated.data["fundamentals"]
    return pd.concat([table, extra.set_axis(table.columns, axis=1)], ignore_index=True)


@pytest.mark.parametrize(
    ("published", "first_used"), [("2007-06-29", "2007-06-29"), ("2007-06-30", "2007-07-31")]
)
def test_a_forecast_counts_from_its_own_day_and_not_before(simulated, published, first_used):
    yields = simulated.data["yields"].rename(index={pd.Timestamp("2007-06-30"): pd.Timestamp("2007-06-29")})
    plain = problem_on(simulated, yields=yields)
    informed = problem_on(simulated, with_forecasts(simulated, (published, "2008-12-31", 90.0)), yields)
    differs = plain.log_likelihood(simulated.values) != informed.log_likelihood(simulated.values)
    assert plain.observed.index[differs.argmax()] == pd.Timestamp(first_used)


def test_of_two_forecasts_within_a_month_the_later_counts(simulated):
    table = with_forecasts(simulated, ("2007-06-04", "2008-12-31", 80.0), ("2007-06-25", "2008-12-31", 85.0))
    assert problem_on(simulated, table).observed["SIM1_debt in 18 months"].dropna().tolist() == [
        pytest.approx(85)
    ]


@pytest.mark.parametrize(("lag", "month"), [(0, 12), (4, 4), (9, 9)])
def test_a_realised_figure_waits_for_its_publication(simulated, lag, month):
    table = simulated.data["fundamentals"]
    realised = table[table["target"].isna() & (table["series"] == "SIM2_debt")].set_index("date")["value"]
    seen = problem_on(simulated, publication_lag=lag).observed["SIM2_debt"].dropna()
    assert set(seen.index.month) == {month}
    np.testing.assert_allclose(seen, realised[seen.index - pd.offsets.MonthEnd(lag)])


def test_the_origin_is_a_figure_from_before_the_start(simulated):
    table = simulated.data["fundamentals"].set_index(["date", "target", "series"])["value"]
    origin = problem_on(simulated, data={"start": "2007-01"}).figures.origin
    assert origin[0, 1] == pytest.approx(
        table[pd.Timestamp("2006-10-15"), pd.Timestamp("2006-12-31"), "SIM1_debt"]
    )


@pytest.mark.parametrize("realised", [True, False])
def test_either_realised_figures_or_forecasts_suffice(simulated, realised):
    table = simulated.data["fundamentals"]
    table = table[table["target"].isna() == realised]
    problem = problem_on(
        simulated, table.pivot(index="date", columns="series", values="value") if realised else table
    )
    assert set(problem.figures.records["realised"]) == {realised}
    assert np.isfinite(problem.log_likelihood(simulated.values)).all()


def test_simulated_files_give_back_the_simulated_figures(simulated, tmp_path):
    problem = bs.load_model(simulated.save(tmp_path)).problem({})
    pd.testing.assert_frame_equal(problem.observed.isna(), simulated.problem.observed.isna())
    pd.testing.assert_frame_equal(problem.observed, problem_on(simulated).observed, atol=1e-4)
    np.testing.assert_allclose(problem.figures.origin, simulated.problem.figures.origin, atol=1e-3)


def test_months_without_yields_keep_their_place(simulated):
    yields = simulated.data["yields"]
    problem = problem_on(simulated, yields=yields.drop(index=yields.index[10:14]))
    assert len(problem.observed) == len(yields)
    assert np.isfinite(problem.derive(simulated.values, 0)["fitted"]).all()


def test_a_users_scenarios_replace_the_default_one_that_a_run_keeps(simulated):
    def scenarios(problem):
        return problem.quantities()["scenario_spread"].coords["scenario"]

    assert list(resolved(problem_on(simulated)).default_scenarios["debt"]) == ["debt 10 points higher"]
    stored = problem_on(simulated, default_scenarios={key: {"old": {key: 5}} for key in ("debt", "balance")})
    assert scenarios(revised(stored, {"horizons": [1]})) == ["old"]
    assert scenarios(revised(stored, {"scenarios": {"slump": {"growth": -2}}})) == ["slump"]


def test_a_run_keeps_the_default_priors_of_the_reference_model():
    span = {"start": "2005-01", "end": "2009-12"}
    problem = (
        bs.load_model("fiscal", policy_channel={"parameters": TYPICAL}, data=span).simulate(seed=1).problem
    )
    kept = resolved(problem).policy_channel.default_priors
    assert set(kept) == {*TYPICAL, "macro_error_sd"}
    assert kept["neutral_rate"].as_table() == {"distribution": "Normal", "mu": 3, "sigma": 2}


def later(table):
    years = pd.DateOffset(years=20)
    return table.assign(date=table["date"] + years, target=table["target"] + years)


@pytest.mark.parametrize(
    ("spoil", "changes", "message"),
    [
        (
            lambda table: table[table["series"].str.startswith("SIM1")],
            {},
            "SIM2 has yields but no SIM2_growth and SIM2_debt",
        ),
        (
            lambda table: table,
            {"fiscal_variable": "balance"},
            'SIM1 and SIM2 have .* fiscal_variable = "debt"',
        ),
        (later, {}, r"SIM1_debt \(published 2022.*spreads of SIM1 \(2005-01 to 2009-12\) overlap in 0"),
        (lambda table: table, {"scenarios": {"bad": {"SIM1_dept": 1}}}, "did you mean 'SIM1_debt'"),
        (lambda table: table, {"scenarios": {"bad": {"debt": "ten"}}}, "scenarios.bad.debt"),
        (lambda table: table, {"default_scenarios": {"debt": {}}}, "default_scenarios.debt"),
        (lambda table: table, {"policy_channel": True}, "macro=FILE"),
        (lambda table: table, {"policy_channel": "absent.toml"}, "absent.toml cannot be read"),
        (lambda table: table, {"policy_channel": {"family": "spreads"}}, "family macro_finance"),
        (lambda table: table, {"priors": {"forecast_sd": [0.5, 0]}}, "forecast_sd"),
    ],
)
def test_bad_input_is_named(simulated, spoil, changes, message):
    with pytest.raises(InputError, match=message):
        problem_on(simulated, spoil(simulated.data["fundamentals"]), **changes)


def test_the_real_figures_are_read_with_their_dates(shared_data):
    fundamentals = [shared_data / "macro" / name for name in ("fundamentals_annual.csv", "forecasts.csv")]
    tables = {"yields": shared_data / "euro" / "benchmark_de_fr_it_monthly.csv", "fundamentals": fundamentals}
    observed = bs.load_model("fiscal").problem(tables).observed
    assert observed.loc["2011-10-31", "IT_debt in 14 months"] == pytest.approx(121.385)
    assert observed.loc["2012-04-30", "IT_debt"] == pytest.approx(119.127)
