"""How often the 90% bands hold the truth on simulated data, and whether `compare` finds a quadratic term.

python benchmarks/fiscal_coverage.py fiscal|macro-finance [SIMULATIONS] [METHOD]
python benchmarks/fiscal_coverage.py compare [SIMULATIONS] [METHOD]
"""

import sys

import pandas as pd

import bayesspread as bs

SAMPLER = {"chains": 2, "draws": 200, "tune": 300, "starts": 1, "attempts": 1}
TABLES = {
    "fiscal": ("parameters", "default_probability", "decomposition", "scenario_spread"),
    "macro-finance": ("parameters", "decomposition", "responses", "variance_shares"),
}


def share_held(bands: pd.DataFrame, truth: pd.DataFrame) -> float:
    """Of the cells that are uncertain at all."""
    rows = bands.merge(truth).query("upper > lower")
    return rows["value"].between(rows["lower"], rows["upper"]).mean()


def coverage(name: str, simulations: str = "10", method: str = "laplace") -> None:
    model, shares = bs.load_model(name, sampler=SAMPLER), []
    for seed in range(int(simulations)):
        simulated = model.simulate(seed=seed)
        fit, truth = model.fit(**simulated.data, method=method, seed=seed, progress=False), simulated.truth
        shares.append({table: share_held(fit.table(table), truth[table]) for table in TABLES[name]})
        print(seed, *(f"{share:.2f}" for share in shares[-1].values()), flush=True)
    print(pd.DataFrame(shares).agg(["mean", "sem"]).T.round(3))


def comparison(simulations: str = "5", method: str = "laplace") -> None:
    models = {
        name: bs.load_model("fiscal", quadratic=name == "quadratic", sampler=SAMPLER)
        for name in ("quadratic", "linear")
    }
    for truth, source in models.items():
        for seed in range(int(simulations)):
            data = source.simulate(seed=seed).data
            fits = {
                name: each.fit(**data, method=method, seed=seed, progress=False)
                for name, each in models.items()
            }
            first, second = bs.compare(fits, progress=False).table().itertuples()
            lead = f"{abs(second.elpd_diff):.1f} ± {second.dse:.1f}"
            print(f"Data from the {truth} model, seed {seed}: {first.model} leads by {lead}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["compare"]:
        comparison(*sys.argv[2:])
    elif sys.argv[1:] and sys.argv[1] in TABLES:
        coverage(*sys.argv[1:])
    else:
        sys.exit(__doc__)
