"""One function over many items, shared among threads or forks."""

import contextvars
import gc
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from itertools import batched, islice

from bayesspread.parallel.lifetime import end_with
from bayesspread.parallel.machine import cores, environment_for
from bayesspread.progress import Progress, counted, silent

# Of this many items or more, the first is done before any fork, so that its kernels are loaded only once.
MANY_ITEMS = 64
_inherited: list[Callable[[Sequence[int]], list]] = []


def _in_order[R](pool: Executor, task: Callable[[Sequence[int]], list[R]], places: range) -> Iterator[R]:
    # Tasks of several items cost less to hand over, and a short queue keeps few results waiting in memory.
    batches = batched(places, max(1, min(16, len(places) // (16 * cores()))))
    waiting: deque[Future] = deque()
    try:
        with warnings.catch_warnings():
            # The other threads are those of BLAS and of the progress bars, whose locks no task takes.
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
            waiting.extend(pool.submit(task, batch) for batch in islice(batches, 4 * cores()))
        while waiting:
            results = waiting.popleft().result()
            waiting.extend(pool.submit(task, batch) for batch in islice(batches, 1))
            yield from results
    finally:
        pool.shutdown(cancel_futures=True)


def in_threads[T, R](function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """The results in order, for work that is nearly all in kernels, which release the GIL."""
    if cores() == 1:
        return map(function, items)
    context = contextvars.copy_context()  # it holds `np.errstate`, which a new thread does not inherit

    def task(places: Sequence[int]) -> list[R]:
        return [context.copy().run(function, items[place]) for place in places]

    return _in_order(ThreadPoolExecutor(cores()), task, range(len(items)))


def _become_worker(task: Callable[[Sequence[int]], list]) -> None:
    _inherited.append(task)
    os.environ.update(environment_for(1))
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.freeze()  # a collection would copy every page that is shared with the parent
    if parent := multiprocessing.parent_process():
        end_with(parent.sentinel)


def _run_inherited(places: Sequence[int]) -> list:
    return _inherited[-1](places)


def _can_fork() -> bool:
    """The system libraries of macOS do not survive a fork, and a server's threads may hold locks."""
    in_charge = threading.current_thread() is threading.main_thread()
    return sys.platform == "linux" and in_charge and not multiprocessing.current_process().daemon


def _forked[T, R](function: Callable[[T], R], items: Sequence[T], thread_safe: bool) -> Iterator[R]:
    done = 0
    if min(cores(), len(items)) > 1 and _can_fork():
        if len(items) >= MANY_ITEMS:
            yield function(items[0])
            done = 1
        # What a killed worker left undone is done here, and so is all if the machine has no room for one.
        with suppress(BrokenExecutor, OSError):
            pool = ProcessPoolExecutor(
                min(cores(), len(items)),
                multiprocessing.get_context("fork"),
                _become_worker,
                (lambda places: [function(items[place]) for place in places],),
            )
            for result in _in_order(pool, _run_inherited, range(done, len(items))):
                done += 1
                yield result
    yield from (in_threads if thread_safe else map)(function, items[done:])


def in_processes[T, R](
    function: Callable[[T], R],
    items: Sequence[T],
    stage: str = "",
    progress: Progress = silent,
    *,
    thread_safe: bool = True,
) -> Iterator[R]:
    """The results in order, for work that holds the GIL. Only the results must pickle.

    The workers are forks, so what `function` changes in memory is lost. Where this process cannot fork,
    they are threads.
    """
    return counted(_forked(function, items, thread_safe), len(items), stage, progress)
