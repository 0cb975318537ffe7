"""The order of factors that the priors treat alike."""

import numpy as np

from bayesspread.families.frame.parameters import ParameterSet, Values


def sortable(parameters: ParameterSet) -> dict[str, list[str]]:
    """For each speed under Q that may order factors, the parameters that move with it."""
    names = [*parameters.priors, *parameters.fixed]
    return {
        speed: [name for name in names if dim in parameters.declared[name].dims]
        for speed, dim in (("speed_q", "factor"), ("common_speed_q", "common_factor"))
        if len(parameters.coords[dim]) > 1 and parameters.exchangeable(dim)
    }


def slowest_first(values: Values, followers: dict[str, list[str]]) -> Values:
    """`followers` is what `sortable` gives."""
    ordered = dict(values)
    for speed, names in followers.items():
        order = np.atleast_2d(np.argsort(values[speed]))
        for name in names:
            moved = np.take_along_axis(np.atleast_2d(values[name]), order, 1)
            ordered[name] = moved.reshape(values[name].shape)
    return ordered
