"""Long tasks in forks or threads, which say how far they have come and stop when the caller does."""

import contextvars
import mmap
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress

from bayesspread.parallel import forks
from bayesspread.parallel.machine import cores

POLL_SECONDS = 0.02

type Task[R] = Generator[int, None, R]
"""It yields how many steps it has done, and returns its result."""


def _shared_counts(count: int) -> memoryview:
    """Zeros that forks write to as well."""
    return memoryview(mmap.mmap(-1, 8 * count)).cast("q")


def watched[R](tasks: Sequence[Task[R]], report: Callable[[int], None]) -> list[R]:
    """The results in order, which must pickle. `report` gets the sum of the steps, in this thread."""
    steps, abandoned, results = _shared_counts(len(tasks)), _shared_counts(1), dict[int, R]()

    def finish(place: int) -> R | None:
        with closing(tasks[place]) as task:
            try:
                while not abandoned[0]:
                    steps[place] = next(task)
            except StopIteration as end:
                return end.value
        return None

    def watch(pool: Executor, start: Callable[[int], Future]) -> None:
        with pool:
            try:
                running = {start(place): place for place in range(len(tasks)) if place not in results}
                while running:
                    for each in wait(running, POLL_SECONDS).done:
                        results[running.pop(each)] = each.result()
                    report(sum(steps))
            finally:
                abandoned[0] = True

    if len(tasks) > 1 and forks.possible():
        with suppress(*forks.FAILURES):  # what they leave undone is done here
            pool = forks.Pool(finish, len(tasks))
            watch(pool, pool.start)
    abandoned[0], threads = False, ThreadPoolExecutor(cores())
    # The context holds `np.errstate`, which a new thread does not inherit.
    watch(threads, lambda place: threads.submit(contextvars.copy_context().run, finish, place))
    return [results[place] for place in range(len(tasks))]
