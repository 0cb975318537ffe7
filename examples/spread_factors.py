"""Global and country factors in simulated weekly spreads."""

from pathlib import Path

import bayesspread as bs


def main(folder: Path, method: str = "nuts", draws: int = 1000) -> None:
    model = bs.load_model(
        "spread-factors", issuers=["AT", "BE", "IT"], data={"simulated": True}, sampler={"draws": draws}
    )
    fit = model.fit(model.simulate(seed=1).data["yields"], method=method, seed=1)
    print(fit.answer)

    print(fit.table("issuer_shares").round(2).to_string(index=False))
    print(fit.table("fit_indices").set_index("index").loc[["chi_square", "rmsea", "cfi", "srmr"]].round(3))
    print(fit.save(folder))


if __name__ == "__main__":
    main(Path("runs/spread-factors"))
