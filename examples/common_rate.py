"""The common rate of a simulated monetary union, and what each issuer pays over it."""

from pathlib import Path

import bayesspread as bs


def main(folder: Path, method: str = "nuts", draws: int = 1000) -> None:
    model = bs.load_model(
        "common-rate",
        issuers=["FR", "NL", "ES", "IT"],
        data={"start": "2008", "end": "2009", "simulated": True},
        sampler={"draws": draws},
    )
    market = model.simulate(seed=1)  # yields, CDS premia and both bid-ask spreads
    fit = model.fit(**market.data, method=method, seed=1)
    print(fit.answer)

    rate = fit.table("common_rate").merge(market.truth["common_rate"]).rename(columns={"value": "truth"})
    print(rate.set_index("date")[["lower", "median", "upper", "truth"]].tail(3).round(3))

    premia = fit.table("decomposition")
    latest = premia[premia["date"] == premia["date"].max()]
    print(latest.pivot(index="issuer", columns="component", values="mean").round(1))
    print(fit.save(folder))


if __name__ == "__main__":
    main(Path("runs/common-rate"))
