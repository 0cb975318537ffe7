"""Whether fits converge and 90% bands hold the truth, on simulated yields of the sizes in Gabriel (2014).

python benchmarks/multi_curve_coverage.py [--simulations 10] [--method nuts] [--starts 16] [CASE...]
"""

import argparse

import numpy as np
import pandas as pd

import bayesspread as bs

CASES = {
    # 550 dates, 15 series and 7 factors
    "ratings": {
        "issuers": ["AAA", "AA", "A", "BBB"],
        "maturities": [2, 5, 10],
        "horizons": [5],
        "data": {"start": "2002-09-06", "end": "2013-03-15", "frequency": "weekly"},
    },
    # 7,700 dates, 8 series and 4 factors
    "two-countries": {
        "moving_risk_prices": False,
        "maturities": [0.5, 2, 5, 10],
        "data": {"start": "1983-01-03", "end": "2012-07-06", "frequency": "daily"},
    },
}
TABLES = ("parameters", "factors", "loadings", "common_share", "decomposition", "default_probability")


def held(model: bs.Model, seed: int, method: str) -> pd.Series:
    """For one simulation: whether it converged, and the share of each table's bands that hold the truth."""
    simulated = model.simulate(seed=seed)
    fit = model.fit(**simulated.data, method=method, seed=seed, progress=False)
    figures, truth = {"converged": float(fit.converged)}, simulated.truth
    for name in filter(truth.__contains__, TABLES):
        table = fit.table(name).merge(truth[name])
        uncertain = table[table["sd"] > 1e-12]
        figures[name] = uncertain["value"].between(uncertain["lower"], uncertain["upper"]).mean()
    print(f"seed {seed}:", ", ".join(f"{name} {share:.2f}" for name, share in figures.items()), flush=True)
    return pd.Series(figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--simulations", type=int, default=10)
    parser.add_argument("--method", default="nuts")
    parser.add_argument("--starts", type=int, default=16)
    arguments = parser.parse_args()
    sampler = {"starts": arguments.starts} | ({} if arguments.method == "nuts" else {"draws": 100})
    for case in arguments.cases or CASES:
        model = bs.load_model(case, sampler=sampler, **CASES[case])
        shares = pd.DataFrame([held(model, seed, arguments.method) for seed in range(arguments.simulations)])
        figures = pd.DataFrame({"mean": shares.mean(), "standard error": shares.std() / np.sqrt(len(shares))})
        print(f"\n{case}, {len(shares)} simulations, by {arguments.method}\n{figures.round(2)}\n", flush=True)


if __name__ == "__main__":
    main()
