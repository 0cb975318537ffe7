"""A wrong unit is found in each series, and true values at the extremes are read."""

import numpy as np
import pandas as pd
import pytest

from bayesspread.data import read
from bayesspread.errors import InputError
from tests.data.samples import assert_holds, walk, warnings_of


def lively(levels, periods=24, step="ME", volatility=0.08, digits=4):
    """Random walks from these levels, with moves in proportion to them."""
    moves = np.random.default_rng(1).normal(0, volatility, (periods, len(levels)))
    dates = pd.date_range("2011-01-31", periods=periods, freq=step, name="date", unit="us")
    values = np.array(list(levels.values())) * np.exp(moves.cumsum(axis=0))
    return pd.DataFrame(values, dates, list(levels)).round(digits)


@pytest.mark.parametrize(
    ("role", "levels"),
    [
        ("bond_bid_ask", {"ES_10Y": 2.5, "IE_10Y": 37, "GR_10Y": 75}),
        ("cds_bid_ask", {"FR_5Y": 4, "GR_5Y": 300}),
        ("cds", {"DE_5Y": 45, "IT_5Y": 300, "GR_5Y": 2500}),
    ],
)
def test_one_wide_spread_does_not_hide_that_all_are_in_percent(role, levels):
    frame = lively(levels, digits=2)
    with pytest.raises(InputError, match=rf"{next(iter(levels))} is implausible .* Set data\.units\.{role}"):
        read(frame / 100, role)
    assert_holds(read(frame / 100, role, units={role: "percent"}), frame)


@pytest.mark.parametrize(
    ("role", "levels", "periods"),
    [
        ("yields", {"DE_10Y": 3, "IT_10Y": 5, "GR_10Y": 30}, 5),
        ("fundamentals", {"IT_inflation": 2, "ES_inflation": 3, "TR_inflation": 45}, 5),
        ("fundamentals", {"IT_debt": 120, "ES_debt": 70, "SD_debt": 400}, 5),
        ("returns", {"DE_10Y": 1.5, "GR_10Y": 22}, 24),
    ],
)
def test_one_issuer_in_distress_does_not_hide_that_all_are_in_decimals(role, levels, periods):
    frame = lively(levels, periods, volatility=0.02, digits=2)
    with pytest.raises(InputError, match=f"{next(iter(levels))} is implausible in percent"):
        read(frame / 100, role)
    assert_holds(read(frame / 100, role, units={role: "decimal"}), frame)


@pytest.mark.parametrize(
    ("levels", "reason"),
    [
        ({"PT_2Y": 0.15, "DE_2Y": 1.6}, "DE_2Y, which is safer"),
        ({"GR_10Y": 0.25, "IT_10Y": 5}, "IT_10Y, which is safer"),
        ({"TR_10Y": 0.22, "DE_10Y": 0.4}, "bonds of TR are not known"),
        ({"CCC_2Y": 0.45, "CCC_10Y": 25}, "CCC_10Y is around"),
    ],
)
def test_a_distressed_yield_in_decimals_among_others_in_percent(levels, reason):
    frame, name = lively(levels, volatility=0.06), next(iter(levels))
    with pytest.raises(InputError, match=rf'{name} is implausible in percent: .*{reason}.*"\(decimal\)"'):
        read(frame)
    assert_holds(read(frame.rename(columns={name: f"{name} (decimal)"})), frame * [100, 1])
    assert_holds(read(frame, units="percent"), frame)


@pytest.mark.parametrize(
    "levels",
    [
        {"JP_10Y": 0.25, "CH_10Y": 0.3, "DE_10Y": 2.5, "BR_10Y": 13},
        {"DE_2Y": 0.15, "IT_2Y": 4, "GR_2Y": 30},
        {"PT_10Y": 0.3, "IT_10Y": 1.5, "GR_10Y": 2, "US_10Y": 2},
        {"IT_3M": 0.3, "DE_10Y": 1.9},
        {"US_3M": 0.3, "US_10Y": 3.8},
    ],
)
def test_true_yields_near_zero_beside_high_ones(levels):
    assert_holds(read(lively(levels)), lively(levels))


@pytest.mark.parametrize(("levels", "digits"), [({"DE_10Y": 0.2}, 1), ({"DE_10Y": 0.25, "IT_10Y": 0.7}, 4)])
def test_true_bid_ask_spreads_under_a_basis_point(levels, digits):
    frame = lively(levels, volatility=0.03, digits=digits)
    assert_holds(read(frame, "bond_bid_ask"), frame)


def test_the_users_unit_wins_over_stillness_and_a_files_does_not():
    pinned = walk(["JP_3M"]) / 100
    assert_holds(read(pinned, units="percent"), pinned)
    with pytest.raises(
        InputError, match=r"JP_3M is implausible in the unit that the file gives.*data\.units"
    ):
        read(pinned.add_suffix(" (%)"))


def test_yields_above_sixty_percent_need_a_unit_or_a_curve_in_distress():
    frame = lively({"DE_2Y": 0.4, "GR_1Y": 350, "GR_2Y": 95, "GR_10Y": 28}, step="B", volatility=0.02)
    assert_holds(read(frame), frame)
    assert "GR_2Y: kept values around" in warnings_of(read(frame))
    for alone in (frame[["DE_2Y", "GR_2Y"]], frame[["GR_2Y", "GR_10Y"]]):
        with pytest.raises(InputError, match=r'GR_2Y is implausible .* or to "percent" if that is right'):
            read(alone)
        assert_holds(read(alone, units="percent"), alone)
        assert_holds(read(alone.add_suffix(" (%)")), alone)
    with pytest.raises(InputError, match="GR_1Y is implausible in decimals"):
        read(frame[["GR_1Y"]], units="decimal")


def test_the_shared_cases(shared_data):
    cases = shared_data / "cases"
    with pytest.raises(InputError, match=r"data\.units\.bond_bid_ask"):
        read(cases / "bid_ask_in_percent.csv", "bond_bid_ask")
    stated = read(cases / "bid_ask_in_percent.csv", "bond_bid_ask", units={"bond_bid_ask": "percent"})
    assert stated.to_frame().loc["2022-04-01", "IT_10Y"] == pytest.approx(3.2)
    with pytest.raises(InputError, match="GR_10Y is implausible in percent"):
        read(cases / "greece_in_decimals.csv")
    high = read(cases / "yields_above_60.csv", units="percent")
    assert high.to_frame().loc["2011-12-02", "GR_2Y"] == pytest.approx(97.015)
