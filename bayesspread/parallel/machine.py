"""How much of the machine a process may use."""

import os
from contextlib import AbstractContextManager

from threadpoolctl import threadpool_limits

_CORES_VARIABLE = "BAYESSPREAD_CORES"


def cores() -> int:
    """The cores that this process may use. BAYESSPREAD_CORES lowers the number."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get(_CORES_VARIABLE, "")
    return min(available, int(wanted)) if wanted.isdecimal() and int(wanted) else available


def environment_for(core_count: int) -> dict[str, str]:
    """The variables that hold a worker to so many cores."""
    return {_CORES_VARIABLE: str(core_count)}


def one_blas_thread() -> AbstractContextManager:
    """On small matrices BLAS's threads only get in the way of ours. The limit is for the whole process."""
    return threadpool_limits(1)
