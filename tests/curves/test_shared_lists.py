"""The invented lists in the shared data, each priced from one Nelson–Siegel curve."""

import numpy as np
import pytest

from bayesspread.curves import zero_curves
from tests.curves.market import left_out, notes_of, svensson, warnings_of

CURVE = svensson(0.046, 0.008, -0.025, 0.0, 2.0, 1.0)
SEMI = {"coupons_per_year": 2, "settlement_days": 1}
SHORT, LONG = [0.25, 0.5, 1, 2, 5, 10], [1, 2, 5, 10]


@pytest.mark.parametrize(
    ("name", "keys", "maturities", "unused", "note"),
    [
        ("gilts_ex_dividend", SEMI, LONG, 0, "10 prices ex-dividend"),
        ("long_first_coupon_dirty", {}, LONG, 0, "first coupon dates (from the file)"),
        ("long_first_coupon_clean", {}, LONG, 0, "first coupon dates (from the file)"),
        ("act365_equal_coupons", {"coupons_per_year": 2, "day_count": "act/365"}, SHORT, 0, "act/365"),
        ("prices_in_32nds", SEMI, LONG, 0, "T+1 (as set)"),
        ("bills_blank_coupon", SEMI, SHORT, 0, "act/act (its market's)"),
        ("unused_text_column", SEMI, LONG, 0, "T+1 (as set)"),
        ("gilts_mixed_types", SEMI | {"data": {"issuer": "UK"}}, SHORT, 17, "6 strips"),
        ("treasury_quotes_tips", SEMI | {"data": {"issuer": "US"}}, SHORT, 9, "9 index-linked bonds (TIPS)"),
    ],
)
def test_a_list_gives_the_curve(shared_data, name, keys, maturities, unused, note):
    result = zero_curves(shared_data / f"cases/{name}.csv", maturities=maturities, **keys)
    np.testing.assert_allclose(result.yields.values.iloc[0], CURVE(np.array(maturities)), atol=0.5e-4)
    assert len(left_out(result)) == unused
    assert note in notes_of(result)
    assert not warnings_of(result)


def test_the_ecbs_parameters_in_long_form(shared_data):
    yields = zero_curves(shared_data / "cases/ecb_curve_long.csv").yields.to_frame()
    first = yields.loc["2022-03-01", ["EA_2Y", "EA_5Y", "EA_10Y"]]
    np.testing.assert_allclose(first, [1.4911, 1.9513, 2.3266], atol=1e-4)
