"""Whether the band of `fiscal`'s ten-point scenario holds the true effect of debt, or its absence.

python benchmarks/fiscal_effect.py model|regression BASIS_POINTS [SIMULATIONS] [METHOD]

Each panel has two issuers on fifteen years of months, with debt that rises by about thirty points.
"""

import sys

import numpy as np
import pandas as pd
from scipy import signal, special

import bayesspread as bs

SAMPLER = {"chains": 2, "draws": 100, "tune": 200, "starts": 1, "attempts": 1}
DATES = pd.date_range("2003-01-31", "2019-12-31", freq="ME")
FIRST_YIELD, ISSUERS = "2005", ("SIM1", "SIM2")


def from_model(effect: float, seed: int) -> dict[str, pd.DataFrame]:
    """Its crises are spells of clustered, fat-tailed shocks, which grow with the spread."""
    truth = {
        "loading": [0.05, effect / 1000],
        "curvature": 0.0,
        "drift": [-0.2, 2.5],
        "clustering": 0.4,
        "tail": 0.3,
    }
    span = {"start": FIRST_YIELD, "end": str(DATES[-1].year)}
    return bs.load_model("fiscal", parameters=truth, data=span).simulate(seed=seed).data


def from_regression(effect: float, seed: int) -> dict[str, pd.DataFrame]:
    """A ten-year spread is the effect times debt, plus a crisis and an AR(1) residual that swells in it."""
    rng, years = np.random.default_rng(seed), np.arange(len(DATES)) / 12
    onset, yields, figures = rng.uniform(6, 10), {"DE_10Y": np.full(len(DATES), 3.0)}, []

    def persistent(carry: float, shocks: np.ndarray) -> np.ndarray:
        return signal.lfilter([1], [1, -carry], shocks * rng.normal(size=len(DATES)))

    for issuer in ISSUERS:
        crisis = np.exp(-0.5 * ((years - onset - rng.uniform(-1, 2)) / 1.2) ** 2)
        debt = 70 + 30 * special.expit((years - onset) / 0.9) + persistent(1.0, 0.6 + 0 * years)
        growth = 2 - 4 * crisis + persistent(0.9, 0.4 + 0 * years)
        residual = rng.uniform(1.5, 4) * crisis + persistent(0.95, 0.06 + 0.3 * crisis)
        yields[f"{issuer}_10Y"] = 3.6 + effect / 1000 * (debt - 70) + residual
        for name, path in (("debt", debt), ("growth", growth)):
            series = f"{issuer}_{name}"
            figures += [(DATES[end], pd.NaT, series, path[end]) for end in np.flatnonzero(DATES.month == 12)]
            for made in np.flatnonzero(DATES.month.isin([4, 10]) & (DATES.year < DATES[-1].year)):
                target = made + 24 - DATES[made].month
                foreseen = 0.5 * (path[made] + path[target]) + rng.normal(0, 0.7)
                figures.append((DATES[made], DATES[target], series, foreseen))
    return {
        "yields": pd.DataFrame(yields, DATES)[FIRST_YIELD:],
        "fundamentals": pd.DataFrame(figures, columns=["date", "target", "series", "value"]),
    }


def main(source: str, effect: str, simulations: str = "20", method: str = "laplace") -> None:
    model, rows = bs.load_model("fiscal", sampler=SAMPLER), []
    for seed in range(int(simulations)):
        data = {"model": from_model, "regression": from_regression}[source](float(effect), seed)
        bands = model.fit(**data, method=method, seed=seed, progress=False).table("scenario_spread")
        rows.append(bands[bands["maturity"] == 10])
        print(seed, rows[-1][["lower", "median", "upper"]].round().to_numpy().tolist(), flush=True)
    found = pd.concat(rows)
    held = (found["lower"] <= float(effect)) & (float(effect) <= found["upper"])
    print(
        f"{len(found)} bands: {held.mean():.0%} hold {effect} bp, and {(found['lower'] > 0).mean():.0%} lie "
        f"above zero. Mean median {found['median'].mean():.0f}, mean width "
        f"{(found['upper'] - found['lower']).mean():.0f}."
    )


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
