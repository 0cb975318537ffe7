"""A user's own terms and variables, added to the model that the sampler gets."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from bayesspread.errors import InputError
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.pymc_model import sampled_model
from bayesspread.kernels.jit import Floats

type Extend = Callable[[Any], object]
"""It gets the `pm.Model`, within its context."""


class Extension:
    def __init__(self, problem: Problem, extend: Extend) -> None:
        import pytensor

        from bayesspread.internals.pymc_graphs import initial_values

        if not callable(extend):
            raise InputError(f"extend should be a function that takes the PyMC model, not {extend!r}.")
        self.name, self.model = getattr(extend, "__name__", type(extend).__name__), sampled_model(problem)
        ours = set(self.model.named_vars)
        with self.model:
            extend(self.model)
        if discrete := [each.name for each in self.model.discrete_value_vars]:
            raise InputError(
                f"{self.name} adds the discrete variable {discrete[0]}, which has no gradient. Sum it out."
            )
        self._names = [
            each.name for each in (*self.model.free_RVs, *self.model.deterministics) if each.name not in ours
        ]
        with pytensor.config.change_flags(mode="FAST_COMPILE"):
            initial = initial_values(self.model)
        self.start = {name: each for name, each in initial.items() if name not in ours}
        self._shapes: dict[str, tuple[int, ...]] = {}

    def flatten(self, values: Values) -> Floats:
        """The added variables."""
        self._shapes = {name: np.shape(values[name]) for name in self._names}
        return np.concatenate([np.zeros(0), *(values[name] for name in self._names)], axis=None)

    def variables(self, draws: Floats) -> dict[str, xr.DataArray]:
        """From (chains, draws, entries), as `flatten` orders them."""
        found, first = {}, 0
        for name, shape in self._shapes.items():
            named = self.model.named_vars_to_dims.get(name) or [None] * len(shape)
            dims = [dim or f"{name}_dim_{place}" for place, dim in enumerate(named)]
            coords = {
                dim: list(self.model.coords[dim]) for dim in dims if self.model.coords.get(dim) is not None
            }
            own, first = draws[..., first : first + math.prod(shape)], first + math.prod(shape)
            found[name] = xr.DataArray(
                own.reshape(*draws.shape[:2], *shape), coords, ["chain", "draw", *dims]
            )
        return found
