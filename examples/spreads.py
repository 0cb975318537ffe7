"""Default probabilities from SIMULATED spreads, beside their true values: python examples/spreads.py"""

from pathlib import Path
from typing import Any

import pandas as pd

import bayesspread as bs

TRUTH = {
    "half_life": [2.5, 0.8],
    "speed_q": [0.02, 0.6],
    "volatility": [0.35, 0.7],
    "mean": [0.9, 0.6],
    "convenience": 0.1,
    "error_sd": 0.06,
    "error_half_life": 0.15,
}


def main(folder: Path | None, method: str = "nuts", **changes: Any) -> pd.DataFrame:
    recovery = bs.Prior("Beta", alpha=8, beta=12)
    model = bs.load_model("cir-spreads", parameters=TRUTH, data={"simulated": True}, **changes)
    simulated = model.simulate(seed=1)
    fit = model.fit(**simulated.data, method=method, seed=1)
    print(fit.answer)

    table = fit.table("default_probability").merge(simulated.truth["default_probability"])
    latest = table[(table["date"] == table["date"].max()) & (table["horizon"] == 5)]
    print(latest.rename(columns={"value": "truth"}).to_string(index=False, float_format="{:.4g}".format))

    # The same draws answer other questions, with no new sampling.
    unsure = fit.default_probability(horizon=5, measure="Q", recovery=recovery).isel(date=-1)
    print("Priced, with an uncertain recovery rate:", unsure.quantile([0.05, 0.95]).to_numpy().round(4))
    if folder:
        print(f"Report: {fit.save(folder)}")
    return latest


if __name__ == "__main__":
    main(Path("runs/spreads-example"))
