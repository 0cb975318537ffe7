"""Zero curves from SIMULATED bond prices, one of which is wrong: python examples/curves.py"""

import numpy as np
import pandas as pd

from bayesspread.curves import Curves, zero_curves


def true_yield(years: np.ndarray) -> np.ndarray:
    return 0.04 - 0.025 * (1 - np.exp(-years / 2)) / (years / 2)


def simulated_prices() -> pd.DataFrame:
    """Fifteen bonds with annual coupons over one week, with errors of 1 bp in yield."""
    random = np.random.default_rng(1)
    rows = []
    for date in pd.bdate_range("2024-03-04", periods=5):
        for number in range(15):
            coupon = 2.0 + number % 4
            payment_dates = pd.date_range("2024-10-15", periods=number + 1, freq=pd.DateOffset(years=1))
            years = (payment_dates - date).days.to_numpy() / 365.25
            discounts = np.exp(-(true_yield(years) + random.normal(0, 1e-4)) * years)
            rows.append(
                (
                    date,
                    f"SIM{number}",
                    coupon,
                    payment_dates[-1],
                    coupon * discounts.sum() + 100 * discounts[-1],
                )
            )
    return pd.DataFrame(rows, columns=["date", "bond", "coupon", "maturity_date", "dirty_price"])


def main() -> Curves:
    prices = simulated_prices()
    prices.loc[20, "dirty_price"] += 3

    curves = zero_curves(prices, maturities=[2, 5, 10], settlement_days=0, data={"issuer": "SIM"})

    print("Zero yields from simulated bonds, in percent:")
    print(curves.yields.to_frame().round(3))
    print("True:", (100 * true_yield(np.array([2, 5, 10]))).round(3))
    for note in curves.yields.notes:
        print(note.text)
    return curves


if __name__ == "__main__":
    main()
