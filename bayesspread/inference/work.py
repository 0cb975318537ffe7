"""Sharing work among the cores, and telling the caller how far it has come."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

type Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the steps done and their total."""


def silent(stage: str, done: int, total: int) -> None:
    """The Progress that shows nothing."""


def cores() -> int:
    """The cores that this process may use. BAYESSPREAD_CORES lowers the number."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("BAYESSPREAD_CORES", "")
    return min(available, int(wanted)) if wanted.isdecimal() and int(wanted) else available


def in_threads[T, R](
    function: Callable[[T], R], items: Sequence[T], stage: str = "", progress: Progress = silent
) -> Iterator[R]:
    """The results in order. Threads pay because the kernels release the GIL."""
    threads = cores()
    # Tasks of several items cost less to hand over, and short rounds keep few results waiting in memory.
    size = max(1, min(16, len(items) // (8 * threads)))
    progress(stage, 0, len(items))
    with ThreadPoolExecutor(threads) as pool:
        for first in range(0, len(items), 4 * threads * size):
            last = min(first + 4 * threads * size, len(items))
            tasks = [items[start : start + size] for start in range(first, last, size)]
            for results in pool.map(lambda task: [function(item) for item in task], tasks):
                yield from results
            progress(stage, last, len(items))
