"""Default probabilities of two SIMULATED rating classes: python examples/ratings.py"""

from pathlib import Path
from typing import Any

import bayesspread as bs


def main(folder: Path | None, method: str = "nuts", **changes: Any) -> bs.Fit:
    model = bs.load_model(
        "ratings",
        issuers=["SIMA", "SIMB"],
        common_factors=2,
        risk_prices="shared",
        data={"start": "2005", "end": "2019", "simulated": True},
        portfolio={"min_weight": 0, "max_total": 1, "backtest": False},
        **changes,
    )
    simulated = model.simulate(seed=1)
    fit = model.fit(**simulated.data, method=method, seed=1)

    for name, where in (("default_probability", "horizon == 5"), ("decomposition", "maturity == 5")):
        table = fit.table(name).merge(simulated.truth[name]).query(f"date == date.max() and {where}")
        print(f"\n{name} at five years, with its true value (simulated)")
        print(table.drop(columns=["mean", "sd"]).to_string(index=False, float_format="{:.3g}".format))
    if folder:
        print(f"\nReport: {fit.save(folder)}")
    return fit


if __name__ == "__main__":
    main(Path("runs/ratings-example"))
