"""Credit and the rest, from SIMULATED bonds and CDS premia: python examples/bond_cds.py"""

from pathlib import Path
from typing import Any

import bayesspread as bs

TRUTH = {"median": [0.4, 1.5, 0.1], "speed_q": 0.1, "drift_q": 0.05, "credit_loading": [0.0, 0.3]}


def main(folder: Path | None, method: str = "nuts", **changes: Any) -> bs.Fit:
    model = bs.load_model("bond-cds", data={"simulated": True}, parameters=TRUTH, **changes)
    simulated = model.simulate(seed=1)
    fit = model.fit(**simulated.data, method=method, seed=1)
    print(fit.answer)

    parts = fit.table("decomposition").merge(simulated.truth["decomposition"])
    last = parts.query("date == date.max() and maturity == 5 and component in ('credit', 'liquidity')")
    print(last[["issuer", "component", "lower", "median", "upper", "value"]].round().to_string(index=False))
    if folder:
        print(f"Report: {fit.save(folder)}")
    return fit


if __name__ == "__main__":
    main(Path("runs/bond-cds-example"))
