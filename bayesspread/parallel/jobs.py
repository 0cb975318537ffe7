"""A job, and what stands for its result when it fails.

A job carries its data and its seed, and returns its result. So workers need no shared disk, and no result
depends on where it was computed.
"""

import threading
from collections.abc import Callable, Collection
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

from bayesspread.errors import InputError
from bayesspread.files import machine_fault

DIED = "its worker died more than once, perhaps for lack of memory."
# Matplotlib's style and the limits on threads belong to the whole process.
_ONE_JOB_AT_A_TIME = threading.RLock()

type Job[R] = Callable[[], R]
"""It must pickle: a `functools.partial` of a module's function does."""


class Failure(NamedTuple):
    """What stands in the place of a job's result."""

    message: str
    bad_input: bool = False
    """Or a fault of the machine: anything that the user can mend."""


def attempt[R](job: Job[R]) -> R | Failure:
    """Run a job here."""
    try:
        with _ONE_JOB_AT_A_TIME:
            return job()
    except InputError as error:
        return Failure(str(error), bad_input=True)
    except (Exception, SystemExit) as error:  # the second would end a Dask worker, with all its jobs
        fault = machine_fault(error)
        return Failure(fault or f"{type(error).__name__}: {error}", bad_input=bool(fault))


def next_done(futures: Collection[Future]) -> set[Future]:
    """Wait for at least one. On Windows, Ctrl-C cannot break a wait that has no end."""
    while not (done := wait(futures, timeout=1, return_when=FIRST_COMPLETED).done):
        pass
    return done


def outcome(future: Future) -> Any:
    if future.cancelled():
        return Failure("the scheduler dropped it, or was lost.")
    if error := future.exception():
        killed = type(error).__name__ == "KilledWorker"
        return Failure(DIED if killed else f"{type(error).__name__}: {error}")
    return future.result()
