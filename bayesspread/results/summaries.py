"""From the draws of a quantity to its table, in chunks, so that memory does not grow with their product."""

import math
import tempfile
import threading
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayesspread.families.frame.parameters import labels_of
from bayesspread.families.frame.problem import Quantity
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import cores, in_threads

STATISTICS = ["mean", "sd", "lower", "median", "upper"]
QUARTILES = ["q25", "q75"]
# Large tables take fewer draws, but no fewer than the effective sample size that the checks ask for.
FEWEST_DRAWS, CELLS_TO_DERIVE = 400, 80_000_000
CELLS_IN_MEMORY = 4_000_000


def size_of(quantity: Quantity) -> int:
    return math.prod(map(len, quantity.coords.values()))


def draws_to_use(quantities: Iterable[Quantity], stored: int) -> int:
    return min(stored, max(FEWEST_DRAWS, CELLS_TO_DERIVE // max(1, sum(map(size_of, quantities)))))


def describe(draws: Floats, interval: float) -> Floats:
    """The STATISTICS and QUARTILES of each row. A row that is NaN in any draw is NaN."""
    ordered = np.sort(draws, axis=1)
    places = np.array([(1 - interval) / 2, 0.5, (1 + interval) / 2, 0.25, 0.75]) * (ordered.shape[1] - 1)
    below, above = ordered[:, np.floor(places).astype(int)], ordered[:, np.ceil(places).astype(int)]
    with np.errstate(all="ignore"):
        quantiles = np.where(below == above, below, below + (above - below) * (places % 1))
        figures = np.column_stack([ordered.mean(axis=1), ordered.std(axis=1, ddof=1), quantiles])
    figures[np.isnan(ordered[:, -1])] = np.nan
    return figures


def _described(draws: Iterable[Floats], cells: int, interval: float) -> Floats:
    """`describe` for each cell of a stream of draws, which wait in a scratch file."""
    with tempfile.TemporaryFile() as file:
        file.writelines(draw.data for draw in draws)
        count, reading = file.tell() // (8 * cells), threading.Lock()
        step = max(1, CELLS_IN_MEMORY // cores() // count)

        def of_block(first: int) -> Floats:
            block = np.empty((count, min(step, cells - first)))
            with reading:
                for place, row in enumerate(block):
                    file.seek(row.itemsize * (place * cells + first))
                    file.readinto(row.data)
            return describe(block.T.copy(), interval)

        return np.vstack(list(in_threads(of_block, range(0, cells, step))))


def keyed(quantity: Quantity, columns: Mapping[str, Floats]) -> pd.DataFrame:
    """Flat columns under the quantity's keys, less the cells that do not exist."""
    keys = pd.MultiIndex.from_product(list(quantity.coords.values()), names=list(quantity.coords))
    table = keys.to_frame(index=False).assign(**columns)
    return table.dropna(subset=list(columns), how="all").reset_index(drop=True)


def summarise(
    quantities: Mapping[str, Quantity], draws: Iterable[Mapping[str, Floats]], interval: float
) -> dict[str, pd.DataFrame]:
    sizes = [size_of(quantity) for quantity in quantities.values()]
    flat = (np.concatenate([np.ravel(draw[name]) for name in quantities], dtype=float) for draw in draws)
    figures = _described(flat, sum(sizes), interval)
    return {
        name: keyed(quantity, dict(zip(STATISTICS + QUARTILES, part.T, strict=True)))
        for (name, quantity), part in zip(
            quantities.items(), np.split(figures, np.cumsum(sizes)[:-1]), strict=True
        )
    }


def of_variables(draws: xr.Dataset, interval: float) -> pd.DataFrame:
    """One row for each entry of each variable."""
    labels = [
        label
        for name, each in draws.items()
        for label in labels_of(str(name), [list(each[dim].values) for dim in each.dims[2:]])
    ]
    flat = np.hstack([each.to_numpy().reshape(each.shape[0] * each.shape[1], -1) for each in draws.values()])
    return pd.DataFrame(
        describe(flat.T, interval)[:, :5], pd.Index(labels, name="variable"), STATISTICS
    ).reset_index()
