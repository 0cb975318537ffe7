"""One contract for each CDS series. Premia in another currency or under another clause are other prices."""

from collections.abc import Iterable
from typing import NamedTuple

from bayesspread.data.panel import Note
from bayesspread.data.wording import listing, quoted


class Contract(NamedTuple):
    """`terms` are the currency, the seniority and the clause, as far as the labels give them."""

    terms: frozenset[str]
    caption: str

    def __str__(self) -> str:
        unsaid = sorted(term.upper() for term in self.terms if term not in self.caption.casefold())
        return quoted(self.caption) + (f" ({' '.join(unsaid)})" if unsaid else "")


def _preference(contract: Contract) -> tuple[bool, ...]:
    """Sovereigns trade most as senior contracts in dollars, under the definitions of 2014."""
    terms = contract.terms
    return "sub" in terms, "usd" not in terms, terms.isdisjoint({"d14", "cr14"}), "cr" not in terms


def passed_over(name: str, contracts: Iterable[Contract], notes: list[Note]) -> set[frozenset[str]]:
    """The terms of the contracts that are not to be read as `name`. They get a warning."""
    stated = [contract for contract in contracts if contract.terms]
    if not stated:
        return set()
    best = min(stated, key=_preference)
    others = [contract for contract in stated if contract.terms != best.terms]
    if others:
        text = (
            f"{name} is {best}. Did not read {listing(dict.fromkeys(map(str, others)))}: another currency, "
            "seniority or clause. To choose otherwise, drop or rename a column in data.columns."
        )
        notes.append(Note("left_out", text, True, name))
    return {contract.terms for contract in others}
