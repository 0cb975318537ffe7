"""How often `compare` prefers the model that made the data: python benchmarks/model_choice.py

The data are ten years of monthly spreads from two Vasicek factors, with errors whose half-life is 2.4 months.
The rivals have one factor, or independent errors.
"""

import argparse

import pandas as pd

import bayesspread as bs

TRUTH = {
    "half_life": [2.5, 0.8],
    "speed_q": [0.02, 0.6],
    "volatility": [0.35, 0.7],
    "drift_q": [0.1, 0.0],
    "level": 1.0,
    "error_sd": 0.06,
    "error_half_life": 0.2,
}
MODELS = {"true": {}, "one factor": {"factors": 1}, "independent errors": {"errors": "iid"}}
SAMPLER = {"chains": 2, "draws": 200, "tune": 200, "starts": 4, "attempts": 1}


def leads(seed: int, method: str, scores: list[str]) -> list[dict]:
    source = bs.load_model("vasicek-spreads", parameters=TRUTH, data={"start": 2010, "end": 2019})
    data = source.simulate(seed=seed).data
    fits = {
        name: bs.load_model("vasicek-spreads", sampler=SAMPLER, **changes).fit(
            **data, method=method, seed=seed, progress=False
        )
        for name, changes in MODELS.items()
    }
    rows = []
    for score in scores:
        elpd = bs.compare(fits, score, workers=1, progress=False).table().set_index("model")["elpd"]
        rows += [
            {"score": score, "rival": name, "lead": elpd["true"] - elpd[name]} for name in list(MODELS)[1:]
        ]
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--method", choices=["nuts", "laplace"], default="nuts")
    parser.add_argument("--scores", nargs="+", choices=["loo", "loo-conditional", "lfo"], default=["loo"])
    options = parser.parse_args()
    rows = [row for seed in range(options.runs) for row in leads(seed, options.method, options.scores)]
    groups = pd.DataFrame(rows).groupby(["score", "rival"], sort=False)["lead"]
    table = groups.agg(wins=lambda lead: int((lead > 0).sum()), runs="size", smallest="min", median="median")
    print(f"The true model's lead in log points, fitted by {options.method}:\n{table.round(1)}")


if __name__ == "__main__":
    main()
