"""Whether the 90% bands of the five-year liquidity part hold the truth.

python -m benchmarks.split_coverage credit-liquidity|bond-cds [--simulations 30] [--method M] [--keep DIR]

With --keep, each finished simulation is stored there, and a later run goes on from those.
"""

import argparse
import json
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import bayesspread as bs
from bayesspread.families.parts.templates import template_spreads
from bayesspread.families.regimes.settings.keys import SENSITIVITY
from bayesspread.workflow.fit import Fit

type Case = tuple[str, Any, pd.DataFrame]
"""Its name, a fit, and the true `value` by date and issuer."""

FIVE_YEARS = "component == 'liquidity' and maturity == 5 and issuer != 'KFW'"
# Monfort and Renne's, of France, Spain, Italy and Portugal.
SENSITIVITIES = {"FR": 0.23, "ES": 0.73, "IT": 1.09, "PT": 1.5}
QUICK: dict[str, Any] = {"horizons": [5], "sampler": {"chains": 2, "draws": 100, "starts": 2}}


def _truth(simulated: Any) -> pd.DataFrame:
    return simulated.truth["decomposition"].query(FIVE_YEARS)


def credit_liquidity(seed: int, method: str) -> Iterator[Case]:
    """Yields of the paper's size and dynamics. The split does not move them, so one fit serves all cases."""
    model = bs.load_model("credit-liquidity", **QUICK)
    lent = model.family.template(model.settings)["yields"]
    issuers = [name.removesuffix("_5Y") for name in lent if name.endswith("_5Y") and name != "KFW_5Y"]
    # Premia exist for the later half of the dates.
    premia = template_spreads(lent.index[len(lent) // 2 :], issuers, [5])
    published = model.simulate(lent, cds=premia, seed=seed)
    drawn = bs.load_model("credit-liquidity", split_sensitivity=SENSITIVITY).simulate(
        lent, cds=premia, seed=seed
    )
    pd.testing.assert_frame_equal(published.data["yields"], drawn.data["yields"])
    fit = model.fit(drawn.data["yields"], method=method, seed=seed, progress=False)
    for name, simulated in (("from the prior", drawn), ("the paper's", published)):
        yield f"split {name}", fit, _truth(simulated)
        yield f"split {name}, with CDS", Fit(fit.idata, model.problem(simulated.data)), _truth(simulated)
    yield "split the paper's, by the paper's rule", fit.with_settings(split_rule="paper"), _truth(published)


def other_dynamics(seed: int) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Six years of square-root credit with a common shock, and liquidity that jumps in spells of crisis.

    Liquidity never falls below zero, CDS are in euros or in dollars, and the errors are independent.
    """
    rng, months, years = np.random.default_rng(seed), 72, np.array([2.0, 5.0, 10.0])
    dates, names = pd.date_range("2009-01-31", periods=months, freq="ME"), ["DE", *SENSITIVITIES]
    means, sensitivity = np.array([0.15, 0.4, 1.5, 1.5, 3.0]), np.array(list(SENSITIVITIES.values()))
    credit, common, own, in_crisis, paths = means, 0.2, np.full(4, 0.1), False, []
    for _ in range(months + 24):
        in_crisis ^= rng.uniform() < 1 / (12 if in_crisis else 24)
        shocks = 0.7 * rng.normal() + 0.7 * rng.normal(size=5)
        credit = np.abs(credit + 0.4 * (means - credit) / 12 + 0.7 * np.sqrt(means * credit / 12) * shocks)
        common = 0.75 * common + 0.25 * (0.9 if in_crisis else 0.2) * rng.lognormal(0, 0.5)
        own = 0.8 * own + rng.exponential(0.25, 4) * (rng.uniform(size=4) < 0.1)
        paths.append((credit, sensitivity * common + own))
    credit, liquidity = map(np.array, zip(*paths[24:], strict=True))
    weights = -np.expm1(-0.2 * years) / (0.2 * years)
    curves = 1.3 * means[:, None] * (1 - weights) + credit[..., None] * weights
    illiquid = liquidity[..., None] * (1 - 0.04 * (years - 5))
    yields = 2 + 0.1 * years + curves + np.pad(illiquid, [(0, 0), (1, 0), (0, 0)])
    premia = (
        rng.choice([1.0, 1.25])
        * rng.lognormal(0, 0.1, 5)
        * curves[..., 1]
        * rng.lognormal(0, 0.03, (months, 5))
    )
    columns = [f"{name}_{maturity:g}Y" for name in names for maturity in years]
    data = {
        "yields": pd.DataFrame(
            (yields + rng.normal(0, 0.02, yields.shape)).reshape(months, -1), dates, columns
        ),
        "cds": pd.DataFrame(100 * premia, dates, [f"{name}_5Y" for name in names]),
    }
    truth = pd.DataFrame(100 * illiquid[..., 1], dates, names[1:]).rename_axis(index="date", columns="issuer")
    return data, truth.stack().rename("value").reset_index()


def bond_cds(seed: int, method: str) -> Iterator[Case]:
    """Two issuers and their reference, in six years of three yields and one CDS each."""
    pairs = list(combinations(SENSITIVITIES, 2))
    issuers = pairs[seed % len(pairs)]
    keys = QUICK | {"issuers": issuers, "sampler": QUICK["sampler"] | {"starts": 1}}
    fit = partial(bs.load_model("bond-cds", **keys).fit, method=method, seed=seed, progress=False)
    # The classical estimate is not wanted here, and would take most of the time.
    fitted = patch("bayesspread.inference.search.SCOUTING_ROUNDS", 0)(fit)
    published = {"sensitivity": [SENSITIVITIES[each] for each in issuers]}
    for name, stated in (("all from the prior", {}), ("the paper's sensitivities", published)):
        model = bs.load_model("bond-cds", **keys, parameters=stated)
        simulated = model.simulate(seed=seed + 1000 * bool(stated))
        yield name, fitted(**simulated.data), _truth(simulated)
    data, truth = other_dynamics(seed)
    yield "other dynamics", fitted(**data), truth


def measured(cases: Iterator[Case]) -> list[dict[str, Any]]:
    records = []
    for name, fit, truth in cases:
        rows = fit.table("decomposition").query(FIVE_YEARS).merge(truth)
        figures = {
            "held, %": 100 * rows["value"].between(rows["lower"], rows["upper"]).mean(),
            "width, bp": (rows["upper"] - rows["lower"]).median(),
            "true size, bp": rows["value"].abs().median(),
        }
        records.append({"case": name, **figures})
    return records


def main() -> None:
    studies: dict[str, Callable[[int, str], Iterator[Case]]] = {
        "credit-liquidity": credit_liquidity,
        "bond-cds": bond_cds,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=studies)
    parser.add_argument("--simulations", type=int, default=30)
    parser.add_argument("--method", default="laplace")
    parser.add_argument("--keep", type=Path)
    arguments, records = parser.parse_args(), []
    for seed in range(1, arguments.simulations + 1):
        kept = arguments.keep and arguments.keep / f"{arguments.model}-{arguments.method}-{seed}.json"
        if kept and kept.exists():
            records += json.loads(kept.read_text())
            continue
        records += (found := measured(studies[arguments.model](seed, arguments.method)))
        if kept:
            kept.parent.mkdir(parents=True, exist_ok=True)
            kept.write_text(json.dumps(found))
    print(f"{arguments.simulations} simulations, by {arguments.method}")
    print(pd.DataFrame(records).groupby("case", sort=False).agg(["mean", "sem"]).round(1).to_string())


if __name__ == "__main__":
    main()
