"""From a table of prices to dirty prices and payment schedules, with a reason for each row left out."""

import numpy as np
import pandas as pd

from bayesspread.curves.records import Records
from bayesspread.curves.settings import COUPONS_PER_YEAR, CurveSettings
from bayesspread.data import Note
from bayesspread.data.roles import PER_DECIMAL
from bayesspread.errors import InputError

DAYS_PER_YEAR = 365.25

# QuantLib's calendar, less a margin for the coupon period around each end.
_FIRST_YEAR, _LAST_YEAR = 1904, 2197
_TERMS = ["issuer", "bond", "coupon", "issue_date", "maturity_date", "coupons_per_year"]


def leave_out(quotes: pd.DataFrame, rows: pd.Series, reason: str) -> None:
    """Give `rows` this reason, unless they have one."""
    quotes.loc[rows & (quotes["left_out"] == ""), "left_out"] = reason


def read_quotes(
    prices: Records, cashflows: Records | None, settings: CurveSettings, notes: list[Note]
) -> tuple[pd.DataFrame, list[pd.Series]]:
    """A row for each price, and the bonds' payments by date, to which the column `schedule` points."""
    quotes = _quotes(prices, settings, has_cashflows=cashflows is not None)
    quotes = prices.without_repeats(quotes, ["issuer", "bond", "date"], notes)
    _check_units(quotes, prices.name, settings)
    terms = quotes["coupon"].map("{:g}% ".format).astype(str) + quotes["maturity_date"].dt.strftime(
        "%Y-%m-%d"
    )
    quotes["bond"] = quotes["bond"].fillna(terms).fillna("row " + quotes.index.to_series().astype(str))

    first, last = (pd.Timestamp(day) if day else None for day in (settings.data.start, settings.data.end))
    quotes = quotes[~((quotes["date"] < (first or pd.NaT)) | (quotes["date"] > (last or pd.NaT)))]
    if quotes.empty:
        raise InputError(
            f"{prices.name}: no prices{' from data.start to data.end' if first or last else ''}."
        )

    days = quotes["date"].to_numpy("datetime64[D]")
    settlement = np.busday_offset(days, settings.settlement_days, roll="backward")
    quotes = quotes.assign(settlement=np.maximum(settlement, days), left_out="", schedule=-1)
    listed = _listed_payments(cashflows, notes) if cashflows else {}
    final_payments = pd.to_datetime(quotes["bond"].map({bond: p.index[-1] for bond, p in listed.items()}))
    quotes["final_payment"] = final_payments.fillna(quotes["maturity_date"])
    quotes["maturity"] = (quotes["final_payment"] - quotes["settlement"]).dt.days / DAYS_PER_YEAR
    _leave_out_unusable(quotes, is_listed=final_payments.notna())
    return quotes, _attach_schedules(quotes, listed, settings)


def _quotes(prices: Records, settings: CurveSettings, has_cashflows: bool) -> pd.DataFrame:
    prices.require("clean_price", "dirty_price")
    prices.require("date")
    if has_cashflows:
        prices.require("bond")
        prices.require("accrued", "dirty_price", "coupon")
    else:
        prices.require("coupon")
        prices.require("maturity_date")
    percent = 100 / PER_DECIMAL[settings.data.unit("yields")]
    return pd.DataFrame(
        {
            "issuer": prices.issuers(settings.data),
            "bond": prices.labels("bond"),
            **{column: prices.dates(column) for column in ("date", "issue_date", "maturity_date")},
            **{column: prices.numbers(column) for column in ("clean_price", "dirty_price", "accrued")},
            "coupon": prices.numbers("coupon") * percent,
            "coupons_per_year": prices.numbers("coupons_per_year").fillna(settings.coupons_per_year),
        }
    )


def _check_units(quotes: pd.DataFrame, name: str, settings: CurveSettings) -> None:
    prices = quotes["clean_price"].fillna(quotes["dirty_price"])
    typical = prices[prices > 0].median()
    if typical < 3 or typical > 300:
        raise InputError(f"{name}: the median price is {typical:g}, but prices are per 100 of face value.")
    if not settings.data.stated_unit("yields") and 0 < quotes["coupon"].max() < 0.2:
        raise InputError(
            f"{name}: read as percent, no coupon reaches 0.2%. Set data.units to decimal, or to percent."
        )


def _listed_payments(cashflows: Records, notes: list[Note]) -> dict[str, pd.Series]:
    for column in ("bond", "date", "amount"):
        cashflows.require(column)
    table = pd.DataFrame(
        {
            "bond": cashflows.labels("bond"),
            "date": cashflows.dates("date"),
            "amount": cashflows.numbers("amount"),
        }
    )
    faulty = table.isna().any(axis=1) | (table["amount"] < 0)
    if faulty.any():
        raise InputError(
            f"{cashflows.name}, row {faulty.idxmax()}: give a bond, a date and an amount of 0 or more."
        )
    # A last coupon and the principal may stand in two rows of one date, so only exact repeats go.
    distinct = cashflows.without_repeats(table[table["amount"] > 0], ["bond", "date", "amount"], notes)
    return {bond: rows.set_index("date")["amount"].sort_index() for bond, rows in distinct.groupby("bond")}


def _leave_out_unusable(quotes: pd.DataFrame, is_listed: pd.Series) -> None:
    price = quotes["clean_price"].fillna(quotes["dirty_price"])
    has_terms = (quotes["coupon"] >= 0) & quotes["maturity_date"].notna()
    priced_in_full = is_listed & (quotes["dirty_price"].notna() | quotes["accrued"].notna())
    years = quotes[["date", "issue_date", "maturity_date"]].apply(lambda dates: dates.dt.year)
    for rows, reason in (
        (quotes["date"].isna() | quotes["issuer"].isna(), "no date or no issuer"),
        (price.isna(), "no price"),
        (price <= 0, "price not positive"),
        (quotes["maturity"] <= 0, "matured"),
        (quotes["issue_date"] > quotes["settlement"], "not yet issued"),
        (~has_terms & ~is_listed, "no cash flows, and no valid coupon and maturity"),
        (~has_terms & ~priced_in_full, "no accrued interest"),
        (~priced_in_full & (quotes["maturity_date"] <= quotes["settlement"]), "matured"),
        (((years < _FIRST_YEAR) | (years > _LAST_YEAR)).any(axis=1), "a date out of range"),
        (
            (quotes["coupon"] > 0) & ~quotes["coupons_per_year"].isin(COUPONS_PER_YEAR),
            "coupons_per_year not 1, 2, 4 or 12",
        ),
    ):
        leave_out(quotes, rows, reason)


def _attach_schedules(
    quotes: pd.DataFrame, listed: dict[str, pd.Series], settings: CurveSettings
) -> list[pd.Series]:
    """Fill in the columns `schedule` and `price`, the dirty price."""
    # QuantLib is slow to load, and a fit that only converts yields imports this package too.
    from bayesspread.curves.schedules import fixed_coupon_bond

    schedules: list[pd.Series] = []
    quotes["price"] = np.nan
    for _, rows in quotes[quotes["left_out"] == ""].groupby(_TERMS, dropna=False):
        terms = rows.iloc[0]
        payments = listed.get(terms["bond"])
        # A stated accrual belongs with stated payments. Beside a regular schedule, that of a long first
        # coupon would raise the price but not the coupon.
        price = rows["dirty_price"].fillna(rows["clean_price"] + rows["accrued"])
        if payments is None or price.isna().any():
            start = terms["issue_date"]
            generated, accrued = fixed_coupon_bond(
                terms["coupon"],
                rows["settlement"].min() - pd.DateOffset(years=2) if pd.isna(start) else start,
                terms["maturity_date"],
                int(terms["coupons_per_year"]) if terms["coupon"] > 0 else 1,
                settings.day_count,
                rows["settlement"],
            )
            if payments is None:
                payments, price = generated, (rows["clean_price"] + accrued).fillna(rows["dirty_price"])
            else:
                price = price.fillna(rows["clean_price"] + accrued)
        quotes.loc[rows.index, "price"] = price
        quotes.loc[rows.index, "schedule"] = len(schedules)
        schedules.append(payments)
    leave_out(quotes, ~(quotes["price"] > 0), "price not positive")
    return schedules
