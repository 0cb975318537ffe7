"""Whether `credit-liquidity` finds the regimes and hazards of data simulated at the paper's size.

python benchmarks/regimes_recovery.py [--simulations 10] [--method nuts] [--starts 2]
"""

import argparse
import time

import pandas as pd

import bayesspread as bs


def recovered(seed: int, method: str, starts: int) -> dict[str, float]:
    model = bs.load_model("credit-liquidity", horizons=[5], sampler={"starts": starts})
    simulated, start = model.simulate(seed=seed), time.process_time()
    fit = model.fit(**simulated.data, method=method, seed=seed, progress=False)

    def joined(name: str, rows: str) -> pd.DataFrame:
        table = fit.table(name).merge(simulated.truth[name]).query(rows)
        held = table["value"].between(table["lower"], table["upper"])
        return table.assign(held=held)

    crisis, hazards = joined("regimes", "regime == 'crisis'"), joined("hazard", "component == 'total'")
    figures = {
        "months in crisis": crisis["value"].sum(),
        "regimes found": (crisis["mean"].round() == crisis["value"]).mean(),
        "total hazards held": hazards["held"].mean(),
        "liquidity intensity held": hazards.query("issuer == 'KFW'")["held"].mean(),
        "converged": float(fit.converged),
        "CPU seconds": time.process_time() - start,
    }
    if method == "nuts":
        summary = fit.summary
        figures["gradients for each effective draw"] = (
            summary["gradient_evaluations"] / summary["min_ess_bulk"]
        )
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulations", type=int, default=10)
    parser.add_argument("--method", default="nuts")
    parser.add_argument("--starts", type=int, default=2)
    arguments = parser.parse_args()
    figures = pd.DataFrame(
        [recovered(seed + 1, arguments.method, arguments.starts) for seed in range(arguments.simulations)]
    )
    print(f"{len(figures)} simulations of 11 issuers, 4 maturities and 147 months, by {arguments.method}")
    print(figures.agg(["mean", "sem", "min", "max"]).T.round(2).to_string())


if __name__ == "__main__":
    main()
