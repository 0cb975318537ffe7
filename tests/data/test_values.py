"""Units, impossible values and doubtful quotes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesspread.data import read
from bayesspread.data.checks.windows import running_quantile
from bayesspread.errors import InputError
from tests.data.samples import assert_holds, walk, warnings_of


@given(st.lists(st.floats(-10, 10), min_size=1, max_size=30), st.sampled_from([3, 7, 21]), st.floats(0, 1))
def test_running_quantiles_equal_those_of_pandas(values, width, share):
    expected = pd.Series(values).rolling(width, center=True, min_periods=1).quantile(share)
    np.testing.assert_allclose(running_quantile(np.array(values), width, share), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("role", "level", "factor", "unit", "key"),
    [
        ("yields", 3, 0.01, "decimal", "data.units"),
        ("yields", 3, 100, "bp", "data.units"),
        ("cds", 150, 0.01, "percent", "data.units.cds"),
        ("cds", 150, 1e-4, "decimal", "data.units.cds"),
        ("spreads", 250, 0.01, "percent", "data.units.spreads"),
        ("spreads", 250, 1e-4, "decimal", "data.units.spreads"),
        ("bond_bid_ask", 5, 0.01, "percent", "data.units.bond_bid_ask"),
        ("returns", 0.5, 0.01, "decimal", "data.units.returns"),
    ],
)
def test_another_unit_is_refused_until_it_is_stated(role, level, factor, unit, key):
    frame = walk(level=level)
    with pytest.raises(InputError, match=f"implausible in .* Set {key} to"):
        read(frame * factor, role)
    assert_holds(read(frame * factor, role, units={role: unit}), frame)


def test_one_series_in_decimals_among_others_in_percent():
    with pytest.raises(InputError, match="IT_10Y is implausible in percent"):
        read(walk() * [1, 0.01])


def test_yields_near_zero_are_not_taken_for_decimals():
    frame = (walk() - 3) / 2
    assert_holds(read(frame.round(3)), frame.round(3))


def test_a_unit_in_the_file_is_used_and_a_recovery_rate_is_none(read_text):
    assert read_text("date,IT_10Y (bp) / 2020-01-14,350").values.iloc[0, 0] == pytest.approx(0.035)
    panel = read_text("Recovery 40% / date,IT_5Y,ES_5Y / 2020-01-14,150,90", "cds")
    assert panel.values.iloc[0, 0] == pytest.approx(0.015)


@pytest.mark.parametrize("wrong", [99.998, 35.2, -999.99, np.inf])
@pytest.mark.parametrize("row", [0, 30, 59])
def test_an_impossible_value_is_left_out_and_named(wrong, row):
    frame = walk()
    frame.iloc[row, 1] = wrong
    panel = read(frame)
    assert_holds(panel, frame.mask(frame == wrong))
    (note,) = panel.notes
    assert (note.warning, note.series) == (True, "IT_10Y")
    assert f"{frame.index[row]:%Y-%m-%d} ({wrong:g})" in note.text


def test_what_lies_outside_the_span_is_not_warned_of():
    frame = walk()
    frame.iloc[2, 1] = 101.5
    assert not read(frame, start="2020-02").notes


def test_a_jump_that_lasts_and_a_slide_into_distress_are_kept_without_a_word():
    frame = walk(["IT_2Y", "GR_2Y"])
    frame.iloc[30:, 0] += 1.9
    frame.iloc[:, 1] = np.r_[np.linspace(4, 9, 30), np.geomspace(10, 180, 30)].round(3)
    panel = read(frame)
    assert_holds(panel, frame)
    assert not panel.notes


def test_a_spike_is_named_and_kept_unless_the_whole_curve_moved():
    frame = walk(["IT_2Y", "IT_5Y", "IT_10Y"])
    frame.iloc[20, 0] += 1
    frame.iloc[40] += 1
    panel = read(frame)
    assert_holds(panel, frame)
    assert warnings_of(panel) == f"IT_2Y: kept 1 spike that may be wrong: 2020-02-10 ({frame.iloc[20, 0]:g})."


def test_frozen_quotes_are_named_and_kept():
    frame = walk()
    frame.iloc[10:20, 0] = frame.iloc[10, 0]
    panel = read(frame)
    assert_holds(panel, frame)
    assert "DE_10Y: kept 10 quotes that look frozen" in warnings_of(panel)


def test_a_change_of_unit_halfway_is_named():
    frame = walk()
    frame.iloc[45:, 0] /= 100
    assert "on 2020-03-16; check that its unit does not change" in warnings_of(read(frame))


def test_a_mistyped_year_is_named():
    frame = walk().rename(index={pd.Timestamp("2020-01-15"): pd.Timestamp("2002-01-15")})
    assert "2002-01-15 is years away" in warnings_of(read(frame))


def test_the_known_blemishes_of_the_real_benchmark_yields(shared_data):
    panel = read(shared_data / "euro" / "benchmark_8_countries_daily.csv")
    notes = {note.series: "" for note in panel.notes}
    for note in panel.notes:
        notes[note.series] += note.text
    for name, date in (("AT_10Y", "2020-04-17"), ("NL_20Y", "2020-05-29"), ("BE_7Y", "2022-03-01")):
        assert np.isnan(panel.values.loc[date, name])
        assert f"cannot be a yield: {date}" in notes[name]
    for name, date in (("FR_1Y", "2021-04-05"), ("AT_2Y", "2024-11-06"), ("IE_1Y", "2025-02-14")):
        assert date in notes[name]
    assert "373 weekend rows" in notes[None]


def test_real_crises_are_kept_and_real_frozen_quotes_named(shared_data):
    path = shared_data / "euro" / "yields_10y_daily.csv"
    assert_holds(read(path), pd.read_csv(path, index_col="date", parse_dates=True))
    assert "1562.5 from 2011-06-10 to 2013-11-29" in warnings_of(
        read(shared_data / "euro" / "cds_5y_daily.csv", "cds")
    )
