"""The outcome of naming a column, and the choice between a setting and what the file says."""

from dataclasses import dataclass

from bayesspread.data.labels.descriptions import Found, Title
from bayesspread.data.names import issuer_code
from bayesspread.data.roles import Unit
from bayesspread.data.settings import DataSettings

NO_ISSUER = "no issuer (set data.issuer, or rename in data.columns)"
NO_MATURITY = "no maturity (set data.maturity, or rename in data.columns)"
NO_NAME = "no issuer and no maturity (set data.issuer and data.maturity, or rename in data.columns)"
NO_VARIABLE = "no name of a series (add a column 'series', or rename in data.columns)"
UNCLEAR_TERM = 'a maturity in months or in years (set data.maturity_unit to "months" or "years")'
UNKNOWN_TICKER = "no known ticker of a sovereign (give it a name such as IT_10Y in data.columns)"
UNNAMED = (NO_ISSUER, NO_MATURITY, NO_NAME, NO_VARIABLE, UNCLEAR_TERM, UNKNOWN_TICKER)


@dataclass(frozen=True)
class Identity:
    """A column's `name`, or the `reason` why it is not read. Of two with one name the lower `rank` is read.

    `remarks` say where the parts of the name came from, and `doubts` become warnings. `contract` has the
    currency, the seniority and the clause of a CDS, as far as they are given.
    """

    name: str | None = None
    reason: str = ""
    rank: tuple[int, ...] = ()
    unit: Unit | None = None
    remarks: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    contract: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Settled[T]:
    value: T | None
    remarks: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Context:
    """What holds for all columns. Among several files, a setting is only for those that are silent.

    `no_issuers` are labels that the workbook shows to be none, by using them for several countries.
    """

    role: str
    settings: DataSettings
    title: Title
    only_source: bool
    no_issuers: frozenset[str] = frozenset()

    def issuer(self) -> Settled[str]:
        stated = self.settings.issuer
        return self.settle("issuer", issuer_code(stated) if stated else None, self.title.issuer)

    def settle[T](self, key: str, stated: T | None, found: Found[T] | None) -> Settled[T]:
        if found and (stated is None or not self.only_source):
            return Settled(found.value, (f"{key} from the {found.origin}",))
        if stated is None:
            return Settled(None)
        doubts = []
        if found and found.value != stated:
            doubts.append(f"data.{key} is {stated}, and is used, but the {found.origin} says {found.value}")
        return Settled(stated, (f"{key} from data.{key}",), tuple(doubts))
