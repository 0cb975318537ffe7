"""Cutting, resampling and joining, and forecasts."""

import numpy as np
import pandas as pd
import pytest

from bayesspread.data import DataSettings, elapsed_years, following_dates, load, read
from bayesspread.errors import InputError
from bayesspread.files import write_csv
from tests.data.samples import assert_holds, days_of, walk, warnings_of

FORECASTS = (
    "date,target,series,value / 2019-04-30,2019,IT_debt,133 / 2019-04-30,2020,IT_debt,134"
    " / 2019-10-31,2020,IT_debt,135 / 2019-10-31,2021,IT_debt,136 / 2019-10-31,2020,IT_growth,0.5"
)


@pytest.mark.parametrize(
    ("step", "frequency"),
    [
        ("B", "daily"),
        ("W-SUN", "weekly"),
        ("BME", "monthly"),
        ("QS", "quarterly"),
        ("YE", "annual"),
        ("6ME", "irregular"),
    ],
)
def test_the_frequency_is_found_and_empty_rows_are_kept(step, frequency):
    frame = walk(step=step, periods=30)
    frame.iloc[[0, 10, -1]] = np.nan
    panel = read(frame)
    assert panel.frequency == frequency
    assert_holds(panel, frame)


def test_weekend_rows_are_left_out_and_never_chosen():
    frame = walk(step="D", periods=21)
    panel = read(frame, frequency="weekly")
    assert_holds(panel, frame.loc[["2020-01-17", "2020-01-24", "2020-01-31"]])
    assert "6 weekend rows" in warnings_of(panel)


def test_a_resampled_row_is_of_one_day_also_across_files():
    frame = walk(periods=15)
    frame.loc["2020-01-24", "IT_10Y"] = np.nan
    panel = read([frame[["DE_10Y"]], frame[["IT_10Y"]].dropna()], frequency="weekly")
    assert_holds(panel, frame.loc[["2020-01-17", "2020-01-23", "2020-01-31"]])


def test_returns_are_compounded():
    frame = walk(["IT_10Y"], 10, level=0.5)
    weekly = read(frame, "returns", frequency="weekly").values["IT_10Y"]
    assert weekly.iloc[1] == pytest.approx(np.prod(1 + frame["IT_10Y"].iloc[5:] / 100) - 1)


def test_the_span_includes_both_ends():
    assert days_of(read(walk(), start="2020-01-30", end="2020-01")) == ["2020-01-30", "2020-01-31"]
    with pytest.raises(InputError, match="the data run from 2020-01-13 to 2020-04-03"):
        read(walk(), start=2021)


def test_data_coarser_than_asked_for_stay_as_they_are_with_a_warning():
    panel = read(walk(step="ME"), frequency="weekly")
    assert panel.frequency == "monthly"
    assert "the yields are only monthly" in warnings_of(panel)


def test_files_may_extend_each_other_but_not_contradict():
    frame = walk()
    assert_holds(read([frame[:40], frame[30:]]), frame)
    with pytest.raises(InputError, match="DE_10Y has two values for 2020-02-24"):
        read([frame[:40], frame[30:] + 0.1])


def test_monthly_files_join_by_month_with_a_warning_if_their_days_differ():
    panel = read([walk(["DE_10Y"], 12, "MS", start="2020-01"), walk(["IT_10Y"], 12, "BME")])
    assert panel.values.shape == (12, 2)
    assert panel.values.notna().all().all()
    assert "their days differ" in warnings_of(panel)


def test_daily_yields_beside_monthly_ones_become_monthly():
    panel = read([walk(["DE_10Y"], 100), walk(["IT_10Y"], 5, "ME")])
    assert (panel.frequency, panel.values.shape) == ("monthly", (5, 2))
    assert "daily data made monthly" in warnings_of(panel)


def test_quarters_stand_in_their_last_month_among_monthly_macro_data(read_text):
    monthly, quarterly = walk(["EA_inflation"], 12, "ME"), walk(["EA_output_gap"], 4, "QS", start="2020-01")
    gap = read([monthly, quarterly], "macro").to_frame()["EA_output_gap"]
    assert list(gap.dropna().index.month) == [3, 6, 9, 12]
    np.testing.assert_allclose(gap.dropna(), quarterly["EA_output_gap"])
    in_one_file = read_text(
        "date,series,value / 2020-01,EA_inflation,1.4 / 2020-02,EA_inflation,1.2 / 2020Q1,EA_output_gap,-2",
        "macro",
    )
    assert in_one_file.values.loc["2020-03-31", "EA_output_gap"] == -0.02


def test_forecasts_alone_give_the_values_for_a_year_ahead(read_text):
    panel = read_text(FORECASTS, "fundamentals", frequency="monthly")
    assert len(panel.forecasts) == 5
    assert not panel.is_realised
    assert list(panel.values["IT_debt"]) == pytest.approx([1.33, 1.35])


def test_beside_forecasts_the_values_are_the_realised_figures_only(write, tmp_path):
    realised = walk(["IT_debt"], 5, "YE", level=130, start="2015")
    panel = read([realised, write(FORECASTS)], "fundamentals")
    pd.testing.assert_frame_equal(panel.values, realised / 100, check_freq=False)
    assert (panel.is_realised, panel.frequency, len(panel.forecasts)) == (True, "annual", 5)
    write_csv(panel.to_frame(), tmp_path / "clean.csv")
    for again in (read(panel.to_frame(), "fundamentals"), read(tmp_path / "clean.csv", "fundamentals")):
        pd.testing.assert_frame_equal(again.values, panel.values)
        pd.testing.assert_frame_equal(again.forecasts, panel.forecasts)


def test_no_forecast_made_after_the_end_is_kept(read_text):
    panel = load(read_text(FORECASTS, "fundamentals"), "fundamentals", DataSettings(end="2019-06"))
    assert list(panel.forecasts["value"]) == pytest.approx([1.33, 1.34])
    assert list(panel.values) == ["IT_debt"]


def test_a_panel_is_only_cut_and_resampled(tmp_path):
    frame = walk(step="D", periods=120)
    frame.iloc[3] = 101.0
    frame.to_csv(tmp_path / "table.csv")
    settings = DataSettings(start="2020-01-15", frequency="weekly")

    def italian(name):
        return name == "IT_10Y"

    once = load(read(tmp_path / "table.csv"), "yields", settings.model_copy(update={"units": "bp"}), italian)
    twice = load(once, "yields", settings, italian)
    assert once.values.equals(load(tmp_path / "table.csv", "yields", settings, italian).values)
    assert twice.values.equals(once.values)
    assert (twice.notes, twice.sources, twice.available) == (once.notes, ("table.csv",), ("DE_10Y", "IT_10Y"))
    assert "IT_10Y: left out" in warnings_of(twice)
    assert "DE_10Y" not in warnings_of(twice)
    with pytest.raises(InputError, match="were read as yields"):
        load(once, "cds")


def test_a_hole_counts_its_periods():
    dates = pd.DatetimeIndex(["2020-01-09", "2020-01-10", "2020-01-13", "2020-01-22"])
    np.testing.assert_allclose(np.diff(elapsed_years(dates, "daily")) * 260, [1, 1, 7])
    assert list(following_dates("2020-01-30", "monthly", 2).day) == [29, 31]


@pytest.mark.parametrize(
    ("path", "role"),
    [
        ("euro/benchmark_de_fr_it_monthly.csv", "yields"),
        ("euro/cds_5y_daily.csv", "cds"),
        ("euro/ecb_zero_aaa_daily.csv", "yields"),
        ("macro/euro_area_quarterly.csv", "macro"),
        ("macro/fundamentals_annual.csv", "fundamentals"),
        ("world/au_corporate_month_end.csv", "yields"),
    ],
)
def test_real_clean_files_read_as_pandas_reads_them(shared_data, path, role):
    assert_holds(
        read(shared_data / path, role), pd.read_csv(shared_data / path, index_col="date", parse_dates=True)
    )


def test_realised_figures_that_equal_their_forecasts_stay_realised():
    dates = pd.date_range("2010", periods=8, freq="YE", name="date")
    realised = pd.DataFrame({"IT_growth": np.linspace(1, 2, 8), "IT_debt": np.linspace(110, 130, 8)}, dates)
    forecasts = realised.reset_index().melt("date", var_name="series")
    forecasts["target"] = forecasts["date"] + pd.offsets.YearEnd()
    panel = read([realised, forecasts], "fundamentals")
    assert read(panel, "fundamentals").values.equals(panel.values)


def test_no_message_can_steer_the_terminal():
    assert str(InputError("IT\x1b[31m is unknown")) == r"IT\x1b[31m is unknown"
