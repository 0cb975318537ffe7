"""The error of the iterated filter against a particle filter.

python -m benchmarks.iterated_accuracy [PASSES]
"""

import sys

import numpy as np
import pandas as pd

import bayesspread as bs
from bayesspread.kernels.filters.iterated import LOG_LIKELIHOOD, draw_states
from bayesspread.kernels.filters.iterated.likelihood import filter_pass
from tests.nonlinear_oracles import particle_filter

PARTICLES, SIMULATIONS = 10_000, 5
CASES = {
    "six yields": {},
    "five-year CDS": {"source": "cds", "maturities": [5]},
    "three ten-year yields, one common factor": {
        "issuers": ["A", "B", "C"],
        "maturities": [10],
        "common_factors": 1,
    },
    "six yields, two factors": {"factors": 2, "parameters": {"speed_q": [0.05, 0.6]}},
}


def errors(keys: dict, passes: int | None, seed: int) -> dict[str, float]:
    """On 180 months that are simulated at the priors' medians."""
    model = bs.load_model("default-risk", data={"start": "2005", "end": "2019"}, **keys)
    problem = model.design({})
    parameters = problem.parameters
    (system,) = problem.system(
        parameters.fixed | parameters.medians() | parameters.stated(model.settings.parameters)
    )
    system = system._replace(passes=passes or system.passes)
    y, truth = problem.groups[0].filter.simulate(system, seed)
    lower, upper = np.quantile([draw_states(y, system, each)[0] for each in range(400)], [0.05, 0.95], axis=0)
    exact, means, deviations = particle_filter(y, system, PARTICLES, seed)
    tape = filter_pass(y, system)
    return {
        "log-likelihood less the exact one": LOG_LIKELIHOOD.forward(y, *system)[0].sum() - exact,
        "error of a state, in its deviations": np.sqrt(np.mean(((tape.mean[1:] - means) / deviations) ** 2)),
        "90% bands that hold the true state": np.mean((lower < truth) & (truth < upper)),
    }


if __name__ == "__main__":
    passes = int(sys.argv[1]) if sys.argv[1:] else None
    found = {
        name: pd.DataFrame([errors(keys, passes, seed) for seed in range(SIMULATIONS)])
        .agg(["mean", "std"])
        .unstack()
        for name, keys in CASES.items()
    }
    print(pd.DataFrame(found).round(2).to_string())
