"""How often each warning of misfit fires on data that were simulated from the model itself.

Each run is kept as it ends, so the same command goes on after a stop.
"""

import argparse
from pathlib import Path

import pandas as pd

import bayesspread as bs
from bayesspread.files import read_json, write_json
from bayesspread.workflow.calibration.study import LIGHT_SAMPLER

# Words by which each kind is known. Warnings of wide priors, or of the sampler, claim no misfit.
KINDS = {
    "level": "miss the level",
    "variability": "miss the variability",
    "volatility": "miss the volatility",
    "persistence": "miss the persistence",
    "any predictive check": "Data simulated from the model miss",
    "lasting errors": "stand in for a factor",
    "rough filter": "only roughly right",
    "law of returns": "test rejects the",
    "break in returns": "law of the returns changes",
    "value at risk": "fails its backtest",
    "covariance left over": "covariance unexplained",
    "no mean reversion": "has no mean reversion|never return to a mean",
    "Sharpe ratio": "points to a flaw",
    "fiscal figures": "stray far from|far exceeds the whole|as much as the issuer's own|narrower spread in",
    "negative part": "has a negative part",
    "falling probability": "falls with the horizon",
    "last quote": "by plain arithmetic",
}
FEWER_ISSUERS = {
    "spread-factors": ["IT", "ES"],
    "common-rate": ["DE", "FR", "IT", "ES"],
    "ratings": ["SIM1"],
    "fiscal": ["SIM1"],
    "credit-liquidity": ["KFW", "SIM1"],
    "bond-cds": ["SIM1"],
}


def warnings_of(specification: str, method: str, seed: int) -> dict[str, list[str]]:
    size = {"issuers": FEWER_ISSUERS[specification]} if specification in FEWER_ISSUERS else {}
    model = bs.load_model(specification, sampler=dict(LIGHT_SAMPLER), **size)
    fit = model.fit(**model.simulate(seed=seed).data, method=method, seed=seed, progress=False)
    return {"texts": [each.text for each in fit.caveats]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the folder that keeps the results")
    parser.add_argument("specifications", nargs="+")
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--method", choices=["nuts", "laplace"], default="nuts")
    options, shares = parser.parse_args(), {}
    for specification in options.specifications:
        texts = []
        for seed in range(options.runs):
            kept = options.output / f"{specification}.{options.method}.{seed}.json"
            if not (found := read_json(kept)):
                write_json(found := warnings_of(specification, options.method, seed), kept)
            texts.append(" ".join(found["texts"]))
        shares[specification] = {
            kind: pd.Series(texts).str.contains(words).mean() for kind, words in KINDS.items()
        }
    print(pd.DataFrame(shares).to_string(float_format="{:.0%}".format))


if __name__ == "__main__":
    main()
