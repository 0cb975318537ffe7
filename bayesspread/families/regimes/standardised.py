"""All parameters from one vector of standard normals.

Which parameters exist depends on the data. With a variable for each, every such case would be a graph of its
own to compile. Cut from one vector, they make one small graph.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesspread import graph
from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.kernels.jit import Floats

NAME = "standardised"


def applies(parameters: ParameterSet) -> bool:
    return all(prior.distribution in ("Normal", "LogNormal") for prior in parameters.priors.values())


def _joined(parameters: ParameterSet, values: Mapping[str, Any]) -> Floats:
    shapes = parameters.shapes
    return np.concatenate([np.broadcast_to(values[name], shapes[name]).ravel() for name in parameters.priors])


def _laws(parameters: ParameterSet) -> tuple[Floats, ...]:
    """The location and scale of each entry, and whether they are those of its logarithm."""
    laws = {
        name: prior.arguments | {"logged": prior.distribution == "LogNormal"}
        for name, prior in parameters.priors.items()
    }
    return tuple(
        _joined(parameters, {name: law[key] for name, law in laws.items()})
        for key in ("mu", "sigma", "logged")
    )


def of_values(parameters: ParameterSet, values: Values) -> Values:
    location, scale, logged = _laws(parameters)
    flat = _joined(parameters, values)
    return {NAME: (np.log(flat, out=flat, where=logged > 0) - location) / scale}


def variables(parameters: ParameterSet, stand_ins: Values) -> dict[str, Any]:
    """Add the vector to the current model, and each parameter as a deterministic.

    `stand_ins` has values for those that these data may lack. They keep their places in the graph.
    """
    import pymc as pm
    import pytensor.tensor as pt

    location, scale, logged = map(graph.data, _laws(parameters))
    normal = location + scale * pm.Normal(NAME, shape=location.shape)
    known = {name: each for name, each in stand_ins.items() if name not in parameters.declared}
    known |= parameters.fixed
    shapes = {name: parameters.shapes[name] for name in parameters.priors}
    shapes |= {name: np.shape(each) for name, each in known.items()}
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()])
    places = dict(zip(shapes, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
    constants = graph.data(np.concatenate([np.zeros(0), *map(np.ravel, known.values())]))
    flat = pt.concatenate([pt.switch(logged, pt.exp(normal * logged), normal), constants])
    return {
        name: pm.Deterministic(name, flat[graph.data(places[name].reshape(shapes[name]))])
        for name in sorted(shapes)
    }
