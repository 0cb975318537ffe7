"""What debt explains of two simulated spreads, and what a worse outlook would cost."""

from pathlib import Path

import bayesspread as bs


def main(folder: Path, method: str = "nuts", draws: int = 1000, starts: int = 16) -> None:
    model = bs.load_model("fiscal", data={"simulated": True}, sampler={"draws": draws, "starts": starts})
    fit = model.fit(**model.simulate(seed=1).data, method=method, seed=1)
    print(fit.answer)

    # Other scenarios need no new fit.
    outlooks = {"debt drifts up": {"debt": [0, 2, 4, 6, 8, 10]}, "recession": {"SIM2_growth": [-3, -2, 0]}}
    fit = fit.with_settings(scenarios=outlooks)
    print(fit.table("scenario_spread").query("maturity == 5").round(0).to_string(index=False))
    print(fit.save(folder))


if __name__ == "__main__":
    main(Path("runs/fiscal"))
