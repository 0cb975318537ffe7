"""One function over many items, shared among threads or forks."""

import contextvars
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import batched, islice

from bayesspread.parallel import forks
from bayesspread.parallel.machine import cores
from bayesspread.progress import Progress, counted, silent

# Of this many items or more, the first is done before any fork, so that its kernels are loaded only once.
MANY_ITEMS = 64


def _in_order(pool: Executor, start: Callable[[Sequence[int]], Future], places: range) -> Iterator:
    # Tasks of several items cost less to hand over, and a short queue keeps few results waiting in memory.
    batches = batched(places, max(1, min(16, len(places) // (16 * cores()))))
    waiting: deque[Future] = deque()
    try:
        waiting.extend(map(start, islice(batches, 4 * cores())))
        while waiting:
            results = waiting.popleft().result()
            waiting.extend(map(start, islice(batches, 1)))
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

    pool = ThreadPoolExecutor(cores())
    return _in_order(pool, lambda places: pool.submit(task, places), range(len(items)))


def _forked[T, R](function: Callable[[T], R], items: Sequence[T], thread_safe: bool) -> Iterator[R]:
    done = 0
    if len(items) > 1 and forks.possible():
        if len(items) >= MANY_ITEMS:
            yield function(items[0])
            done = 1
        with suppress(*forks.FAILURES):  # what they leave undone is done here
            pool = forks.Pool(lambda places: [function(items[place]) for place in places], len(items))
            for result in _in_order(pool, pool.start, range(done, len(items))):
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
