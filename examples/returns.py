"""Value at risk from SIMULATED returns whose scale doubles part of the way: python examples/returns.py"""

from pathlib import Path

import numpy as np
import pandas as pd

import bayesspread as bs


def simulated_returns() -> pd.DataFrame:
    dates = pd.bdate_range("2020-01-01", periods=1000, name="date")
    scale = np.where(dates < "2022-07-01", 0.25, 0.5)
    return pd.DataFrame({"SIM_10Y": scale * np.random.default_rng(1).standard_t(4, len(dates))}, dates)


def main(folder: Path | None) -> bs.Fit:
    model = bs.load_model("returns", distribution="t", levels=[0.99], data={"simulated": True})
    fit = model.fit(returns=simulated_returns(), seed=1)

    print("From simulated returns, whose law changes on 2022-07-01:")
    for name in ("value_at_risk", "break", "periods", "backtest"):
        print(f"\n{name}\n{fit.table(name).to_string(index=False, float_format='{:.3g}'.format)}")
    if folder:
        print(f"\nReport: {fit.save(folder)}")
    return fit


if __name__ == "__main__":
    main(Path("runs/returns-example"))
