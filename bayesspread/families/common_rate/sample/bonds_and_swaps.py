"""The quotes of each role, and which CDS goes with which bond."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import pandas as pd

from bayesspread.data import Note, series_name
from bayesspread.families.frame.series import Instrument, Sample, Series, SeriesTable

BP = 100.0
"""Basis points in a percentage point."""
INSTRUMENTS = {
    "yields": Instrument.ZERO_YIELD,
    "cds": Instrument.CDS,
    "bond_bid_ask": Instrument.BID_ASK,
    "cds_bid_ask": Instrument.BID_ASK,
}
SWAP_ROLES = ("cds", "cds_bid_ask")
"""Those whose series are named after a CDS, and not after a bond."""


def as_samples(tables: Mapping[str, pd.DataFrame]) -> dict[str, Sample]:
    """From tables in percent, by role. A CDS that stands there once for each of its bonds is kept once."""
    samples = {}
    for role, table in tables.items():
        values = table.loc[:, ~table.columns.duplicated()].rename_axis(columns="series")
        series = SeriesTable(Series.named(name, INSTRUMENTS[role], role) for name in values)
        samples[role] = Sample(series, values)
    return samples


@dataclass(frozen=True, eq=False)
class BondsAndSwaps:
    by_role: Mapping[str, Sample]
    """All have the same dates. The bonds are in the order of maturity, and bid-ask spreads have no gaps."""
    swap_of: Sequence[str]
    """The name of the CDS that goes with each bond."""
    stale: pd.DataFrame
    """The runs of repeated quotes that were left out."""
    notes: Sequence[Note]

    @property
    def bonds(self) -> SeriesTable:
        return self.by_role["yields"].series

    @property
    def dates(self) -> pd.DatetimeIndex:
        return self.by_role["yields"].observed.index

    @property
    def rate_names(self) -> list[str]:
        """The common rate of each maturity, as a series."""
        return [series_name("rate", years) for years in self.bonds.maturities]

    @property
    def splits_premia(self) -> bool:
        """Whether credit can be told from liquidity."""
        return "bond_bid_ask" in self.by_role

    def by_bond(self, role: str) -> pd.DataFrame:
        """A role's quotes, each in the column of the bond that it goes with. Zero if it was not given."""
        if role not in self.by_role:
            return pd.DataFrame(0.0, self.dates, self.bonds.names)
        quotes = self.by_role[role].observed
        return quotes[list(self.swap_of)].set_axis(self.bonds.names, axis=1) if role in SWAP_ROLES else quotes

    @cached_property
    def adjusted(self) -> Sample:
        """What the model explains: each yield less its CDS premium."""
        return Sample.of(self.by_bond("yields") - self.by_bond("cds"), Instrument.ADJUSTED_YIELD, self.notes)

    @property
    def has_bid_ask(self) -> bool:
        return any(INSTRUMENTS[role] is Instrument.BID_ASK for role in self.by_role)

    @cached_property
    def cost(self) -> pd.DataFrame:
        """The bond's bid-ask spread less that of the CDS."""
        return self.by_bond("bond_bid_ask") - self.by_bond("cds_bid_ask")

    def requoted(self, tables: Mapping[str, pd.DataFrame]) -> Self:
        """With other values, in percent, for some of the roles."""
        return replace(self, by_role={**self.by_role, **as_samples(tables)})

    def still_true(self, notes: Iterable[Note]) -> list[Note]:
        """The reader says that it kept frozen quotes, which is untrue where they were left out as stale."""
        stale = set(self.stale["series"])
        return [note for note in notes if not (note.kind == "frozen" and note.series in stale)]
