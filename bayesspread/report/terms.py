"""Everyday words for the terms of art that the top of a page uses."""

import re
from typing import NamedTuple


class Term(NamedTuple):
    name: str
    pattern: str
    meaning: str


TERMS = (
    Term(
        "Band",
        r"\bbands?\b",
        "the range that holds the true value with the stated chance, if the model is right",
    ),
    Term("Basis point, bp", r"\bbp\b|asis points", "a hundredth of a percentage point"),
    Term("Spread", r"\b[Ss]preads?\b", "what a bond yields above a safe one of the same maturity"),
    Term("CDS premium", r"\bCDS\b", "the yearly price of insurance against default"),
    Term("Priced, risk-neutral, Q", r"\bpriced\b|\bQ\b", "what prices imply, with the pay for bearing risk"),
    Term("Real-world, P", r"eal-world|\bP\b", "the same without the pay for swings in that risk"),
    Term(
        "Premium for the default event",
        r"default event",
        "pay for the surprise of a default itself, which prices cannot tell from its chance",
    ),
    Term(
        "Recovery rate", r"recovery rate", "the share of their claim that creditors get back after a default"
    ),
    Term(
        "Plain arithmetic", r"arithmetic", "the spread taken as the yearly chance of default times the loss"
    ),
    Term("Credit", r"\bcredit\b", "the part of a spread that pays for the risk of default"),
    Term("Liquidity", r"\bliquidity\b", "the part that pays for a bond being harder to sell"),
    Term(
        "Factor",
        r"\b(common|country|global|hidden) factor",
        "an unseen force, inferred from the prices that it moves",
    ),
    Term("Term premium", r"term premi", "a yield less the short rates that are expected over its life"),
    Term("Prior", r"\bprior", "what the model assumes before it sees the data"),
    Term(
        "Converged", r"converge", "the computation has settled, so a rerun would give nearly the same numbers"
    ),
)


def terms_in(text: str) -> list[Term]:
    return [term for term in TERMS if re.search(term.pattern, text)]
