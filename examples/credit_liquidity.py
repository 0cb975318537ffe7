"""Credit, liquidity and crises in SIMULATED spreads: python examples/credit_liquidity.py"""

from pathlib import Path
from typing import Any

import bayesspread as bs


def main(folder: Path | None, method: str = "nuts", **changes: Any) -> bs.Fit:
    model = bs.load_model(
        "credit-liquidity",
        issuers=["KFW", "SIM1", "SIM2"],
        liquidity_reference="KFW",
        recovery={"distribution": "Beta", "alpha": 10, "beta": 10},
        data={"simulated": True},
        **changes,
    )
    simulated = model.simulate(seed=1)
    fit = model.fit(**simulated.data, method=method, seed=1)

    crisis = fit.table("regimes").merge(simulated.truth["regimes"]).query("regime == 'crisis'")
    print(
        f"Simulated months put in their true regime: {(crisis['mean'].round() == crisis['value']).mean():.0%}"
    )
    parts = fit.table("decomposition").merge(simulated.truth["decomposition"])
    last = parts[(parts["date"] == parts["date"].max()) & (parts["maturity"] == 5)]
    print("\nParts of the last five-year spreads in basis points, and their true values:")
    print(last[["issuer", "component", "lower", "median", "upper", "value"]].round().to_string(index=False))
    if folder:
        print(f"\nReport: {fit.save(folder)}")
    return fit


if __name__ == "__main__":
    main(Path("runs/credit-liquidity-example"))
