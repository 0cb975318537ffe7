"""Starting values with the size and the volatility of the data."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesspread.data import split_name
from bayesspread.families.frame.parameters import ParameterSet, Values


def starts(
    spreads: pd.DataFrame, step_years: float, parameters: ParameterSet, rng: np.random.Generator
) -> Iterator[Values]:
    """A plain guess, and then random departures from it. Slow and fast factors start apart."""
    by_issuer = spreads.T.groupby(lambda name: split_name(name)[0], sort=False)
    average = by_issuer.mean().T
    convenience = np.maximum(-by_issuer.min().T.quantile(0.02).to_numpy(), 0) + 0.03
    size = np.maximum(average.mean().to_numpy() + convenience, 0.05)
    shock = np.fmax(average.ffill().diff().std().to_numpy() / np.sqrt(step_years), 0.02)
    square_root = "convenience" in parameters.declared
    common, own = (len(parameters.coords[dim]) for dim in ("common_factor", "factor"))
    mean = size / (common + own)
    volatility = shock / np.sqrt(size if square_root else common + own)
    guess = {
        "convenience": convenience,
        "level": average.mean().to_numpy(),
        "loading": (size[1:] / size[0])[:, None],
    }
    guess |= {
        "error_sd": np.fmax(0.1 * average.std().to_numpy(), 0.02),
        "error_half_life": 0.2,
        "error_widening": 1.0,
    }
    guess |= {"half_life": 2.0, "mean": mean[:, None], "volatility": volatility[:, None], "drift_q": 0.0}
    guess |= {
        "common_half_life": 2.0,
        "common_mean": mean[0],
        "common_volatility": volatility[0],
        "common_drift_q": 0.0,
    }
    guess |= {"speed_q": np.linspace(0.0, 0.6, own), "common_speed_q": np.linspace(-0.05, 0.4, common)}
    scatter = 0.0
    while True:
        values = {}
        for name in parameters.priors:
            noise = scatter * rng.standard_normal(parameters.shapes[name])
            values[name] = (
                guess[name] + 0.3 * noise if name.endswith("_q") else guess[name] * np.exp(0.7 * noise)
            )
        yield values
        scatter = 1.0
