"""A model for nutpie from plain functions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from nutpie.compiled_pyfunc import from_pyfunc


def model_of(
    log_density: Callable[[np.ndarray], tuple[float, np.ndarray]],
    point: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
) -> Any:
    """The trace keeps `point` of each position under the name "point"."""
    return from_pyfunc(
        len(start),
        lambda: log_density,
        lambda *_seeds: lambda position: {"point": point(position)},
        [np.dtype(np.float64)],
        [start.shape],
        ["point"],
        make_initial_point_fn=lambda _seed: start.copy(),
    )
