"""A model and a simulated panel to try the program on."""

from bayesspread.workflow.model import Model, load_model
from bayesspread.workflow.simulation import Simulated

_TRUTH = {
    "half_life": [2.5, 0.8],
    "speed_q": [0.02, 0.6],
    "volatility": [0.35, 0.7],
    "mean": [0.9, 0.6],
    "convenience": 0.1,
    "error_sd": 0.06,
    "error_half_life": 0.15,
}


def demo_model() -> tuple[Model, Simulated]:
    model = load_model(
        "cir-spreads", reference="SAFE", issuers=["SIMULATED"], parameters=_TRUTH, data={"simulated": True}
    )
    return model, model.simulate(seed=1)
