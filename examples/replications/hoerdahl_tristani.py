"""Hördahl and Tristani (2012), section 4.1: the policy rule and the economy behind the German curve."""

from collections.abc import Iterator
from pathlib import Path

from beside import Row, band, fitted, number, row_of, run

import bayesspread as bs

PAPER = {
    "rule[inflation]": ("Rule: inflation", 0.97),
    "rule[output_gap]": ("Rule: output gap", 0.32),
    "volatility[target]": ("Shock to the target", 0.26),
    "volatility[policy]": ("Policy shock", 0.76),
    "volatility[inflation]": ("Shock to inflation", 0.59),
    "volatility[output_gap]": ("Shock to the gap", 0.29),
    "transition[inflation, inflation]": ("Inflation on its lag", 0.84),
    "transition[inflation, output_gap]": ("Inflation on the gap", 0.10),
    "transition[output_gap, inflation]": ("The gap on inflation", -0.12),
    "transition[output_gap, output_gap]": ("The gap on its lag", 0.99),
    "target_half_life": ("Half-life of the target, years", 2.9),
}
SAMPLE = {"maturities": [0.5, 1, 3, 5, 7, 10], "data": {"start": "1999", "end": "2010"}}


def replicate(data: Path, folder: Path) -> Iterator[Row]:
    tables = {
        "yields": data / "euro" / "bundesbank_zero_daily.csv",
        "macro": [
            data / "macro" / name for name in ("hicp_euro_area_monthly.csv", "euro_area_quarterly.csv")
        ],
    }
    published = bs.load_model("macro-finance", as_published=True, **SAMPLE)
    classical = fitted(folder / "classical", published, "ml", **tables)
    posteriors = [
        fitted(folder / name, model, "nuts", **tables)
        for name, model in (("posterior", published), ("default", bs.load_model("macro-finance", **SAMPLE)))
    ]

    yield "", "Paper", "Classical", "Posterior, as published", "Posterior, by default"
    for name, (words, paper) in PAPER.items():
        point = row_of(classical, "parameters", parameter=name)["ml"]
        bands = (band(row_of(fit, "parameters", parameter=name)) for fit in posteriors)
        yield words, number(paper), number(point), *bands


if __name__ == "__main__":
    run(replicate)
