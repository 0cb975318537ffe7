"""From the draws of a quantity to its table, in chunks, so that memory does not grow with their product."""

import math
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from itertools import batched

import numpy as np
import pandas as pd
import xarray as xr

from bayesspread.families.frame.parameters import labels_of
from bayesspread.families.frame.problem import Quantity
from bayesspread.kernels.jit import Floats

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


def _by_cell(draws: Iterable[Floats], cells: int) -> Iterator[Floats]:
    """Turn a stream of draws into a stream of blocks of (cells, all draws), by way of a scratch file."""
    with tempfile.TemporaryFile() as file:
        chunks = []
        for chunk in batched(draws, max(1, CELLS_IN_MEMORY // cells)):
            chunks.append((file.tell(), len(chunk)))
            file.write(np.stack(chunk, axis=1).data)
        step = max(1, CELLS_IN_MEMORY // sum(count for _, count in chunks))
        for first in range(0, cells, step):
            rows, parts = min(step, cells - first), []
            for offset, count in chunks:
                file.seek(offset + 8 * first * count)
                parts.append(np.frombuffer(file.read(8 * rows * count)).reshape(rows, count))
            yield np.hstack(parts)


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
    figures = np.vstack([describe(block, interval) for block in _by_cell(flat, sum(sizes))])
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
