import numpy as np
import pandas as pd
import pytest

from bayesspread.curves import zero_curves
from bayesspread.curves.schedules import FixedCouponBond
from bayesspread.errors import InputError
from tests.curves.market import TERMS, TODAY, clean_prices, error_bp, left_out, market, warnings_of


@pytest.mark.parametrize(
    ("columns", "with_flows"),
    [
        (["dirty_price", "coupon", "maturity_date"], False),
        (["isin", "dirty_price"], True),
        (["isin", "clean_price", "accrued"], True),
        (["isin", "clean_price", "coupon", "maturity_date"], True),
    ],
)
def test_each_way_to_state_a_bond(columns, with_flows):
    prices, flows = market()
    result = zero_curves(
        prices[["date", *columns]], flows if with_flows else None, data={"issuer": "Germany"}
    )
    assert error_bp(result) < 0.001
    assert result.yields.values.columns[0] == "DE_1Y"


def test_semiannual_coupons_by_setting_or_by_column():
    prices = clean_prices(coupons_per_year=2)
    assert error_bp(zero_curves(prices, coupons_per_year=2)) < 0.001
    assert error_bp(zero_curves(prices.assign(coupons_per_year=2))) < 0.001


def test_past_payments_and_a_separate_principal():
    prices, flows = market()
    last = ~flows.duplicated("isin", keep="last")
    past = flows[last].assign(date=TODAY + pd.Timedelta(days=1), amount=3.0)
    split = pd.concat(
        [flows.assign(amount=flows["amount"] - 100 * last), flows[last].assign(amount=100), past]
    )
    assert error_bp(zero_curves(prices, split)) < 0.001


@pytest.mark.parametrize(
    ("day_count", "fraction"),
    [
        ("act/act", 107 / 366),
        ("act/365", 107 / 365),
        ("act/360", 107 / 360),
        ("30/360", 106 / 360),
        ("30e/360", 105 / 360),
    ],
)
def test_day_counts(day_count, fraction):
    start, maturity, settlement = pd.to_datetime(["2010-09-15", "2020-09-15", "2015-12-31"])
    accrued = FixedCouponBond(5.0, start, maturity, 1, day_count).accrued(pd.Series([settlement]))
    assert accrued[0] == pytest.approx(5 * fraction)


def test_a_short_first_coupon():
    start, maturity = pd.to_datetime(["2015-01-15", "2017-04-15"])
    payments = FixedCouponBond(4.0, start, maturity, 1, "act/act").payments()
    assert payments.groupby(level=0).sum().to_list() == pytest.approx([4 * 90 / 365, 4, 104])


@pytest.mark.parametrize(
    ("column", "value", "reason", "warns"),
    [
        ("clean_price", 0.0, "price not positive", True),
        ("clean_price", -99.0, "price not positive", True),
        ("clean_price", np.nan, "no price", True),
        ("clean_price", 1e-9, "outlier", True),
        ("clean_price", 1e9, "outlier", True),
        ("maturity_date", pd.Timestamp("2015-03-11"), "matured", True),
        ("maturity_date", pd.Timestamp("9999-12-31"), "a date out of range", True),
        ("coupon", np.nan, "no cash flows, and no valid coupon and maturity", True),
        ("issue_date", pd.Timestamp("2015-04-01"), "not yet issued", True),
        ("maturity_date", pd.Timestamp("2015-04-01"), "under 1 month(s) to maturity", False),
        ("coupon", 0.5, "coupon outside 1% to 10%", False),
        ("coupon", 11.0, "coupon outside 1% to 10%", False),
        ("issue_date", pd.Timestamp("1989-12-31"), "issued before 1990-01-01", False),
    ],
)
def test_a_bad_or_filtered_bond_is_named_and_left_out(column, value, reason, warns):
    prices = clean_prices().assign(issue_date=pd.Timestamp("2000-01-01"))
    prices.loc[6, column] = value
    result = zero_curves(prices)
    assert left_out(result) == {"B6": reason}
    [note] = [note for note in result.yields.notes if note.kind != "converted"]
    assert f"B6 left out on 2015-03-10: {reason}" in note.text
    assert note.warning == warns
    assert error_bp(result) < 0.001


@pytest.mark.parametrize("column", ["date", "issuer"])
def test_a_row_with_no_date_or_issuer_is_named_by_number(column):
    prices = clean_prices()
    prices.loc[6, column] = None
    assert "row 7: no date or no issuer" in warnings_of(zero_curves(prices))


def test_low_coupons_stay_where_they_are_usual_unless_the_user_says_otherwise():
    prices, flows = market()
    prices.loc[::2, "coupon"] = 0.25
    assert not left_out(zero_curves(prices, flows))
    assert len(left_out(zero_curves(prices, flows, coupon_range=[1, 10]))) == 9


def test_a_date_with_too_few_bonds_does_not_stop_the_others():
    thin = clean_prices(terms=TERMS[:4], date=TODAY + pd.Timedelta(days=1))
    result = zero_curves(pd.concat([thin, clean_prices()]))
    assert list(result.yields.values.index) == [TODAY]
    assert "DE has no curve on 2015-03-11: under 5 usable bonds" in warnings_of(result)


def test_order_and_exact_repeats_do_not_matter():
    prices = clean_prices(errors_bp=np.cos(TERMS))
    shuffled = zero_curves(pd.concat([prices[::-1], prices[:2]]))
    pd.testing.assert_frame_equal(shuffled.yields.values, zero_curves(prices).yields.values)
    assert "row 19, 20" in shuffled.yields.notes[0].text


def test_start_end_and_frequency():
    prices = pd.concat([clean_prices(date=day) for day in pd.bdate_range(TODAY, "2015-03-24")])
    result = zero_curves(prices, data={"start": "2015-03-12", "end": "2015-03-20", "frequency": "weekly"})
    assert list(result.yields.values.index.day) == [13, 20]


def test_columns_can_be_renamed():
    prices = clean_prices().rename(columns={"clean_price": "Kurs", "maturity_date": "Maturity Date"})
    assert error_bp(zero_curves(prices, data={"columns": {"Kurs": "clean_price"}})) < 0.001


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda table: table.rename(columns={"clean_price": "price"}),
            "no column clean_price or dirty_price",
        ),
        (lambda table: table.drop(columns="coupon"), "no column coupon"),
        (lambda table: table.drop(columns="issuer"), "data.issuer"),
        (lambda table: table.assign(clean_price=table["clean_price"] / 100), "per 100"),
        (lambda table: table.assign(coupon=table["coupon"] / 100), "data.units"),
        (lambda table: table.assign(coupon="four"), "row 1: coupon 'four' is not a number"),
        (lambda table: table.assign(maturity_date=4.5), "maturity_date '4.5' is not a date"),
        (lambda table: pd.concat([table, table[:1].assign(clean_price=99)]), "rows 1, 19 .* B0 2015-03-10"),
        (lambda table: table[:3], "no date gives a curve. DE has no curve"),
        (lambda table: table.assign(clean_price=0), "no date gives a curve.*price not positive"),
        (lambda table: table[:0], "no prices"),
        (lambda table: table[["date"]].assign(DE_10Y=1.0), "data.quotes"),
    ],
)
def test_a_table_that_cannot_be_used_says_why(spoil, message):
    with pytest.raises(InputError, match=message):
        zero_curves(spoil(clean_prices()))


def test_an_empty_column_of_issuers_counts_as_none():
    prices = clean_prices().assign(issuer=np.nan)
    with pytest.raises(InputError, match=r"no column names the issuer\. Set data\.issuer"):
        zero_curves(prices)
    assert error_bp(zero_curves(prices, data={"issuer": "DE"})) < 0.001


def test_an_unknown_setting_names_the_nearest():
    with pytest.raises(InputError, match="maturities"):
        zero_curves(clean_prices(), maturites=[1])
