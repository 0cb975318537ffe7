"""A user's table of bonds, cash flows or parameters, under canonical column names."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bayesspread.data import DataSettings, Note, issuer_code, read_records
from bayesspread.data.wording import listing
from bayesspread.errors import InputError

type Source = str | Path | pd.DataFrame

# The first spelling that a table holds is taken.
_SPELLINGS = {
    "date": "date price_date trade_date quote_date payment_date pay_date",
    "issuer": "issuer country",
    "bond": "bond isin cusip bond_id id",
    "clean_price": "clean_price price_clean clean",
    "dirty_price": "dirty_price price_dirty dirty full_price",
    "accrued": "accrued accrued_interest",
    "coupon": "coupon coupon_pct coupon_percent coupon_rate",
    "maturity_date": "maturity_date maturity redemption_date",
    "issue_date": "issue_date issued",
    "amount": "amount cash_flow cashflow payment",
}


def _plain(name: object) -> str:
    return re.sub(r"[\W_]+", "_", str(name).casefold()).strip("_")


@dataclass(frozen=True)
class Records:
    """`table` is indexed by the row numbers that messages quote. An absent column reads as all missing."""

    table: pd.DataFrame
    name: str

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
        if table.columns.has_duplicates:
            raise InputError(
                f"{name}: two columns are named '{table.columns[table.columns.duplicated()][0]}'."
            )
        for canonical, spellings in _SPELLINGS.items():
            if found := [spelling for spelling in spellings.split() if spelling in table]:
                table = table.rename(columns={found[0]: canonical})
        return cls(table, name)

    def require(self, *alternatives: str) -> None:
        if not any(column in self.table for column in alternatives):
            raise InputError(
                f"{self.name}: no column {' or '.join(alternatives)} among {listing(self.table.columns, 12)}."
                f" Name yours with data.columns.YOURS={alternatives[0]}."
            )

    def _column(self, column: str) -> pd.Series:
        return self.table.get(column, pd.Series(np.nan, self.table.index))

    def _check_read(self, column: str, parsed: pd.Series, kind: str) -> None:
        unread = self._column(column)[parsed.isna()].dropna()
        if len(unread):
            raise InputError(
                f"{self.name}, row {unread.index[0]}: {column} '{unread.iloc[0]}' is not {kind}."
            )

    def numbers(self, column: str) -> pd.Series:
        parsed = pd.to_numeric(self._column(column), errors="coerce").astype(float)
        self._check_read(column, parsed, "a number")
        return parsed.where(np.isfinite(parsed))

    def dates(self, column: str) -> pd.Series:
        parsed = pd.to_datetime(self._column(column).astype("string"), format="ISO8601", errors="coerce")
        self._check_read(column, parsed, "a date")
        return parsed.dt.tz_localize(None).dt.normalize().dt.as_unit("s")

    def labels(self, column: str) -> pd.Series:
        # Numbers that label bonds turn to floats when one is missing, and must still match another table's.
        return self._column(column).astype("string").str.strip().str.upper().str.removesuffix(".0")

    def issuers(self, settings: DataSettings) -> pd.Series:
        if "issuer" in self.table:
            labels = self.labels("issuer")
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
