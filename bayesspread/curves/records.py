"""A user's table of bonds, cash flows or parameters, under canonical column names."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data import DataSettings, Note, issuer_code, read_records
from bayesspread.data.cells.numerals import decimal_mark, is_missing_mark, numeral
from bayesspread.data.wording import listing, quoted
from bayesspread.errors import InputError

type Source = str | Path | pd.DataFrame

# The first spelling that a table holds is taken.
_SPELLINGS = {
    "date": "date price_date trade_date quote_date payment_date pay_date close_of_business_date time_period",
    "issuer": "issuer country ref_area",
    "bond": "bond isin cusip bond_id id isin_code",
    "name": "name security security_name bond_name gilt_name description",
    "type": "type security_type bond_type instrument_type",
    "clean_price": "clean_price price_clean clean",
    "dirty_price": "dirty_price price_dirty dirty full_price",
    "mid": "mid mid_price px_mid",
    "bid": "bid bid_price px_bid",
    "ask": "ask ask_price px_ask asked offer offer_price",
    "yield": "yield ytm yield_to_maturity redemption_yield gross_redemption_yield mid_yield yld_ytm_mid",
    "accrued": "accrued accrued_interest",
    "coupon": "coupon coupon_pct coupon_percent coupon_rate cpn",
    "maturity_date": "maturity_date maturity redemption_date",
    "issue_date": "issue_date issued",
    "accrual_start": "accrual_start dated_date interest_accrual_date int_acc_dt",
    "first_coupon_date": "first_coupon_date first_coupon first_interest_payment_date first_cpn_dt",
    "settlement_date": "settlement_date settle_date settle_dt",
    "ex_dividend_date": "ex_dividend_date ex_div_date ex_coupon_date",
    "coupons_per_year": "coupons_per_year coupon_frequency cpn_freq interest_payment_frequency frequency",
    "day_count": "day_count daycount day_count_convention day_cnt_des",
    "settlement_days": "settlement_days days_to_settle",
    "amount": "amount cash_flow cashflow payment",
    "value": "value obs_value",
}


def _plain(name: object) -> str:
    return re.sub(r"[\W_]+", "_", str(name).casefold()).strip("_")


@dataclass(frozen=True)
class Records:
    """`table` is indexed by the row numbers that messages quote. An absent column reads as all missing.

    A column is judged only when it is asked for. Where a method is given `notes`, the curve can do without
    that column, and a cell that cannot be read is a warning there and not an error.
    """

    table: pd.DataFrame
    name: str
    decimal: str | None = None

    @classmethod
    def read(cls, source: Source, settings: DataSettings, label: str) -> "Records":
        """`label` stands in messages for a table that has no file name."""
        if isinstance(source, pd.DataFrame):
            table = source.reset_index(drop=source.index.names == [None])
            table, name = table.set_axis(table.index + 1), label
        else:
            table, name = read_records(source, settings), Path(source).name
        renames = {_plain(old): _plain(new) for old, new in settings.columns.items()}
        table = table.rename(columns=lambda column: renames.get(_plain(column), _plain(column)))
        table = table.loc[:, table.columns != ""]
        for canonical, spellings in _SPELLINGS.items():
            if found := [spelling for spelling in spellings.split() if spelling in table]:
                table = table.rename(columns={found[0]: canonical})
        return cls(table, name, settings.decimal)

    def only(self, rows: pd.Series) -> "Records":
        return replace(self, table=self.table[rows])

    def has(self, *alternatives: str) -> bool:
        return any(column in self.table for column in alternatives)

    def repeats(self, column: str) -> bool:
        return bool((self.table.columns == column).sum() > 1)

    def headed(self, pattern: re.Pattern[str]) -> list[str]:
        return [column for column in self.table if pattern.fullmatch(column) and not self.repeats(column)]

    def require(self, *alternatives: str) -> None:
        if not self.has(*alternatives):
            raise InputError(
                f"{self.name}: no column {' or '.join(alternatives)} among {listing(self.table.columns, 12)}."
                f" Name yours with data.columns.YOURS={alternatives[0]}."
            )

    def _column(self, column: str, notes: list[Note] | None = None) -> pd.Series:
        if self.repeats(column):
            if notes is None:
                raise InputError(f"{self.name}: two columns are named '{column}'.")
            notes.append(
                Note("left_out", f"{self.name}: not used, the two columns '{column}'.", warning=True)
            )
        elif column in self.table:
            return self.table[column]
        return pd.Series(np.nan, self.table.index)

    def _texts(self, cells: pd.Series) -> pd.Series:
        """The cells that hold something."""
        texts = cells.dropna().astype(str).str.strip()
        return texts[~texts.isin([text for text in texts.unique() if not text or is_missing_mark(text)])]

    def _report(self, column: str, unread: pd.Series, fault: str, notes: list[Note] | None) -> None:
        if unread.empty:
            return
        text = f"{self.name}, row {unread.index[0]}: {column} {quoted(unread.iloc[0])} {fault}."
        if notes is None:
            raise InputError(text)
        notes.append(Note("left_out", f"{text} Not used: row {listing(unread.index)} of it.", warning=True))

    def warn_unused(self, column: str, rows: pd.Series, fault: str, notes: list[Note]) -> None:
        if rows.any():
            self._report(column, self._texts(self._column(column)[rows.index[rows]]), fault, notes)

    def numbers(
        self,
        column: str,
        notation: Callable[[str], float | None] = lambda _: None,
        notes: list[Note] | None = None,
    ) -> pd.Series:
        """`notation` reads the cells that are no plain number."""
        cells = self._column(column, notes)
        if cells.dtype.kind == "f":
            return cells.astype(float).replace([np.inf, -np.inf], np.nan)
        parsed = pd.to_numeric(cells, errors="coerce").astype(float)
        texts = self._texts(cells[parsed.isna()])
        mark = self.decimal or decimal_mark(texts.unique())[0]

        def read(text: str) -> float | None:
            if (value := notation(text)) is not None:
                return value
            return written.value(mark) if (written := numeral(text)) else None

        written_out = texts.map({text: read(text) for text in texts.unique()}).astype(float)
        self._report(column, texts[written_out.isna()], "is not a number", notes)
        parsed = parsed.fillna(written_out)
        return parsed.where(np.isfinite(parsed))

    def dates(self, column: str, notes: list[Note] | None = None) -> pd.Series:
        if not self.has(column):
            return pd.Series(pd.NaT, self.table.index, "datetime64[s]")
        cells = self._column(column, notes)
        parsed = pd.to_datetime(cells.astype("string"), format="ISO8601", errors="coerce")
        self._report(column, self._texts(cells[parsed.isna()]), "is not a date", notes)
        return parsed.dt.tz_localize(None).dt.normalize().dt.as_unit("s")

    def labels(self, column: str, notes: list[Note] | None = None) -> pd.Series:
        # Numbers that label bonds turn to floats when one is missing, and must still match another table's.
        return self._column(column, notes).astype("string").str.strip().str.upper().str.removesuffix(".0")

    def meanings(self, column: str, read: Callable[[str], Any], notes: list[Note]) -> pd.Series:
        """What `read` makes of each label in a column that the curve can do without."""
        if not self.has(column):
            return self._column(column)
        texts = self._texts(self.labels(column, notes))
        found = texts.map({text: read(text) for text in texts.unique()})
        self._report(column, texts[found.isna()], "is not understood", notes)
        return found.reindex(self.table.index)

    def issuers(self, settings: DataSettings) -> pd.Series:
        labels = self.labels("issuer")
        if labels.notna().any() or labels.empty:
            return labels.map({label: issuer_code(label) for label in labels.dropna().unique()})
        if settings.issuer is None:
            raise InputError(f"{self.name}: no column names the issuer. Set data.issuer, for example to DE.")
        return pd.Series(issuer_code(settings.issuer), self.table.index)

    def without_repeats(self, table: pd.DataFrame, keys: list[str], notes: list[Note]) -> pd.DataFrame:
        """Drop the rows that repeat another exactly. Rows that agree in `keys` alone are an error."""
        distinct = table.drop_duplicates()
        if len(distinct) < len(table):
            rows = listing(table.index.difference(distinct.index))
            notes.append(Note("left_out", f"{self.name}: dropped for repeating an earlier row: row {rows}."))
        keyed = distinct.dropna(subset=keys)[keys]
        clashes = keyed[keyed.duplicated(keep=False)].astype(str)
        if len(clashes):
            rows = listing(clashes.index[(clashes == clashes.iloc[0]).all(axis=1)])
            raise InputError(
                f"{self.name}: rows {rows} give different values for {' '.join(clashes.iloc[0])}."
            )
        return distinct
