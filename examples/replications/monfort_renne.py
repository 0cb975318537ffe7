"""Monfort and Renne (2011): two steps and eq. 25, with the swap curve in the place of KfW's."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from beside import Row, band, fitted, number, row_of, run

import bayesspread as bs

SENSITIVITY = {"FR": 0.23, "IT": 1.09}  # Table 3
LEVEL = {"FR": -0.067, "IT": -0.22}
CRISES = "2008-09 to 2009-08; 2009-12 to 2010-01; 2010-04 to 2011-03"
SAMPLE = {"liquidity_reference": "SWAP", "data": {"quotes": "par", "end": "2011-03"}}


def crises(regimes: pd.DataFrame, probability: str) -> str:
    """The spells in which a crisis is more likely than not."""
    likely = regimes[regimes["regime"] == "crisis"].set_index("date")[probability] > 0.5
    spells = likely.index.to_series()[likely].groupby((~likely).cumsum()[likely])
    late = [f"{dates.min():%Y-%m} to {dates.max():%Y-%m}" for _, dates in spells if dates.max().year >= 2007]
    early = spells.ngroups - len(late)
    return "; ".join([*[f"{early} spells before 2007"] * bool(early), *late])


def replicate(data: Path, folder: Path) -> Iterator[Row]:
    yields = [data / "euro" / "benchmark_de_fr_it_monthly.csv", data / "credit" / "euro_swap_daily.csv"]
    published = bs.load_model("credit-liquidity", as_published=True, **SAMPLE)
    classical = fitted(folder / "classical", published, "ml", yields=yields)
    posterior = fitted(
        folder / "posterior", bs.load_model("credit-liquidity", **SAMPLE), "nuts", yields=yields
    )

    yield "", "Paper", "Two steps", "Posterior"
    yield (
        "Crises",
        CRISES,
        crises(classical.table("two_step_regimes"), "probability"),
        crises(posterior.table("regimes"), "mean"),
    )
    for coefficient, words, figures in (
        ("sensitivity", "Sensitivity", SENSITIVITY),
        ("level", "Level, %", LEVEL),
    ):
        for issuer, paper in figures.items():
            point = row_of(classical, "two_step_sensitivity", issuer=issuer)[coefficient]
            spread = row_of(posterior, "liquidity_sensitivity", issuer=issuer, coefficient=coefficient)
            yield f"{words}, {issuer}", number(paper), number(point), band(spread)
    last = {"date": posterior.table("regimes")["date"].max(), "maturity": 10}
    for issuer in SENSITIVITY:
        for part in ("total", "liquidity"):
            point = row_of(classical, "two_step_split", issuer=issuer, **last)[part]
            spread = row_of(posterior, "decomposition", issuer=issuer, component=part, **last)
            yield f"Ten-year spread at the end, {part}, bp, {issuer}", "", number(point, 0), band(spread, 0)


if __name__ == "__main__":
    run(replicate)
