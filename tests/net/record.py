"""How the record was made at commit 014d23d, from simulated data. It is never made again."""

import gzip
import json
import sys

import numpy as np

import bayesspread as bs
from tests.net.measures import RECORD, STORED, excerpt, log_posteriors, problem_of

YEARS = {"data": {"start": "2010", "end": "2013"}}
WEEKS = {"data": {"start": "2010", "end": "2010"}}
MONTHS = {"data": {"start": "2010-01-01", "end": "2010-04-30"}}
BOUNDED = {"distribution": "Uniform", "lower": -1, "upper": 6}
CHANNEL = {
    "neutral_rate": 3.0,
    "rule": [0.5, 0.4],
    "drift": [0.0, 0.0],
    "transition": [[0.93, 0.03, 0.02, -0.05], [-0.03, 0.95, 0.0, -0.05]],
    "target_half_life": 4.0,
    "policy_half_life": 0.8,
    "volatility": [0.25, 0.25, 0.18, 0.22],
    "risk_price": [-0.2, 0.0, -0.3, -0.3],
    "risk_slope": [[0.01, 0.0, 0.0, 0.0], [0.0, 0.01, 0.0, 0.0]],
    "speed_q": [0.05, 0.6],
    "error_sd": 0.06,
    "error_half_life": 0.2,
}
THREE = {"issuers": ["FR", "IT", "ES"]}
# Each ready specification as it is, and then with the keys that take other paths through the code.
CASES = {
    "cir-spreads": [YEARS, YEARS | THREE | {"widening_errors": True, "floor": "cut"}],
    "vasicek-spreads": [YEARS, YEARS | THREE | {"errors": "iid", "common_factors": 2}],
    "joint-spreads": [YEARS, YEARS | {"factors": 0, "widening_errors": True}],
    "spread-factors": [
        WEEKS,
        WEEKS | {"changes": True, "priors": {"mean": BOUNDED}, "parameters": {"mean": 0.01}},
    ],
    "two-countries": [
        YEARS,
        YEARS | {"risk_prices": "shared", "errors": "iid", "priors": {"level": BOUNDED, "error_sd": 0.05}},
    ],
    "ratings": [YEARS],
    "macro-finance": [YEARS, YEARS | {"policy_shock": "white", "priors": {"risk_slope": 0.0}}],
    "fiscal": [
        YEARS,
        YEARS | {"fiscal_variable": "balance", "country_factor": True, "risk_prices": "affine"},
        YEARS | {"quadratic": False, "policy_channel": {"parameters": CHANNEL}},
    ],
    "credit-liquidity": [
        YEARS,
        YEARS | {"regimes": 3, "tails": "normal", "errors": "iid"},
        YEARS | {"regimes": 1, "priors": {"half_life": {"distribution": "Gamma", "alpha": 2, "beta": 1}}},
    ],
    "common-rate": [
        MONTHS | THREE,
        MONTHS | THREE | {"window": 30, "maturities": [5, 10]},
        MONTHS | THREE | {"static": True, "priors": {"alpha": BOUNDED}},
    ],
    "returns": [MONTHS | {"distribution": law} for law in ("t", "normal", "skew_t", "stable")],
}


def case(specification, keys):
    print(specification, list(keys), flush=True)
    simulated = bs.load_model(specification, **keys).simulate(seed=2)
    rng, data = np.random.default_rng(0), {}
    for role, table in simulated.data.items():
        dated = "date" not in table
        if role == "yields" and specification != "credit-liquidity":
            table = table.mask(rng.random(table.shape) < 0.01)
        table = table.rename_axis("date").reset_index() if dated else table
        data[role] = table.to_csv(index=False, float_format="%.4f")
    made = {"specification": specification, "keys": keys, "data": data}
    problem = problem_of(made)
    made["points"] = [
        {
            name: (simulated.values[name] * (1 + size * rng.normal(size=shape))).tolist()
            for name, shape in problem.parameters.shapes.items()
            if name in problem.parameters.priors
        }
        for size in (0.0, 0.004, 0.008)
    ]
    made["log_posteriors"] = log_posteriors(problem, made["points"])
    assert np.isfinite(made["log_posteriors"]["plain"]).all(), (specification, keys)
    return made


def tables(path):
    fit = bs.load(path)
    return {name: excerpt(fit.table(name)) for name in fit.table_names}


if __name__ == "__main__":
    if RECORD.exists():
        sys.exit(f"{RECORD} is there already, and must stay as it is.")
    record = {
        "cases": {
            f"{name}-{number}" if number else name: case(name, keys)
            for name, variants in CASES.items()
            for number, keys in enumerate(variants)
        },
        "tables": {path.stem: tables(path) for path in STORED},
    }
    RECORD.write_bytes(gzip.compress(json.dumps(record).encode(), mtime=0))
