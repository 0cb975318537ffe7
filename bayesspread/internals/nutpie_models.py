"""A model for nutpie from plain functions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from nutpie.compiled_pyfunc import from_pyfunc


def model_of(
    size: int,
    log_density: Callable[[np.ndarray], tuple[float, np.ndarray]],
    point: Callable[[np.ndarray], np.ndarray],
    start: Callable[[int], np.ndarray],
) -> Any:
    """The trace keeps `point` of each position under the name "point". `start` takes a chain's seed."""
    return from_pyfunc(
        size,
        lambda: log_density,
        lambda *_seeds: lambda position: {"point": point(position)},
        [np.dtype(np.float64)],
        [(size,)],
        ["point"],
        make_initial_point_fn=start,
    )
