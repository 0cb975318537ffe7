"""Order statistics of the values around each one."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def running_quantile(values: np.ndarray, width: int, share: float = 0.5) -> np.ndarray:
    """The quantile of the `width` values centred on each, or of as many as there are near an end.

    This is what pandas' rolling windows give, without their overhead for each of many short series.
    """
    if len(values) == 0:
        return values
    edge = np.full(width // 2, np.nan)
    windows = np.sort(sliding_window_view(np.concatenate([edge, values, edge]), width), axis=1)
    rows = np.arange(len(values))
    rank = share * (np.minimum(rows, width // 2) + np.minimum(rows[::-1], width // 2))
    below, above = windows[rows, np.floor(rank).astype(int)], windows[rows, np.ceil(rank).astype(int)]
    return below + (above - below) * (rank % 1)
