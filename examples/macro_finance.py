"""Term premia and a policy rule, from a simulated curve with monthly inflation and a quarterly output gap."""

from pathlib import Path

import bayesspread as bs


def main(folder: Path, method: str = "nuts", draws: int = 1000, starts: int = 16) -> None:
    model = bs.load_model(
        "macro-finance", data={"simulated": True}, sampler={"draws": draws, "starts": starts}
    )
    fit = model.fit(**model.simulate(seed=1).data, method=method, seed=1)
    print(fit.answer)

    shares = fit.table("variance_shares").query("horizon == 5")
    print("Shares of the variance five years ahead")
    print(shares.pivot(index="series", columns="shock", values="mean").round(2))
    print(fit.save(folder))


if __name__ == "__main__":
    main(Path("runs/macro-finance"))
