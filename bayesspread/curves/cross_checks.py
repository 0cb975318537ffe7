"""Our accrued interest and yields against those that the file states. A gap betrays a wrong convention."""

import numpy as np
import pandas as pd

from bayesspread.curves.bonds import DAYS_PER_YEAR
from bayesspread.curves.wording import on_dates
from bayesspread.data import Note
from bayesspread.data.wording import listing

_YIELD_TOLERANCE = 0.02  # percent
# Markets count the time to a payment in coupon periods, which differs from ours by about a day.
_TIMING_DAYS = 1.5
_ADVICE = "Check settlement_days, coupons_per_year, day_count and the first coupons"


def _rounding(values: pd.Series) -> float:
    """The last place to which a column is written, if that is the second or a later one."""
    known = values.dropna()
    return next((10.0**-places for places in range(2, 7) if np.allclose(known, known.round(places), 0)), 0.0)


def accrued_warnings(quotes: pd.DataFrame) -> list[Note]:
    daily = quotes["coupon"] / DAYS_PER_YEAR
    gaps = (quotes["stated_accrued"] - quotes["own_accrued"]).abs()
    differ = (daily > 0) & (gaps > daily / 2 + _rounding(quotes["stated_accrued"]))
    return [
        _warning(
            issuer,
            rows,
            "accrued interest",
            f"{gaps[rows.index].max():.3f} per 100, or {(gaps / daily)[rows.index].max():.0f} days' interest",
        )
        for issuer, rows in quotes[differ].groupby("issuer")
    ]


def yield_warnings(quotes: pd.DataFrame, observed: pd.Series) -> list[Note]:
    """`observed` holds our yields to maturity by row, in percent and continuously compounded."""
    notes = []
    compared = quotes.assign(observed=observed).dropna(subset=["observed", "stated_yield"])
    for issuer, rows in compared.groupby("issuer"):
        gaps = _yield_gaps(rows)
        rounding = _rounding(rows["clean_price"].fillna(rows["dirty_price"])) / 2
        timing = rows["observed"].abs() * _TIMING_DAYS / DAYS_PER_YEAR * (rows["coupon"] != 0)
        differ = gaps > _YIELD_TOLERANCE + (timing + rounding) / rows["maturity"]
        if differ.any():
            notes.append(_warning(issuer, rows[differ], "yield", f"{100 * gaps[differ].max():.0f} bp"))
    return notes


def _yield_gaps(rows: pd.DataFrame) -> pd.Series:
    """Files seldom say how their yields compound, so the usual way that suits most of the bonds counts."""
    rate, years = rows["observed"].clip(-100, 1000) / 100, rows["maturity"]
    clean = rows["price"] - rows["own_accrued"].fillna(rows["stated_accrued"])
    bond_yields = [
        *(count * np.expm1(rate / count) for count in (1, 2, 4)),
        rate,
        (rows["coupon"] + (100 - clean) / years) / clean,  # Japan's simple yield
    ]
    # In their last year, bonds and bills are often quoted as in the money market.
    days, last_year = years * DAYS_PER_YEAR, (rate * years).where(years < 1.02)
    short_yields = [
        *(np.expm1(last_year) * year / days for year in (360, 365)),
        -np.expm1(-last_year) * 360 / days,
    ]
    stated = min(
        (rows["stated_yield"] * unit for unit in (1, 100)),
        key=lambda each: (each - 100 * rate).abs().median(),
    )
    long_gaps, short_gaps = (
        pd.concat(yields, axis=1, ignore_index=True).mul(100).sub(stated, axis=0).abs()
        for yields in (bond_yields, short_yields)
    )
    return np.fmin(long_gaps[long_gaps.median().idxmin()], short_gaps.min(axis=1))


def _warning(issuer: str, rows: pd.DataFrame, what: str, size: str) -> Note:
    where = f"{listing(rows['bond'].unique())} {on_dates(rows['date'])}"
    text = f"{issuer}: the file's {what} differs from ours for {where}, by up to {size}. {_ADVICE}."
    return Note("suspect", text, warning=True)
