"""A model and a simulated panel to try the program on."""

from bayesspread.workflow.model import Model, load_model
from bayesspread.workflow.simulation import Simulated

_TRUTH = {
    "half_life": 2.5,
    "speed_q": 0.1,
    "volatility": 0.7,
    "median": 1.0,
    "drift_q": 0.05,
    "convenience": 0.05,
    "error_sd": 0.05,
    "error_half_life": 0.15,
    "error_widening": 0.5,
    "tail": 0.2,
    "clustering": 0.25,
    "clustering_half_life": 0.5,
}


def demo_model() -> tuple[Model, Simulated]:
    model = load_model(
        "default-risk", reference="SAFE", issuers=["SIMULATED"], parameters=_TRUTH, data={"simulated": True}
    )
    return model, model.simulate(seed=1)
