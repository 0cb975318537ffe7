"""Yields with their gaps filled, for starts and descriptive statistics. The likelihood takes gaps."""

import numpy as np
import pandas as pd

from bayesspread.kernels.jit import Floats


def completed(yields: pd.DataFrame, components: int) -> Floats:
    """The yields with each gap filled from the other series, and from the series' own neighbouring dates."""
    values, dates = yields.to_numpy(), np.arange(len(yields))
    filled = yields.interpolate(limit_direction="both").to_numpy(copy=True)
    gappy = np.flatnonzero(np.isnan(values).any(axis=0))
    for series in np.tile(gappy, 3):
        others = np.delete(filled - filled.mean(axis=0), series, axis=1)
        seen = ~np.isnan(values[:, series])
        leading = np.linalg.eigh(others.T @ others)[1][:, ::-1][:, : min(components, seen.sum() // 10)]
        design = np.column_stack([np.ones(len(dates)), others @ leading])
        fitted = design @ np.linalg.lstsq(design[seen], values[seen, series])[0]
        filled[:, series] = fitted + np.interp(dates, dates[seen], (values[:, series] - fitted)[seen])
    return filled
