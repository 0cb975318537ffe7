"""Workers that are forks of this process. They inherit their task, and only arguments and results pickle."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from bayesspread.parallel.lifetime import end_with
from bayesspread.parallel.machine import cores, environment_for

FAILURES = (BrokenExecutor, OSError)
"""A worker was killed, or the machine has no room for one."""

_HELPERS_NICENESS = 10
_inherited: list[Callable] = []


def possible() -> bool:
    """The system libraries of macOS do not survive a fork, and a server's threads may hold locks."""
    in_charge = threading.current_thread() is threading.main_thread()
    return (
        cores() > 1 and sys.platform == "linux" and in_charge and not multiprocessing.current_process().daemon
    )


@contextmanager
def _forking() -> Iterator[None]:
    with warnings.catch_warnings():
        # The other threads are those of BLAS and of the progress bars, whose locks no task takes.
        warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
        yield


def _become_worker(task: Callable) -> None:
    _inherited.append(task)
    os.environ.update(environment_for(1))
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.freeze()  # a collection would copy every page that is shared with the parent
    if parent := multiprocessing.parent_process():
        end_with(parent.sentinel)


def _run_inherited(argument: Any) -> Any:
    return _inherited[-1](argument)


class Pool(ProcessPoolExecutor):
    def __init__(self, task: Callable, most: int) -> None:
        super().__init__(min(cores(), most), multiprocessing.get_context("fork"), _become_worker, (task,))

    def start(self, argument: Any) -> Future:
        with _forking():
            return self.submit(_run_inherited, argument)


def _help(work: Callable[[], object]) -> None:
    _become_worker(work)
    os.nice(_HELPERS_NICENESS)
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        work()


@contextmanager
def meanwhile(work: Callable[[], object]) -> Iterator[None]:
    """Begin work on a spare core, for what it leaves in a cache. It may fail, be cut off or never begin."""
    helper = None
    if possible():
        with suppress(OSError), _forking():
            process = multiprocessing.get_context("fork").Process(target=_help, args=(work,), daemon=True)
            process.start()
            helper = process
    try:
        yield
    finally:
        if helper:
            helper.kill()
            helper.join()
