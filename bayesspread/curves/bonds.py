"""From a table of prices to dirty prices and payment schedules, with a reason for each row left out."""

import pandas as pd

from bayesspread.curves.conventions import convention_notes, with_conventions
from bayesspread.curves.notation import with_fraction
from bayesspread.curves.quoted_prices import price_columns, settle_prices
from bayesspread.curves.records import Records
from bayesspread.curves.securities import OTHER_TYPE, of_other_type, security_kinds, type_notes
from bayesspread.curves.settings import COUPONS_PER_YEAR, CurveSettings
from bayesspread.data import Note
from bayesspread.data.roles import PER_DECIMAL
from bayesspread.data.wording import listing
from bayesspread.errors import InputError

DAYS_PER_YEAR = 365.25

# QuantLib's calendar, less a margin for the coupon period around each end.
_FIRST_YEAR, _LAST_YEAR = 1904, 2197
_LONGEST_BILL = pd.Timedelta(days=380)
_OPTIONAL_DATES = ("accrual_start", "first_coupon_date", "settlement_date", "ex_dividend_date")


def leave_out(quotes: pd.DataFrame, rows: pd.Series, reason: str) -> None:
    """Give `rows` this reason, unless they have one."""
    if rows.any():
        quotes.loc[rows & (quotes["left_out"] == ""), "left_out"] = reason


def read_quotes(
    prices: Records, cashflows: Records | None, settings: CurveSettings, notes: list[Note]
) -> tuple[pd.DataFrame, list[pd.Series]]:
    """A row for each price, and the bonds' payments by date, to which the column `schedule` points."""
    # QuantLib is slow to load, and a fit that only converts yields imports this package too.
    from bayesspread.curves.payments import attach_schedules

    listed = _listed_payments(cashflows, notes) if cashflows else {}
    quotes = _quotes(prices, settings, notes, has_cashflows=cashflows is not None)
    quotes = with_conventions(quotes, prices, settings, notes)
    quotes = prices.without_repeats(quotes, ["issuer", "bond", "date"], notes)
    _check_coupons(quotes, prices.name, settings)
    unstated = _mark_bills(quotes, is_listed=quotes["bond"].isin(listed))
    settle_prices(quotes, prices.name, notes)
    _check_prices(quotes, prices.name)
    _name_bonds(quotes, prices)
    if unstated.any():
        bills = listing(quotes.loc[unstated, "bond"].unique())
        notes.append(Note("filled", f"{prices.name}: taken as bills, for having no coupon: {bills}."))

    first, last = (pd.Timestamp(day) if day else None for day in (settings.data.start, settings.data.end))
    quotes = quotes[~((quotes["date"] < (first or pd.NaT)) | (quotes["date"] > (last or pd.NaT)))]
    if quotes.empty:
        raise InputError(
            f"{prices.name}: no prices{' from data.start to data.end' if first or last else ''}."
        )

    quotes = quotes.assign(
        left_out="",
        stated_accrued=quotes["accrued"].fillna((quotes["dirty_price"] - quotes["clean_price"]).round(9)),
    )
    leave_out(quotes, of_other_type(quotes["kind"], settings) & quotes["issuer"].notna(), OTHER_TYPE)
    final_payments = pd.to_datetime(quotes["bond"].map({bond: p.index[-1] for bond, p in listed.items()}))
    quotes["final_payment"] = final_payments.fillna(quotes["maturity_date"])
    quotes["maturity"] = (quotes["final_payment"] - quotes["settlement"]).dt.days / DAYS_PER_YEAR
    _leave_out_unusable(quotes, is_listed=final_payments.notna())
    schedules = attach_schedules(quotes, listed, settings)
    leave_out(quotes, ~(quotes["price"] > 0), "price not positive")
    notes += [*convention_notes(quotes, settings), *type_notes(quotes, prices)]
    return quotes, schedules


def _quotes(prices: Records, settings: CurveSettings, notes: list[Note], has_cashflows: bool) -> pd.DataFrame:
    kinds = security_kinds(prices)
    # The figures of other types are not read: a floater's coupon may be a formula.
    wanted = prices.only(~of_other_type(kinds, settings))
    quoted = price_columns(wanted)
    prices.require("date")
    if has_cashflows:
        prices.require("bond")
        prices.require("accrued", "dirty_price", "coupon")
    else:
        prices.require("coupon")
        prices.require("maturity_date")
    percent = 100 / PER_DECIMAL[settings.data.unit("yields")]
    quotes = pd.DataFrame(
        {
            "issuer": prices.issuers(settings.data),
            "bond": prices.labels("bond"),
            "kind": kinds,
            **{column: prices.dates(column) for column in ("date", "issue_date", "maturity_date")},
            **{column: wanted.dates(column, notes) for column in _OPTIONAL_DATES},
            **quoted,
            "accrued": wanted.numbers("accrued"),
            "coupon": wanted.numbers("coupon", with_fraction) * percent,
            "discount_rate": wanted.numbers("discount_rate", notes=notes) * percent,
            "stated_yield": wanted.numbers("yield", notes=notes) * percent,
        }
    )
    return quotes.assign(accrual_start=quotes["accrual_start"].fillna(quotes["issue_date"]))


def _mark_bills(quotes: pd.DataFrame, is_listed: pd.Series) -> pd.Series:
    """Add `is_bill`, and give bills and strips a coupon of 0. Returns the bills that the file left open."""
    start = quotes["issue_date"].fillna(quotes["settlement"])
    may_be_bill = (quotes["kind"] == "") & (quotes["maturity_date"] - start <= _LONGEST_BILL)
    blank = quotes["coupon"].isna() & ~is_listed
    unstated = blank & may_be_bill & (quotes["accrued"].fillna(0) == 0)
    quotes.loc[unstated | (blank & quotes["kind"].isin(["bill", "strip"])), "coupon"] = 0.0
    quotes["is_bill"] = (quotes["coupon"] == 0) & (may_be_bill | (quotes["kind"] == "bill"))
    return unstated


def _name_bonds(quotes: pd.DataFrame, prices: Records) -> None:
    """A bond with no identifier goes by its name, or else by its terms."""
    coupons = quotes["coupon"].map("{:g}% ".format).astype(str).where(quotes["coupon"].notna(), "")
    terms = coupons.mask(quotes["is_bill"], "bill ") + quotes["maturity_date"].dt.strftime("%Y-%m-%d")
    rows = "row " + quotes.index.to_series().astype(str)
    names = prices.labels("name", notes=[]).reindex(quotes.index)
    # A name that several bonds share, such as TREASURY NOTE, tells none of them apart.
    names = names.where(terms.groupby(names).transform("nunique") == 1)
    quotes["bond"] = quotes["bond"].fillna(names).fillna(terms).fillna(rows)


def _check_prices(quotes: pd.DataFrame, name: str) -> None:
    prices = quotes["clean_price"].fillna(quotes["dirty_price"])
    typical = prices[prices > 0].median()
    if typical < 3 or typical > 300:
        raise InputError(f"{name}: the median price is {typical:g}, but prices are per 100 of face value.")


def _check_coupons(quotes: pd.DataFrame, name: str, settings: CurveSettings) -> None:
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
    dates = quotes[["date", "issue_date", "accrual_start", "first_coupon_date", "maturity_date"]]
    years = dates.apply(lambda column: column.dt.year)
    first_coupon = quotes["first_coupon_date"].where(~is_listed & (quotes["coupon"] > 0))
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
        (first_coupon > quotes["maturity_date"], "first coupon after maturity"),
        (
            (first_coupon > quotes["settlement"]) & quotes["accrual_start"].isna(),
            "a first coupon to come, but no issue_date",
        ),
        (
            (quotes["coupon"] > 0) & ~quotes["coupons_per_year"].isin(COUPONS_PER_YEAR),
            "coupons_per_year not 1, 2, 4 or 12",
        ),
    ):
        leave_out(quotes, rows, reason)
