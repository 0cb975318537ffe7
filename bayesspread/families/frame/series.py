"""What was observed: a table with a row for each series, and the values of those series by date."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import Note, split_name
from bayesspread.kernels.jit import Floats, Integers


class Instrument(StrEnum):
    """What the values of a series are."""

    ZERO_YIELD = "zero yield"
    SPREAD = "spread of zero yields"
    PAR_SPREAD = "spread of par yields"
    CDS = "CDS premium"
    BID_ASK = "bid-ask spread"
    ADJUSTED_YIELD = "zero yield less CDS premium"
    RETURN = "return"
    STATISTIC = "economic statistic"
    FORECAST = "published forecast"


class Series(NamedTuple):
    name: str
    """Its label in tables and figures."""
    issuer: str
    maturity: float
    """In years, or NaN for a series that has none."""
    instrument: Instrument
    role: str
    """Of the table that it came from."""

    @classmethod
    def named(cls, name: str, instrument: Instrument, role: str = "yields") -> "Series":
        """From a name such as IT_10Y."""
        return cls(name, *split_name(name), instrument, role)


class SeriesTable:
    """Series in the order of their columns, and where each stands among the issuers and the maturities."""

    def __init__(self, rows: Iterable[Series]) -> None:
        self._rows = tuple(rows)
        self.names = pd.Index([row.name for row in self._rows], name="series")
        if self.names.has_duplicates:
            raise ValueError(f"two series are both named {self.names[self.names.duplicated()][0]}")
        self.issuers: list[str] = list(dict.fromkeys(row.issuer for row in self._rows))
        self.issuer_of: Integers = np.array([self.issuers.index(row.issuer) for row in self._rows], np.int64)
        self.years: Floats = np.array([row.maturity for row in self._rows], float)
        """The maturity of each series."""
        self.maturities: list[float] = sorted({row.maturity for row in self if not math.isnan(row.maturity)})
        self.maturity_of: Integers = np.searchsorted(self.maturities, self.years).astype(np.int64)

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Series]:
        return iter(self._rows)

    def where(self, **wanted: Any) -> "SeriesTable":
        """The rows with these values, as in `where(issuer="IT", instrument=Instrument.CDS)`."""
        return SeriesTable(
            row for row in self if all(getattr(row, column) == value for column, value in wanted.items())
        )

    def nearest(self, years: float) -> Series:
        """The row whose maturity is nearest. Of two, the first."""
        return min(self, key=lambda row: abs(row.maturity - years))

    def on_grid(self, values: Any, axis: int = -1) -> Floats:
        """Turn an axis of series into two, of issuers and maturities, with NaN where there is no series."""
        values = np.asarray(values)
        before, after = values.shape[: axis % values.ndim], values.shape[axis % values.ndim + 1 :]
        grid = np.full((*before, len(self.issuers), len(self.maturities), *after), np.nan)
        cells: tuple[Any, ...] = (*[slice(None)] * len(before), self.issuer_of, self.maturity_of)
        grid[cells] = values
        return grid


@dataclass(frozen=True, eq=False)
class Sample:
    series: SeriesTable
    observed: pd.DataFrame
    """Dates by series, in percent, with NaN where a value is missing."""
    notes: Sequence[Note] = ()
    """What the family left out or changed on the way."""

    @classmethod
    def of(cls, observed: pd.DataFrame, instrument: Instrument, notes: Sequence[Note] = ()) -> "Sample":
        """Of one instrument that comes from the yields, with columns such as IT_10Y."""
        series = SeriesTable(Series.named(name, instrument) for name in observed)
        return cls(series, observed.rename_axis(columns="series"), notes)

    def where(self, **wanted: Any) -> "Sample":
        series = self.series.where(**wanted)
        return Sample(series, self.observed[series.names])

    def joined(self, other: "Sample") -> "Sample":
        """With the series of both, on the dates of this one."""
        observed = self.observed.join(other.observed).rename_axis(columns="series")
        return Sample(SeriesTable([*self.series, *other.series]), observed, [*self.notes, *other.notes])

    def mean_by_issuer(self) -> dict[str, pd.Series]:
        return {issuer: self.where(issuer=issuer).observed.mean(axis=1) for issuer in self.series.issuers}
