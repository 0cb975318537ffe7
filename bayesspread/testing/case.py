"""One specification with data that it simulated, as every check of the contract takes it."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from bayesspread.families.frame.pymc_model import sampled_model, to_sampled
from bayesspread.inference.density import Density
from bayesspread.kernels.jit import Floats
from bayesspread.workflow.fit import Fit
from bayesspread.workflow.model import Model, load_model

SMALL_SAMPLER = {"chains": 2, "draws": 20, "starts": 1}


class Case:
    def __init__(self, specification: str) -> None:
        self.specification = specification
        simulated = load_model(specification).simulate(seed=1)
        self.data, self._pinned = simulated.data, simulated.problem.pinned()
        self.simulation = simulated.simulation
        self.truth = {name: np.asarray(each) for name, each in simulated.values.items()}
        self.problem = self.model().problem(self.data)
        self.block = self.problem.blocks()[0]

    def model(self, **keys: Any) -> Model:
        """One under which the true values mean what they did in the simulation."""
        return load_model(self.specification, sampler=SMALL_SAMPLER, **self._pinned, **keys)

    @cached_property
    def density(self) -> Density:
        """As the sampler has it."""
        with warnings.catch_warnings():
            warnings.filterwarnings("error", ".*object mode.*")
            return Density(sampled_model(self.block), to_sampled(self.block, self.block_truth))

    @cached_property
    def fit(self) -> Fit:
        return self.model().fit(**self.data, method="laplace", seed=1, progress=False)

    @cached_property
    def plain(self) -> Any:
        return self.model().build(**self.data)

    @property
    def block_truth(self) -> dict[str, Floats]:
        """The first block has the first labels of each dim."""
        shapes = self.block.parameters.shapes
        return {name: np.asarray(each[tuple(map(slice, shapes[name]))]) for name, each in self.truth.items()}

    @cached_property
    def point(self) -> Floats:
        """The truth, for `density`."""
        return self.density.flatten(to_sampled(self.block, self.block_truth))
