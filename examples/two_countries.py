"""What two SIMULATED yield curves share, and a portfolio of their bonds: python examples/two_countries.py"""

from pathlib import Path
from typing import Any

import bayesspread as bs


def main(folder: Path | None, method: str = "nuts", **changes: Any) -> bs.Fit:
    data = {"start": "1990", "end": "2019", "simulated": True}
    limits = {"min_weight": -1, "max_weight": 1}
    model = bs.load_model("two-countries", data=data, portfolio=limits, **changes)
    simulated = model.simulate(seed=1)
    fit = model.fit(**simulated.data, method=method, seed=1)

    shares = fit.table("common_share").merge(simulated.truth["common_share"]).query("maturity in (2, 10)")
    weights = fit.table("portfolios").query("date == date.max()")
    for title, table in {
        "The common share of the variance, with its true value": shares.set_index(["issuer", "maturity"]),
        "Weights on the last date": weights.pivot(index="series", columns="method", values="weight"),
        "Backtest, in percent over cash": fit.table("backtest_summary").set_index("method"),
    }.items():
        print(f"\n{title} (simulated)\n{table.round(2).to_string()}")
    if folder:
        print(f"\nReport: {fit.save(folder)}")
    return fit


if __name__ == "__main__":
    main(Path("runs/two-countries-example"))
