"""How often the 90% bands hold the truth, on spreads simulated exactly from known parameters.

python benchmarks/spreads_coverage.py [--simulations 40] [--method nuts] [CASE...]
"""

import argparse
import math

import numpy as np
import pandas as pd

import bayesspread as bs


def square_root_truth(feller_ratio: float, means: list[float]) -> dict:
    """Below a ratio 2κθ/σ² of 1 a factor reaches zero. At 0.3 its median is a quarter of its mean."""
    half_lives = [2.0, 1.0]
    volatility = [
        math.sqrt(2 * math.log(2) / life * mean / feller_ratio)
        for life, mean in zip(half_lives, means, strict=True)
    ]
    return {
        "half_life": half_lives,
        "mean": means,
        "volatility": volatility,
        "speed_q": [-0.05, 0.5],
        "convenience": 0.1,
    }


ERRORS = {"error_sd": 0.06, "error_half_life": 0.2}
CASES = {
    "vasicek": (
        "vasicek-spreads",
        {
            "half_life": [2, 1],
            "volatility": [0.3, 0.6],
            "speed_q": [0.02, 0.5],
            "drift_q": [0.05, 0.2],
            "level": 2,
        },
    ),
    "cir": ("cir-spreads", square_root_truth(3.0, [0.8, 0.6])),
    "cir-near-zero": ("cir-spreads", square_root_truth(0.3, [0.3, 0.3])),
}


def held(model: bs.Model, seed: int, method: str) -> pd.Series:
    """For one simulation, the share of bands that hold the truth: by parameter, and by measure."""
    simulated = model.simulate(seed=seed)
    fit = model.fit(**simulated.data, method=method, seed=seed, progress=False)

    def joined(name: str) -> pd.DataFrame:
        table = fit.table(name).merge(simulated.truth[name])
        return table.assign(held=table["value"].between(table["lower"], table["upper"]))

    parameters, probabilities = joined("parameters"), joined("default_probability")
    parameters["name"] = parameters["parameter"].str.partition("[")[0]
    parameters = parameters[parameters["name"].isin(list(fit.problem.parameters.priors))]
    by_measure = probabilities.groupby("measure")
    return pd.concat(
        [
            parameters.groupby("name", sort=False)["held"].mean(),
            pd.Series({"all parameters": parameters["held"].mean()}),
            by_measure["held"].mean().add_prefix("default probability "),
            (by_measure["median"].mean() / by_measure["value"].mean()).add_prefix("fitted ÷ true "),
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--simulations", type=int, default=40)
    parser.add_argument("--method", default="nuts")
    arguments = parser.parse_args()
    for case in arguments.cases or CASES:
        name, truth = CASES[case]
        sampler = {"chains": 2, "draws": 200, "tune": 200, "starts": 2, "attempts": 1}
        model = bs.load_model(name, parameters=truth | ERRORS, sampler=sampler)
        shares = pd.DataFrame([held(model, seed, arguments.method) for seed in range(arguments.simulations)])
        figures = pd.DataFrame({"mean": shares.mean(), "standard error": shares.std() / np.sqrt(len(shares))})
        print(
            f"\n{case}, {len(shares)} simulations of 180 months, by {arguments.method}\n{figures.round(2)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
