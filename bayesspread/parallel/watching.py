"""Long tasks in threads, which say how far they have come and stop when the caller does."""

import contextvars
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

from bayesspread.parallel.machine import cores

POLL_SECONDS = 0.02

type Task[R] = Generator[int, None, R]
"""It yields how many steps it has done, and returns its result."""


def watched[R](tasks: Sequence[Task[R]], report: Callable[[int], None]) -> list[R]:
    """The results in order. `report` gets the sum of the steps, and is called in this thread."""
    steps, results, abandoned = [0] * len(tasks), {}, threading.Event()

    def run(place: int) -> None:
        with closing(tasks[place]) as task:
            try:
                while not abandoned.is_set():
                    steps[place] = next(task)
            except StopIteration as end:
                results[place] = end.value

    with ThreadPoolExecutor(cores()) as pool:
        try:
            # The context holds `np.errstate`, which a new thread does not inherit.
            running = {pool.submit(contextvars.copy_context().run, run, place) for place in range(len(tasks))}
            while running:
                finished, running = wait(running, POLL_SECONDS)
                for each in finished:
                    each.result()
                report(sum(steps))
        finally:
            abandoned.set()
    return [results[place] for place in range(len(tasks))]
