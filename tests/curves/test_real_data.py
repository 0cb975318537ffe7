"""Against published curves. With -s, these print the figures in docs/curves.md."""

import numpy as np
import pandas as pd
import pytest

from bayesspread.curves import zero_curves
from tests.curves.market import warnings_of


def median_error_bp(result):
    """Over all bonds, outliers and filtered ones included."""
    errors = result.bonds["error_bp"].abs()
    assert errors.notna().all()
    print(f"\nmedian yield error: {errors.median():.2f} bp")
    return errors.median()


def from_bundesbank_bp(result, shared_data, years):
    published = pd.read_csv(shared_data / "euro/bundesbank_zero_daily.csv", index_col=0, parse_dates=True)
    ours = 100 * np.expm1(result.yields.values[[f"DE_{year}Y" for year in years]])
    return 100 * (ours - published.loc[ours.index, ours.columns])


@pytest.fixture(scope="module")
def germany_2009(shared_data):
    return zero_curves(shared_data / "euro/bonds_de_2009_prices.csv")


@pytest.mark.parametrize("with_flows", [False, True])
def test_three_issuers_in_2008(shared_data, with_flows):
    flows = shared_data / "euro/bonds_2008_cashflows.csv" if with_flows else None
    result = zero_curves(shared_data / "euro/bonds_2008_prices.csv", flows)
    assert result.yields.values.shape == (1, 30)
    assert median_error_bp(result) < 3
    largest = from_bundesbank_bp(result, shared_data, range(2, 11)).abs().max(axis=None)
    print(f"largest difference from the Bundesbank: {largest:.1f} bp")
    assert largest < 10


def test_germany_in_2009(germany_2009, shared_data):
    assert median_error_bp(germany_2009) < 3
    differences = from_bundesbank_bp(germany_2009, shared_data, range(2, 6)).abs()
    daily = differences.max(axis=1)
    print(f"mean {differences.mean().round(1).to_list()} bp, largest {daily.max():.1f} bp")
    print(f"within 10 bp on {(daily < 10).sum()} of {len(daily)} days")
    assert differences.mean().max() < 10
    # On six days the prices, which are fitted within 2 bp, lie further from the Bundesbank's curve.
    assert (daily < 10).sum() >= 59
    assert germany_2009.parameters["rmse_bp"].max() < 2


def test_the_gaps_of_2009_come_from_the_hour_and_not_from_conventions(germany_2009, shared_data):
    assert "accrued interest differs" not in warnings_of(germany_2009)
    gaps = from_bundesbank_bp(germany_2009, shared_data, range(2, 6)).mean(axis=1)
    published = pd.read_csv(shared_data / "euro/bundesbank_zero_daily.csv", index_col=0, parse_dates=True)
    moves = published[[f"DE_{year}Y" for year in range(2, 6)]].dropna().mean(axis=1).diff()
    coming, past = gaps.corr(moves.shift(-1)), gaps.corr(moves)
    print(f"\ncorrelation of the gap with the Bundesbank's next move {coming:.2f}, with its last {past:.2f}")
    assert coming > 0.6 > 0.2 > abs(past)


def test_the_long_end_of_2009_rests_on_one_bond(germany_2009):
    assert "DE_8Y, DE_9Y, DE_10Y uncertain on 65 dates" in warnings_of(germany_2009)
    assert "rests on one bond" in warnings_of(germany_2009)


def test_the_curve_of_2009_moves_no_more_than_its_bonds(germany_2009):
    of_bonds = (
        germany_2009.bonds.pivot(index="date", columns="bond", values="observed").diff().abs().max(axis=1)
    )
    of_curve = germany_2009.yields.to_frame().diff().abs().max(axis=1)
    print(f"\nlargest daily move beyond the bonds': {100 * (of_curve - of_bonds).max():.1f} bp")
    assert (of_curve - of_bonds).max() < 0.03


def test_nelson_siegel_keeps_the_lone_long_bond(shared_data):
    result = zero_curves(shared_data / "euro/bonds_de_2009_prices.csv", method="nelson_siegel")
    assert (result.parameters["bonds"] == 15).all()


def test_the_feds_parameters_give_its_yields(shared_data):
    ours = zero_curves(shared_data / "world/us_svensson_month_end.csv").yields.to_frame()
    published = pd.read_csv(shared_data / "world/us_uk_zero_month_end.csv", index_col=0, parse_dates=True)
    assert len(ours) == 742
    differences = 100 * (ours - published).abs().max(axis=1).dropna()
    print(f"\n{len(differences)} months, largest but two {differences.nlargest(3).iloc[-1]:.3f} bp")
    assert len(differences) == 483
    assert list(differences[differences > 0.1].index.strftime("%Y-%m")) == ["2012-10", "2015-06"]
