"""Lists of prices as dealers and debt offices write them."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from bayesspread.curves import zero_curves
from bayesspread.curves.notation import dealers_price
from bayesspread.errors import InputError
from tests.curves import market
from tests.curves.market import ONE_HUMP, TODAY, left_out, notes_of, warnings_of

# Nelson–Siegel curves are several times quicker to fit.
fitted = partial(zero_curves, method="nelson_siegel")
error_bp = partial(market.error_bp, curve=ONE_HUMP)
clean_prices = partial(market.clean_prices, ONE_HUMP)

AS_IN_GERMANY = {"coupons_per_year": 1, "settlement_days": 2}


def bills(**columns):
    days = np.array([60, 150, 330])
    prices = 100 * np.exp(-ONE_HUMP(days / 365.25) * days / 365.25)
    maturities = TODAY + pd.to_timedelta(days + 2, "D")
    table = {"date": TODAY, "issuer": "DE", "isin": ["Z1", "Z2", "Z3"], "maturity_date": maturities}
    return pd.DataFrame(table | {"clean_price": prices} | columns), (100 - prices) * 360 / days


@pytest.mark.parametrize(
    ("text", "price"),
    [
        ("98-21+", 98.671875),
        ("98-19", 98.59375),
        ("101-002", 101 + 0.25 / 32),
        ("99:16", 99.5),
        ("99'317", 99 + 31.875 / 32),
        ("99-15¼", 99 + 15.25 / 32),
        ("99-15 3/4", 99 + 15.75 / 32),
        ("104 5/8", 104.625),
        ("99-32", None),
        ("99-158", None),
    ],
)
def test_dealers_notation(text, price):
    assert dealers_price(text) == price


@pytest.mark.parametrize("mark", ["-", "."])
def test_a_list_in_32nds(tmp_path, mark):
    prices = clean_prices().assign(issuer="US")
    ticks = (256 * prices["clean_price"]).round().astype(int)
    written = [f"{tick // 256}{mark}{tick % 256 // 8:02d}{tick % 8}" for tick in ticks]
    prices.assign(clean_price=written).to_csv(tmp_path / "prices.csv", index=False)
    expected = fitted(prices.assign(clean_price=ticks / 256), **AS_IN_GERMANY)
    result = fitted(tmp_path / "prices.csv", **AS_IN_GERMANY)
    np.testing.assert_allclose(result.bonds["observed"], expected.bonds["observed"], atol=1e-9)


def test_the_middle_of_bid_and_ask():
    prices = clean_prices()
    middle = prices.pop("clean_price")
    prices = prices.assign(bid=middle - 0.2, ask=middle + 0.2)
    prices.loc[5, "bid"] = 0
    result = fitted(prices)
    assert error_bp(result) < 0.001
    assert left_out(result) == {"B5": "no price"}
    assert "middle of bid and ask" in notes_of(result)
    with pytest.raises(InputError, match="yields and not prices"):
        fitted(prices.assign(bid=4.21, ask=4.2))


@pytest.mark.parametrize("columns", [{}, {"coupon": 0.0}, {"coupon": "N/A", "type": "Bubill"}])
def test_bills_shape_the_curve(columns):
    result = fitted(pd.concat([clean_prices(), bills(**columns)[0]]))
    assert error_bp(result) < 0.001
    assert not left_out(result)


@pytest.mark.parametrize("column", ["clean_price", "discount_rate"])
def test_bills_quoted_by_their_discount(column):
    table, rates = bills(clean_price=np.nan)
    prices = pd.concat([clean_prices(), table.assign(**{column: rates})]).assign(issuer="US")
    result = fitted(prices, **AS_IN_GERMANY)
    assert result.bonds["error_bp"].abs().max(skipna=False) < 0.001
    assert "3 quotes of bills read as discount rates" in notes_of(result)


@pytest.mark.parametrize(
    ("clue", "what"),
    [
        ({"security_type": "TIPS"}, "6 index-linked bonds (TIPS)"),
        ({"name": "OAT€i 2030"}, "6 index-linked bonds"),
        ({"index_ratio": 1.21}, "6 index-linked bonds"),
        ({"coupon_type": "Floating", "coupon": "E6M+0.5"}, "6 floaters"),
        ({"description": "Principal Strip", "coupon": np.nan}, "6 strips"),
    ],
)
def test_other_types_are_left_out_with_a_note(clue, what):
    others = clean_prices(errors_bp=-12.0)[::3].assign(isin=list("UVWXYZ"), **clue)
    result = fitted(pd.concat([clean_prices(), others]))
    assert error_bp(result) < 0.001
    assert f"DE: left out for their type, {what}" in notes_of(result)
    assert not warnings_of(result)


def test_a_real_curve_on_request():
    linked = clean_prices(errors_bp=-200.0).assign(
        type="Index-linked", isin=lambda table: "L" + table["isin"]
    )
    result = fitted(pd.concat([clean_prices(), linked]), bond_type="index-linked")
    assert error_bp(result, curve=lambda years: ONE_HUMP(years) - 0.02) < 0.001


def test_letters_in_an_identifier_are_no_type():
    prices = clean_prices()
    prices.loc[:1, "isin"] = ["91282CCT6", "US91282FRN15"]
    assert not left_out(fitted(prices))


def test_listed_cash_flows_lose_the_coupon_that_the_seller_keeps():
    prices, flows = market.market(ONE_HUMP)
    extra = pd.DataFrame({"isin": ["B7"], "date": pd.Timestamp("2015-03-16"), "amount": 4.0})
    prices.loc[7, "accrued"] = -0.04
    result = fitted(prices.drop(columns="clean_price"), pd.concat([flows, extra]))
    assert result.bonds["error_bp"].abs().max() < 0.001


def test_columns_that_are_not_used_may_hold_anything():
    prices = clean_prices().assign(**{"Chg": "unch", "Chg %": [0.1, "x"] * 9, "Notes": None})
    assert error_bp(fitted(prices)) < 0.001


def test_text_among_the_numbers_or_dates_of_a_file_matters_only_in_a_column_that_is_used(tmp_path):
    prices, path = (
        clean_prices().assign(ref=["7", "8", "9K"] * 6, seen=["2024-01-02"] * 17 + ["late"]),
        tmp_path / "a.csv",
    )
    prices.to_csv(path, index=False)
    assert error_bp(fitted(path)) < 0.001
    prices.astype({"clean_price": object}).replace(
        {"clean_price": {prices["clean_price"].iloc[2]: "high"}}
    ).to_csv(path, index=False)
    with pytest.raises(InputError, match=r"a\.csv, row 4: clean_price 'high' is not a number"):
        fitted(path)


def long_parameters(**changes):
    values = {"BETA0": 4.5, "BETA1": -3, "BETA2": -2, "BETA3": 2.5, "TAU1": 1.5, "TAU2": 8, "SR_2Y": 9.9}
    rows = [
        {"KEY": f"YC.B.U2.SV_C_YM.{name}", "REF_AREA": "U2", "TIME_PERIOD": day, "OBS_VALUE": value} | changes
        for name, value in values.items()
        for day in ("2022-03-01", "2022-03-02")
    ]
    return pd.DataFrame(rows)


def test_parameters_in_long_form():
    result = fitted(long_parameters())
    assert error_bp(result, curve=market.USUAL) < 1e-9
    assert result.yields.values.shape == (2, 10)
    assert result.yields.values.columns[0] == "EA_1Y"


def test_two_curves_of_one_issuer_in_long_form_are_refused():
    with pytest.raises(InputError, match="rows 1, 15 give different values for BETA0 on 2022-03-01"):
        fitted(pd.concat([long_parameters(), long_parameters(OBS_VALUE=1.0)]))
