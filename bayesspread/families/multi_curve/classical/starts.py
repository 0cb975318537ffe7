"""Starting values for the search."""

import itertools
from collections.abc import Callable, Iterator

from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.multi_curve.classical.error_mixes import widening_of_sd
from bayesspread.families.multi_curve.classical.minimum_distance import estimates
from bayesspread.families.multi_curve.equations import Equations
from bayesspread.families.multi_curve.sample import exact_series
from bayesspread.families.multi_curve.settings import MultiCurveSettings

SETS_FOR_A_START = 3


def starts(
    settings: MultiCurveSettings, equations: Equations, parameters: ParameterSet, draw: Callable[[], Values]
) -> Iterator[Values]:
    """The minimum-distance estimates, and then what `draw` gives, each with the best intercepts for it."""
    named = exact_series(settings, equations.sample.series)
    found = estimates(equations, settings.errors == "ar1", SETS_FOR_A_START * settings.sampler.starts, named)
    medians, widening = parameters.medians(), widening_of_sd(equations, parameters)
    estimated = (values | {"error_sd": values["error_sd"] / widening} for _, values in found)
    for values in itertools.chain(estimated, (draw() for _ in itertools.count())):
        yield parameters.settled(parameters.within_support({**medians, **values}))
