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
    "falling probability": "falls with the horizon",
}


def warnings_of(specification: str, seed: int) -> dict[str, list[str]]:
    model = bs.load_model(specification, sampler=dict(LIGHT_SAMPLER))
    caveats = model.fit(**model.simulate(seed=seed).data, seed=seed, progress=False).caveats
    return {"texts": [each.text for each in caveats], "topics": [each.topic for each in caveats]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the folder that keeps the results")
    parser.add_argument("specifications", nargs="+")
    parser.add_argument("--runs", type=int, default=40)
    options, shares = parser.parse_args(), {}
    for specification in options.specifications:
        fired = []
        for seed in range(options.runs):
            kept = options.output / f"{specification}.{seed}.json"
            if not (found := read_json(kept)):
                write_json(found := warnings_of(specification, seed), kept)
            kinds = {kind: words in " ".join(found["texts"]) for kind, words in KINDS.items()}
            fired.append(kinds | {"quote": "price" in found["topics"]})
        shares[specification] = pd.DataFrame(fired).mean()
    print(pd.DataFrame(shares).to_string(float_format="{:.0%}".format))


if __name__ == "__main__":
    main()
