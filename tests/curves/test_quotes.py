import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bayesspread.curves import to_zero_yields, zero_curves
from bayesspread.data import Panel
from bayesspread.errors import InputError
from tests.curves.market import USUAL, YEARS, error_bp, svensson, warnings_of


def panel(rows, maturities=YEARS, issuer="DE"):
    dates = pd.bdate_range("2020-01-06", periods=len(rows), name="date")
    return Panel(pd.DataFrame(rows, dates, [f"{issuer}_{m:g}Y" for m in maturities]), "yields", "daily")


def par_yields(curve, maturities=YEARS, per_year=1):
    times = [np.arange(1, per_year * maturity + 1) / per_year for maturity in maturities]
    discounts = [np.exp(-curve(each) * each) for each in times]
    return np.array([per_year * (1 - each[-1]) / each.sum() for each in discounts])


def test_zero_quotes_are_untouched():
    quoted = panel([USUAL(YEARS)])
    assert to_zero_yields(quoted, "zero") is quoted


@pytest.mark.parametrize(("quotes", "count"), [("annual", 1), ("semiannual", 2)])
def test_compounding_keeps_the_discount_factor(quotes, count):
    quoted = np.linspace(-0.01, 0.2, 10)
    zero = to_zero_yields(panel([quoted]), quotes).values.iloc[0]
    assert_allclose(np.exp(-zero * YEARS), (1 + quoted / count) ** (-count * YEARS))


@given(st.floats(-0.01, 0.3), st.floats(-0.05, 0.2), st.floats(-0.05, 0.05), st.floats(0.5, 5))
def test_par_yields_at_every_coupon_date_give_the_exact_curve(level, slope, hump, decay):
    curve = svensson(level, slope, hump, 0, decay, 1)
    assert_allclose(
        to_zero_yields(panel([par_yields(curve)]), "par").values.iloc[0], curve(YEARS), atol=1e-11
    )


@pytest.mark.parametrize("per_year", [1, 2])
def test_sparse_par_yields_in_any_order(per_year):
    maturities = np.array([10.0, 1, 30, 2, 3, 20, 5, 7])
    zero = to_zero_yields(panel([par_yields(USUAL, maturities, per_year)], maturities), "par", per_year)
    assert_allclose(zero.values.iloc[0], USUAL(maturities), atol=0.5e-4)


def test_a_par_yield_under_one_period_is_simple_interest():
    zero = to_zero_yields(panel([[0.04]], [0.25]), "par").values.iloc[0, 0]
    assert zero == pytest.approx(np.log(1.01) / 0.25)


def test_gaps_and_impossible_dates_stay_apart_from_the_rest():
    rows = np.tile(par_yields(USUAL), (4, 1))
    rows[1, 3], rows[2], rows[3, -1] = np.nan, np.nan, 0.9
    both = panel(rows).values.join(panel(np.full((4, 2), 0.05), [2, 5], "IT").values)
    zero = to_zero_yields(Panel(both, "yields", "daily"), "par")
    expected = np.where(np.isnan(rows), np.nan, USUAL(YEARS))
    expected[3] = np.nan
    assert_allclose(zero.values.iloc[:, :10], expected, atol=0.1e-4)
    assert_allclose(zero.values.iloc[:, 10:], np.log(1.05))
    assert any(note.warning and "DE_10Y is left out on 2020-01-09" in note.text for note in zero.notes)


def test_par_yields_fill_the_wanted_maturities_but_none_beyond():
    maturities = np.array([1.0, 2, 3, 5, 7, 10])
    quoted = panel([par_yields(USUAL, maturities)] * 3, maturities).to_frame()
    result = zero_curves(quoted, data={"quotes": "par"}, maturities=[*YEARS, 30])
    assert error_bp(result) < 0.5
    assert "DE_30Y left out" in warnings_of(result)


def parameter_table(**changes):
    row = {"BETA0": 4.5, "BETA1": -3, "BETA2": -2, "BETA3": 2.5, "TAU1": 1.5, "TAU2": 8} | changes
    return pd.DataFrame({"Date": pd.bdate_range("2020-01-06", periods=2), **row})


def test_svensson_parameters_in_either_compounding():
    assert error_bp(zero_curves(parameter_table(), data={"issuer": "DE"})) < 1e-9
    annual = zero_curves(parameter_table(), data={"issuer": "DE", "quotes": "annual"})
    assert error_bp(annual, lambda t: np.log1p(USUAL(t))) < 1e-9


@pytest.mark.parametrize(
    "table",
    [
        parameter_table(BETA3=0, TAU2=-999.99),
        parameter_table(BETA3=np.nan, TAU2=np.nan),
        parameter_table().drop(columns=["BETA3", "TAU2"]),
    ],
)
def test_nelson_siegel_parameters(table):
    assert (
        error_bp(zero_curves(table, data={"issuer": "US"}), svensson(0.045, -0.03, -0.02, 0, 1.5, 1)) < 1e-9
    )


def test_a_date_with_impossible_parameters_is_named():
    result = zero_curves(parameter_table(TAU1=[1.5, -1]), data={"issuer": "US"})
    assert len(result.yields.values) == 1
    assert "US is left out on 2020-01-07" in warnings_of(result)


def test_a_missing_parameter_is_named():
    with pytest.raises(InputError, match="no column TAU2"):
        zero_curves(parameter_table().drop(columns="TAU2"), data={"issuer": "US"})
