"""One price for each row, per 100, from the ways in which lists quote it."""

import pandas as pd

from bayesspread.curves.notation import dealers_price, from_pointed_32nds
from bayesspread.curves.records import Records
from bayesspread.data import Note
from bayesspread.data.wording import counted
from bayesspread.errors import InputError

# No bill is priced this low, and quote sheets put bills' discount rates in the columns of prices.
_HIGHEST_RATE = 20.0
_DISCOUNT_YEAR = 360


def price_columns(prices: Records) -> dict[str, pd.Series]:
    """`clean_price`, `dirty_price`, and the two sides of a quote where the table has neither."""
    columns = {column: prices.numbers(column, dealers_price) for column in ("clean_price", "dirty_price")}
    if not prices.has("clean_price", "dirty_price"):
        for sides in (("mid",), ("bid", "ask")):
            if all(map(prices.has, sides)):
                return columns | {side: prices.numbers(side, dealers_price) for side in sides}
        prices.require("clean_price", "dirty_price")
    return columns


def settle_prices(quotes: pd.DataFrame, name: str, notes: list[Note]) -> None:
    """Fill `clean_price` from the middle of bid and ask, and from the discount rates of bills."""
    sides = [side for side in ("mid", "bid", "ask") if side in quotes]
    american = quotes["issuer"].isin(["US"])
    pointed = american & (quotes["coupon"] > 0)
    for column in sides or ["clean_price"]:
        if (read := from_pointed_32nds(quotes.loc[pointed, column])) is not None:
            quotes.loc[pointed, column] = read
            notes.append(Note("converted", f"US: {column} read in 32nds, as no decimals reach .32."))
    if sides:
        # A side of zero is no quote.
        quotes["clean_price"] = quotes[sides].where(quotes[sides] > 0).mean(axis=1, skipna=False)
    if "bid" in sides:
        _refuse_yields(quotes[quotes["coupon"] > 0], name)
        notes.append(Note("converted", f"{name}: each price is the middle of bid and ask, taken as clean."))

    in_place_of_price = quotes["clean_price"].where(american & (quotes["clean_price"] < _HIGHEST_RATE))
    unpriced = quotes["clean_price"].isna() & quotes["dirty_price"].isna()
    rate = in_place_of_price.where(lambda rates: rates > 0).fillna(quotes["discount_rate"].where(unpriced))
    discounted = quotes["is_bill"] & rate.notna()
    if discounted.any():
        days = (quotes["maturity_date"] - quotes["settlement"]).dt.days
        quotes.loc[discounted, "clean_price"] = 100 - rate * days / _DISCOUNT_YEAR
        what = f"{counted(int(discounted.sum()), 'quote')} of bills read as discount rates, by act/360"
        notes.append(Note("converted", f"{name}: {what}."))


def _refuse_yields(bonds: pd.DataFrame, name: str) -> None:
    if bonds["clean_price"].median() < _HIGHEST_RATE and (bonds["bid"] > bonds["ask"]).mean() > 0.5:
        raise InputError(
            f"{name}: bid is above ask and both are small, so they are yields and not prices."
            " Name the prices with data.columns.YOURS=clean_price."
        )
