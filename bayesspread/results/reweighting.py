"""Whether draws that updates have reweighted still stand for the posterior."""

from typing import NamedTuple

import numpy as np

from bayesspread.inference.diagnostics import MAX_PARETO_K, smoothed_weights
from bayesspread.kernels.jit import Floats

# Of the default 4,000 draws this leaves the 400 that the sampler's checks ask for.
LEAST_SHARE = 0.1
# An update is meant to take seconds, so its tables of derived quantities come from no more draws than this.
UPDATE_DRAWS = 1000


class Reweighting(NamedTuple):
    sampled_until: str
    """The last date that the sampler saw."""
    pareto_k: float
    effective_share: float
    """How many equally weighted draws the weighted ones are worth, over their number."""

    @property
    def refit_due(self) -> bool:
        return self.pareto_k > MAX_PARETO_K or self.effective_share < LEAST_SHARE

    def in_words(self) -> str:
        figures = (
            f"the draws, sampled on the data up to {self.sampled_until}, keep {self.effective_share:.0%} "
            f"of their worth under the new weights, with a Pareto k of {self.pareto_k:.2f}"
        )
        if not self.refit_due:
            return f"No refit is due: {figures}."
        return (
            f"A refit is due: {figures} (at least {LEAST_SHARE:.0%} and at most {MAX_PARETO_K} are wanted). "
            "The bands may be wrong until you run `fit` on all the data."
        )


def reweighting(sampled_until: str, log_weights: Floats) -> Reweighting:
    weights, pareto_k = smoothed_weights(log_weights)
    return Reweighting(sampled_until, pareto_k, float(1 / (len(weights) * np.sum(weights**2))))
