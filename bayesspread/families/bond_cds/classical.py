"""Starting values with the size of the data. The classical estimate is the maximum that the search finds."""

from collections.abc import Iterator

import numpy as np

from bayesspread.families.bond_cds.sample import Markets
from bayesspread.families.frame.parameters import ParameterSet, Values

# Further from the data's size, a log-normal factor is filtered to nothing.
_SCATTER = 0.25


def starts(sample: Markets, parameters: ParameterSet, rng: np.random.Generator) -> Iterator[Values]:
    """The priors' medians at the premia's own size, and then random steps from there towards a draw."""
    sizes = [max(premium.median(), 0.02) for premium in sample.premia.mean_by_issuer().values()]
    guess = parameters.medians() | parameters.filled({"median": 0.7 * np.array(sizes), "speed_q": 0.0})
    yield guess
    while True:
        drawn, centre = parameters.draw_independently(rng), parameters.medians()
        yield {
            name: value * (drawn[name] / centre[name]) ** _SCATTER
            if parameters.is_positive(name)
            else value + _SCATTER * (drawn[name] - centre[name])
            for name, value in guess.items()
        }
