"""Fit simulated markets of 12 issuers on 1,050 days, and set the results against the truth.

python benchmarks/common_rate_recovery.py [markets] [nuts|laplace]
"""

import sys
import time

import numpy as np
import pandas as pd

import bayesspread as bs

# Laplace draws are independent, so a few hundred are enough.
FEW_DRAWS = {"sampler": {"chains": 2, "draws": 100, "starts": 1}, "horizons": [5]}


def held(table: pd.DataFrame) -> float:
    return table["value"].between(table["lower"], table["upper"]).mean()


def error_bp(estimate: pd.Series, truth: pd.Series) -> float:
    return 100 * float(np.sqrt(((estimate - truth) ** 2).mean()))


def recover(seed: int, method: str) -> dict[str, float]:
    model = bs.load_model("common-rate", **(FEW_DRAWS if method == "laplace" else {}))
    simulated = model.simulate(seed=seed)
    started = time.process_time()
    fit = model.fit(**simulated.data, method=method, seed=seed, progress=False)
    parameters = fit.table("parameters").merge(simulated.truth["parameters"])
    names = parameters["parameter"].str.partition("[")[0]
    rate = fit.table("common_rate").merge(simulated.truth["common_rate"])
    classical = fit.table("classical_rate").merge(simulated.truth["common_rate"]).groupby("method")
    return {
        "converged": fit.converged,
        "cpu_seconds": time.process_time() - started,
        "rate_held": held(rate),
        "loadings_held": held(parameters[names == "loading"]),
        "gamma_held": held(parameters[names == "gamma"]),
        "posterior_bp": error_bp(rate["mean"], rate["value"]),
        **{f"{name}_bp": error_bp(rows["rate"], rows["value"]) for name, rows in classical},
    }


def main(markets: str = "10", method: str = "laplace") -> None:
    rows = []
    for seed in range(1, int(markets) + 1):
        rows.append(recover(seed, method))
        print(*(f"{name} {value:.2f}" for name, value in rows[-1].items()), sep="  ", flush=True)
    results = pd.DataFrame(rows, dtype=float)
    print(results.mean().round(3).to_string())
    print(
        f"closer than the principal component in {(results['posterior_bp'] < results['pc_bp']).sum()} of "
        f"{markets}"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
