"""Who is riskiest, from SIMULATED five-year CDS premia: python examples/default_risk.py"""

from pathlib import Path
from typing import Any

import pandas as pd

import bayesspread as bs

TRUTH = {"median": [[0.4], [1.5]], "half_life": 2, "volatility": 0.7, "speed_q": 0.1, "drift_q": 0.05}


def main(folder: Path | None, method: str = "nuts", **changes: Any) -> pd.DataFrame:
    design = {"source": "cds", "issuers": ["SIM1", "SIM2"], "maturities": [5], "parameters": TRUTH}
    model = bs.load_model("default-risk", data={"start": "2015", "simulated": True}, **design, **changes)
    fit = model.fit(**model.simulate(seed=1).data, method=method, seed=1)
    print(fit.answer)

    ranking = fit.table("ranking").query("horizon == 5 and measure == 'Q'")
    print(ranking.to_string(index=False))

    # The same draws answer other questions, with no new sampling.
    premium = bs.Prior("LogNormal", median=3, sigma=0.5)
    real = fit.default_probability(horizon=5, measure="P", event_premium=premium).isel(date=-1)
    print("Real-world, net of a premium for the event:", real.median(["chain", "draw"]).to_numpy().round(4))
    if folder:
        print(f"Report: {fit.save(folder)}")
    return ranking


if __name__ == "__main__":
    main(Path("runs/default-risk-example"))
