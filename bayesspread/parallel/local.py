"""Jobs on fresh processes of this machine."""

from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future
from multiprocessing import Pipe
from typing import Any

from bayesspread.parallel.jobs import DIED, Failure, Job, attempt, next_done, outcome
from bayesspread.parallel.lifetime import end_with
from bayesspread.parallel.machine import cores, environment_for


def on_local_workers[K, R](jobs: Mapping[K, Job[R]], workers: int) -> Iterator[tuple[K, R | Failure]]:
    """Each worker is a pool of its own, as the death of one would fail every job of a shared pool."""
    # Unlike the standard pool, loky's does not run the user's script again in each worker.
    from loky import ProcessPoolExecutor

    lifeline, our_end = Pipe(duplex=False)

    def new_pool() -> Executor:
        share = environment_for(max(1, cores() // workers))
        return ProcessPoolExecutor(1, initializer=end_with, initargs=(lifeline,), env=share)

    waiting, lost = deque(jobs), set()
    idle: list[Any] = [new_pool() for _ in range(workers)]
    running: dict[Future, tuple[K, Any]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                key, pool = waiting.popleft(), idle.pop()
                try:
                    running[pool.submit(attempt, jobs[key])] = key, pool
                except BrokenExecutor:  # it died between two jobs
                    waiting.appendleft(key)
                    idle.append(new_pool())
            for future in next_done(running):
                key, pool = running.pop(future)
                died = isinstance(future.exception(), BrokenExecutor)
                idle.append(new_pool() if died else pool)
                if died and key not in lost:
                    lost.add(key)
                    waiting.append(key)
                else:
                    yield key, Failure(DIED) if died else outcome(future)
    finally:
        for pool in idle:
            pool.shutdown()
        for _, pool in running.values():
            pool.shutdown(kill_workers=True)
        lifeline.close()
        our_end.close()
