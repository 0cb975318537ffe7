"""Given spreads, par and zero labels, stale quotes, currencies and simulated values."""

import numpy as np
import pandas as pd
import pytest

from bayesspread.data import DataSettings, load, read
from bayesspread.data.currencies import in_different_currencies
from bayesspread.errors import InputError
from tests.data.samples import assert_holds, walk, warnings_of


@pytest.mark.parametrize(
    ("name", "role", "columns"),
    [("embi_latam_daily.csv", "spreads", "VE|EC|AR|UY"), ("cds_curves_euro.csv", "cds", "GR|DE_1Y")],
)
def test_real_quotes_of_defaults_are_read_whole(shared_data, name, role, columns):
    quotes = pd.read_csv(shared_data / "credit" / name, index_col=0, parse_dates=True).filter(regex=columns)
    np.testing.assert_allclose(read(quotes, role).to_frame(), quotes, rtol=1e-10)


@pytest.mark.parametrize("role", ["cds", "spreads"])
def test_a_file_of_a_default_alone_is_read_with_a_warning(role):
    frame = walk(["GR_5Y"], level=30_000)
    panel = read(frame, role)
    assert_holds(panel, frame)
    assert "extreme" in warnings_of(panel)


def test_an_issuer_in_default_does_not_make_percent_pass_for_basis_points():
    with pytest.raises(InputError, match=r"data\.units\.spreads"):
        read(walk(["BR_10Y", "MX_10Y", "VE_10Y"]) * [1, 1, 100], "spreads")


def test_a_spread_may_be_negative_and_a_yield_is_none(headed):
    frame = walk(["NL_10Y", "IT_10Y"], level=100) - [105, 0]
    assert_holds(read(frame, "spreads"), frame)
    panel = headed(["Italy 10Y yield", "Italy 10Y yield spread", "GSPG10YR Index"], "spreads")
    assert panel.reading[1:] == ("IT_10Y is 'Italy 10Y yield spread'.",)


@pytest.mark.parametrize(
    ("headings", "name", "quotes"),
    [
        (["IT_10Y"], "table.csv", None),
        (["GBTPGR10 Index", "DE10YT=RR"], "table.csv", "par"),
        (["Italy 10Y benchmark"], "table.csv", "par"),
        (["DGS10"], "table.csv", "par"),
        (["SVENY10"], "table.csv", "zero"),
        (["SVENPY10"], "svensson.csv", "par"),
        (["SVENY10", "SVENPY10"], "table.csv", "zero"),
        (["YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_10Y"], "table.csv", "zero"),
        (["YC.B.U2.EUR.4F.G_N_A.SV_C_YM.PY_10Y"], "table.csv", "par"),
        (["IT_10Y"], "benchmark_yields.csv", "par"),
        (["Italy 10Y zero coupon"], "benchmark_yields.csv", "zero"),
        (["IT_10Y"], "taux_par_pays.csv", None),
        (["IT_10Y"], "spot and par yields.csv", None),
        (["SVENY10", "GBTPGR10 Index"], "table.csv", None),
    ],
)
def test_labels_tell_par_from_zero_yields(headed, headings, name, quotes):
    panel = headed(headings, name=name)
    assert panel.quotes == load(panel).quotes == quotes


def frozen(frame, name, rows):
    frame.iloc[rows, frame.columns.get_loc(name)] = frame[name].iloc[rows.start]
    return frame


def test_stale_quotes_are_found_before_the_data_are_thinned():
    # The last two weeks of February, of which a monthly table would have one quote.
    frame = frozen(walk(["IT_5Y", "ES_5Y", "FR_5Y"], level=150), "IT_5Y", slice(25, 35))
    monthly = load(frame, "cds", DataSettings(frequency="monthly"), drop_stale=True)
    assert monthly.values["IT_5Y"].isna().sum() == 1
    assert np.isnan(monthly.values.loc["2020-02-28", "IT_5Y"])
    assert "9 stale quotes" in warnings_of(monthly)
    assert "IT_5Y (9 of 60)" in warnings_of(monthly)
    assert_holds(read(frame, "cds"), frame)
    again = load(read(frame, "cds"), "cds", drop_stale=True)
    assert [note.kind for note in again.notes] == ["stale"]


def test_holidays_and_the_rounding_of_a_calm_premium_are_not_stale():
    calm = walk(["DE_5Y"], 1500, level=12).round()
    assert (calm.diff() == 0).mean().item() > 0.8
    frame = calm.join(frozen(walk(["IT_5Y"], 1500, level=150, seed=1), "IT_5Y", slice(3, 7)))
    assert_holds(load(frame, "cds", drop_stale=True), frame)


def test_three_equal_month_ends_are_stale_and_two_are_chance():
    frame = walk(["IT_5Y"], step="ME", level=150)
    frame = frozen(frozen(frame, "IT_5Y", slice(5, 7)), "IT_5Y", slice(20, 23))
    assert np.flatnonzero(load(frame, "cds", drop_stale=True).values.isna()).tolist() == [21, 22]


@pytest.mark.parametrize(
    ("issuer", "other", "years"),
    [
        ("UK", "DE", [1998, 2000, 2005, 2020]),
        ("IT", "DE", [1998]),
        ("GR", "DE", [1998, 2000]),
        ("LT", "EA", [2000, 2005]),
        ("BR_USD", "US", []),
        ("BB", "US", []),
        ("SIM", "DE", []),
    ],
)
def test_currencies_follow_the_entries_to_the_euro(issuer, other, years):
    dates = pd.DatetimeIndex(["1998-06-30", "2000-06-30", "2005-06-30", "2020-06-30"])
    assert in_different_currencies(issuer, other, dates).year.tolist() == years


@pytest.mark.parametrize("role", ["yields", "spreads", "cds"])
def test_simulated_values_are_read_as_they_are(role):
    frame = walk(["SIM_1Y", "SIM_5Y"]) * [1e-4, 1e6]
    frame.iloc[::3, 0], frame.iloc[7, 1] = -30.0, 1e9
    assert_holds(read(frame, role, simulated=True), frame)
    with pytest.raises(InputError, match="implausible"):
        read(frame, role)
