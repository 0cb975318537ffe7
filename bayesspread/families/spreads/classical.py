"""Starting values with the size and the volatility of the data.

The paper's estimator is the maximum of the likelihood, which the search finds from them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.frame.series import Sample
from bayesspread.families.parts.dynamics import Dynamics
from bayesspread.families.spreads.settings import COMMON


def starts(
    sample: Sample, step_years: float, dynamics: Dynamics, parameters: ParameterSet, rng: np.random.Generator
) -> Iterator[Values]:
    """A plain guess, and then random departures from it. Slow and fast factors start apart."""
    by_issuer = sample.observed.T.groupby(sample.series.issuer_of)
    average = by_issuer.mean().T
    convenience = np.maximum(-by_issuer.min().T.quantile(0.02).to_numpy(), 0) + 0.03
    size = np.maximum(average.mean().to_numpy() + convenience, 0.05)
    shock = np.fmax(average.ffill().diff().std().to_numpy() / np.sqrt(step_years), 0.02)
    common, own = (len(parameters.coords[dim]) for dim in ("common_factor", "factor"))
    mean = size / (common + own)
    volatility = dynamics.volatility_for(shock, size, common + own)
    guess: dict[str, Any] = {
        "half_life": 2.0,
        "mean": mean[:, None],
        "median": 0.7 * mean[:, None],
        "volatility": volatility[:, None],
        "speed_q": np.linspace(0.0, 0.6, own),
        "drift_q": 0.0,
        "common_half_life": 2.0,
        "common_mean": mean[0],
        "common_median": 0.7 * mean[0],
        "common_volatility": volatility[0],
        "common_speed_q": np.linspace(-0.05, 0.4, common),
        "common_drift_q": 0.0,
        "loading": (size[1:] / size[0])[:, None],
        "convenience": convenience,
        "level": average.mean().to_numpy(),
        "error_sd": np.fmax(0.1 * average.std().to_numpy(), 0.02),
        "error_half_life": 0.2,
        "error_widening": 1.0,
        "tail": 0.15,
        "clustering": 0.2,
        "clustering_half_life": 0.5,
    }
    if dynamics.LOGARITHMIC and len(sample.series) == len(size):
        # No curve shows the errors here, and large or lasting ones would leave the factors nothing to do.
        usual_move = average.diff().abs().median().to_numpy()
        guess |= {"error_sd": np.fmax(0.5 * usual_move / np.hypot(1, size), 0.01), "error_half_life": 0.1}
    if dynamics.IS_SQUARE_ROOT:
        # Errors far smaller than the curve's wiggles leave those to jumps, and the first step then flies off.
        wiggles = (sample.observed - average.to_numpy()[:, sample.series.issuer_of]).diff().std()
        guess["error_sd"] = np.fmax(
            guess["error_sd"], wiggles.groupby(sample.series.issuer_of).mean().to_numpy()
        )
    scatter = 0.0
    while True:
        values = {}
        for name in parameters.priors:
            noise = scatter * rng.standard_normal(parameters.shapes[name])
            values[name] = (
                guess[name] + 0.3 * noise if name.endswith("_q") else guess[name] * np.exp(0.7 * noise)
            )
        yield values
        # Far from the data's size, a log-normal factor is filtered to nothing, and no search brings it back.
        scatter = 0.3 if dynamics.LOGARITHMIC else 1.0


def with_other_roles(values: Values, guess: Values) -> Iterator[Values]:
    """The common factor and the first issuer's own change places. Then every issuer's own takes the former.

    That issuer fits as well either way, so no climb leads from one to the other.
    """
    twins = [name for name in values if COMMON + name in values]
    for issuers in (slice(1), slice(None)):
        swapped = {
            name: np.array(guess[name] if name == "loading" else each) for name, each in values.items()
        }
        for name in twins:
            swapped[COMMON + name][0], swapped[name][issuers, 0] = (
                values[name][0, 0],
                values[COMMON + name][0],
            )
        yield swapped
