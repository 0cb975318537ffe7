"""Bonds priced by plain loops, with nothing taken from the package."""

import numpy as np
import pandas as pd

TODAY = pd.Timestamp("2015-03-10")
TERMS = (0.4, 0.9, 1.3, 1.8, 2.4, 3.1, 3.7, 4.5, 5.2, 6.1, 7.3, 8.2, 9.4, 10.3, 12.5, 15.2, 20.6, 29.3)
YEARS = np.arange(1.0, 11.0)


def svensson(beta0, beta1, beta2, beta3, tau1, tau2):
    def curve(t):
        slope1, slope2 = (1 - np.exp(-t / tau1)) * tau1 / t, (1 - np.exp(-t / tau2)) * tau2 / t
        return (
            beta0
            + beta1 * slope1
            + beta2 * (slope1 - np.exp(-t / tau1))
            + beta3 * (slope2 - np.exp(-t / tau2))
        )

    return curve


USUAL = svensson(0.045, -0.03, -0.02, 0.025, 1.5, 8.0)
ONE_HUMP = svensson(0.045, -0.03, -0.02, 0.0, 1.5, 1.0)


def market(curve=USUAL, terms=TERMS, date=TODAY, errors_bp=0.0, coupons_per_year=1):
    """Tables of prices and of cash flows. Settlement is two weekdays on, and interest accrues by act/act."""
    settlement = date + pd.offsets.BDay(2)
    prices, flows = [], []
    for index, (term, error) in enumerate(zip(terms, np.broadcast_to(errors_bp, len(terms)), strict=True)):
        maturity = (TODAY + pd.Timedelta(days=round(term * 365.25))).replace(day=15)
        coupon = 2.0 + index % 5
        days = [maturity]
        while days[0] > settlement:
            days.insert(0, maturity - pd.DateOffset(months=12 // coupons_per_year * len(days)))
        amounts = np.full(len(days) - 1, coupon / coupons_per_year)
        accrued = amounts[0] * (settlement - days[0]).days / (days[1] - days[0]).days
        amounts[-1] += 100
        times = np.array([(day - settlement).days / 365.25 for day in days[1:]])
        dirty = amounts @ np.exp(-(curve(times) + error / 1e4) * times)
        prices.append((date, "DE", f"B{index}", coupon, maturity, dirty - accrued, dirty, accrued))
        flows += [(f"B{index}", day, amount) for day, amount in zip(days[1:], amounts, strict=True)]
    columns = ["date", "issuer", "isin", "coupon", "maturity_date", "clean_price", "dirty_price", "accrued"]
    return pd.DataFrame(prices, columns=columns), pd.DataFrame(flows, columns=["isin", "date", "amount"])


def clean_prices(*args, **kwargs):
    return market(*args, **kwargs)[0].drop(columns=["dirty_price", "accrued"])


def error_bp(result, curve=USUAL):
    return 1e4 * np.abs(result.yields.values.to_numpy() - curve(YEARS)).max()


def warnings_of(result):
    return "\n".join(note.text for note in result.yields.notes if note.warning)


def notes_of(result):
    return "\n".join(note.text for note in result.yields.notes if not note.warning)


def left_out(result):
    return {row.bond: row.left_out for row in result.bonds.itertuples() if row.left_out}
