"""A PyMC model as one compiled function of a flat, unconstrained vector.

The search, the curvature and the sampler all share it, so a fit compiles one graph. No size and no datum
is part of that graph, so other data find it in the cache.
"""

import hashlib
import math
import threading
from collections import deque
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from filelock import FileLock
from pytensor.compile import SharedVariable
from pytensor.graph import Variable, clone_replace, graph_inputs, graph_replace
from pytensor.graph.basic import equal_computations

from bayesspread.graph.binding import binding_later
from bayesspread.internals.numba_callees import sparing_callees
from bayesspread.internals.numba_linking import compile_for
from bayesspread.internals.pymc_graphs import stabilised
from bayesspread.internals.pytensor_backend import bare_function
from bayesspread.kernels.jit import Floats, Integers, cache_folder

type Values = Mapping[str, Floats]


class _Graph(NamedTuple):
    outputs: list[Variable]
    leaves: list[Variable]
    """The inputs, and then the data."""
    function: Callable
    data_places: list[int]
    """The leaves that the function takes after the inputs."""


# Calibration and refits meet one graph many times, and even from the disk cache it takes seconds to load.
_RECENT: deque[_Graph] = deque(maxlen=8)


def _compile(inputs: list[Variable], outputs: list[Variable], example: list[Floats]) -> tuple[Callable, list]:
    """A bare numba function, and the data that it takes after the inputs. Threads can share it."""
    leaves = [*inputs, *(leaf for leaf in graph_inputs(outputs) if isinstance(leaf, SharedVariable))]
    types = [leaf.type for leaf in leaves]
    for graph in list(_RECENT):
        alike = [leaf.type for leaf in graph.leaves] == types and len(graph.outputs) == len(outputs)
        if alike and equal_computations(outputs, graph.outputs, leaves, graph.leaves):
            return graph.function, [leaves[place].get_value() for place in graph.data_places]
    # Two writers of one graph could mix up PyTensor's cache.
    name = hashlib.sha256(repr([variable.name for variable in inputs]).encode()).hexdigest()[:12]
    with binding_later():
        # From a copy, as compiling rewrites a graph in place.
        function = pm.compile(inputs, clone_replace(outputs), mode="NUMBA")
        bare, data = bare_function(function), [leaf.get_value() for leaf in function.get_shared()]
        with FileLock(cache_folder() / f"graph-{name}.lock"), sparing_callees():
            compile_for(bare, [*example, *data])
    _RECENT.appendleft(_Graph(outputs, leaves, bare, list(map(leaves.index, function.get_shared()))))
    return bare, data


class Density:
    """`example` gives a value for each free variable, and so their shapes. Potentials count as prior."""

    def __init__(self, model: pm.Model, example: Values) -> None:
        free, inputs = model.free_RVs, model.value_vars
        self.names = [variable.name for variable in free]
        self._shapes = [np.shape(example[name]) for name in self.names]
        self._to_unconstrained = _forward_transforms(model)
        ends = np.cumsum([math.prod(shape) for shape in self._shapes])
        self._slices = [slice(start, end) for start, end in zip([0, *ends[:-1]], ends, strict=True)]
        self.size = int(ends[-1])

        terms = model.logp([*free, *model.potentials, *model.observed_RVs], jacobian=True, sum=False)
        priors = len(free) + len(model.potentials)
        prior, likelihood = (sum(term.sum() for term in part) for part in (terms[:priors], terms[priors:]))
        prior_weight = pt.dscalar("prior_weight")
        total = stabilised(likelihood + prior_weight * prior)
        gradient = pt.concatenate([part.ravel() for part in pt.grad(total, inputs)])
        described = [*free, *model.deterministics]
        self._described = [variable.name for variable in described]
        outputs = [total, gradient, *model.replace_rvs_by_values(described)]
        self._weights = np.array(0.0), np.array(1.0)
        self._of_thread = threading.local()
        arguments = [self._weights[1], *self._parts(np.zeros(self.size))]
        self._compiled, self._data = _compile([prior_weight, *inputs], outputs, arguments)

    def _parts(self, point: Floats) -> list[Floats]:
        """Views of this thread's copy of the point. To cut them anew would take as long as a small filter."""
        own = self._of_thread
        if not hasattr(own, "point"):
            own.point = np.empty(self.size)
            own.parts = [own.point[at].reshape(to) for at, to in zip(self._slices, self._shapes, strict=True)]
        own.point[:] = point
        return own.parts

    def _call(self, point: Floats, prior: bool) -> tuple:
        return self._compiled(self._weights[prior], *self._parts(point), *self._data)

    def _with_gradient(self, point: Floats, prior: bool) -> tuple[float, Floats]:
        value, gradient = self._call(point, prior)[:2]
        if math.isfinite((height := float(value)) + gradient.dot(gradient)):
            return height, gradient
        return -math.inf, np.zeros(self.size)

    def log_posterior(self, point: Floats) -> tuple[float, Floats]:
        """The value and its gradient. A numerical failure is −inf with a gradient of zero."""
        return self._with_gradient(point, prior=True)

    def log_likelihood(self, point: Floats) -> tuple[float, Floats]:
        return self._with_gradient(point, prior=False)

    def flatten(self, values: Values) -> Floats:
        """The point of some parameter values. It has NaN or inf where one is outside its prior's support."""
        with np.errstate(all="ignore"):
            parts = self._to_unconstrained(*(np.asarray(values[name], np.float64) for name in self.names))
        return np.concatenate([np.ravel(part) for part in parts])

    def places(self, name: str) -> Integers:
        """Where a free variable lies in a point. Empty if the model has none of that name."""
        where = self._slices[self.names.index(name)] if name in self.names else slice(0)
        return np.arange(self.size)[where]

    def values(self, point: Floats) -> dict[str, Floats]:
        """The free variables and the deterministics at a point."""
        return dict(zip(self._described, map(np.array, self._call(point, True)[2:]), strict=True))


def _forward_transforms(model: pm.Model) -> Callable:
    values = [variable.type() for variable in model.free_RVs]
    outputs = [
        transform.forward(value, *variable.owner.inputs)
        if (transform := model.rvs_to_transforms[variable])
        else value
        for variable, value in zip(model.free_RVs, values, strict=True)
    ]
    outputs = graph_replace(outputs, dict(zip(model.free_RVs, values, strict=True)), strict=False)
    return pytensor.function(values, outputs, mode=pytensor.compile.Mode("py", None))
