"""The answer in a sentence or two, where there is no reference curve, and the rows that it quotes."""

import pandas as pd

from bayesspread.families.frame.presentation import Findings, in_words, listed
from bayesspread.families.multi_curve.settings import FactorPattern


def at_longest(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["maturity"] == rows.groupby("issuer", observed=True)["maturity"].transform("max")]


def term_premia(findings: Findings) -> pd.DataFrame:
    return findings.bands("decomposition", component="term_premium", date=findings.sample.observed.index[-1])


def answer(findings: Findings, pattern: FactorPattern) -> str:
    def each(rows: pd.DataFrame, unit: str, scale: float) -> str:
        phrases = [
            f"{in_words(row, findings.interval, unit, scale, 0)} for {row['issuer']} "
            f"at {row['maturity']:g} years"
            for _, row in at_longest(rows).iterrows()
        ]
        return listed(phrases, 4)

    premia = f"On the last date the term premium is {each(term_premia(findings), ' bp', 1)}."
    if not pattern.is_mixed:
        return premia
    shares = each(findings.bands("common_share"), "%", 100)
    return f"Of the variance of changes in yields, the common factors make up {shares}. {premia}"
