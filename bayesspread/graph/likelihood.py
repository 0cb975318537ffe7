"""A filter's likelihood as an observed PyMC distribution, which can also draw new series."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import Variable

from bayesspread.graph.op import KernelOp, SimulationOp, kernel_op
from bayesspread.internals.pymc_graphs import SharedTensor, log_density_of, new_generator, printed_as
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pair import KernelPair


@printed_as("FilteredSeries")
class FilteredSeriesRV(pm.SymbolicRandomVariable):
    """A panel of (dates, series). Its log-density has one term for each date, given the dates before."""

    name = "filtered_series"

    def __init__(self, *args: Any, likelihood: KernelOp, **kwargs: Any) -> None:
        self.likelihood = likelihood
        super().__init__(*args, **kwargs)


@log_density_of(FilteredSeriesRV)
def _log_density(
    op: FilteredSeriesRV,
    values: Sequence[Variable],
    _rng: Variable,
    _gaps: Variable,
    *system: Variable,
    **_: Any,
) -> Variable:
    return op.likelihood(values[0], *system, return_list=True)[0]


class _GappyData(SharedTensor):
    """Data that keep NaN in their gaps, where `pm.Data` would have PyMC sample a value."""

    def set_value(self, new_value: Any, borrow: bool = False) -> None:
        """A zero in a gap leaves the gap, since programs for release 0.1.0 fill gaps so."""
        new, old = np.array(np.ma.filled(new_value, np.nan), float), self.get_value(borrow=True)
        if new.shape == old.shape:
            new[(new == 0) & np.isnan(old)] = np.nan
        super().set_value(new, borrow)


def observe(
    name: str,
    values: Floats,
    likelihood: KernelPair,
    simulation: KernelPair,
    system: Sequence[Any],
    dims: tuple[str, str] | None,
) -> Variable:
    """Add observed series to the current model.

    The kernels take (values, *system) and (seed, gaps, *system), where `gaps` is NaN or zero.
    """
    model = pm.modelcontext(None)
    observed = _GappyData(pt.dmatrix, values.copy(), strict=False, name=model.name_for(f"{name}_data"))
    model.register_data_var(observed, dims=dims)
    gaps = pt.where(pt.isnan(observed), np.nan, np.float64(0))
    inputs = [new_generator(), gaps, *map(pt.as_tensor, system)]
    rng, *parameters = (tensor.type() for tensor in inputs)
    next_rng, seed = pt.random.integers(0, 2**32, rng=rng, return_next_rng=True)
    draws = kernel_op(simulation, SimulationOp)(seed, *parameters)
    op = FilteredSeriesRV(
        inputs=[rng, *parameters],
        outputs=[next_rng, pt.specify_shape(draws, (parameters[0].shape[0], parameters[0].shape[1]))],
        ndim_supp=1,
        likelihood=kernel_op(likelihood),
    )
    return model.register_rv(op(*inputs)[1], name, observed=observed, dims=dims)
