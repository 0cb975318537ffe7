"""Running independent jobs in this process, in local processes or on a Dask cluster.

A job carries its data and its seed, and returns its result. So workers need no shared disk, and no result
depends on where it was computed.
"""

import os
import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, as_completed, wait
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

from bayesspread.errors import InputError
from bayesspread.inference.work import Progress, cores, end_with, silent

CONNECT_SECONDS = 20
_DIED = "its worker died more than once, perhaps for lack of memory."
# Matplotlib's style and the limits on threads belong to the whole process.
_ONE_JOB_AT_A_TIME = threading.RLock()

type Job[R] = Callable[[], R]
"""It must pickle: a `functools.partial` of a module's function does."""


class Failure(NamedTuple):
    """What stands in the place of a job's result."""

    message: str
    bad_input: bool = False


def attempt[R](job: Job[R]) -> R | Failure:
    """Run a job here."""
    try:
        with _ONE_JOB_AT_A_TIME:
            return job()
    except InputError as error:
        return Failure(str(error), bad_input=True)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


def _in_processes[K, R](jobs: Mapping[K, Job[R]], workers: int) -> Iterator[tuple[K, R | Failure]]:
    """Each worker is a pool of its own, as the death of one would fail every job of a shared pool."""
    # Unlike the standard pool, loky's does not run the user's script again in each worker.
    from loky import ProcessPoolExecutor

    def new_pool() -> Executor:
        threads = {"BAYESSPREAD_CORES": str(max(1, cores() // workers))}
        return ProcessPoolExecutor(1, initializer=end_with, initargs=(os.getpid(),), env=threads)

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
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key, pool = running.pop(future)
                died = isinstance(future.exception(), BrokenExecutor)
                idle.append(new_pool() if died else pool)
                if died and key not in lost:
                    lost.add(key)
                    waiting.append(key)
                else:
                    yield key, Failure(_DIED) if died else _result(future)
    finally:
        for pool in idle:
            pool.shutdown()
        for _, pool in running.values():
            pool.shutdown(kill_workers=True)


def _result(future: Future) -> Any:
    if future.cancelled():
        return Failure("the scheduler dropped it, or was lost.")
    if error := future.exception():
        killed = type(error).__name__ == "KilledWorker"
        return Failure(_DIED if killed else f"{type(error).__name__}: {error}")
    return future.result()


def _attempt_pickled(job: bytes) -> Any:
    """As bytes a job passes the scheduler unopened, so that it need not import the models."""
    return attempt(lambda: pickle.loads(job)())


def _on_cluster[K, R](
    jobs: Mapping[K, Job[R]], address: str, progress: Progress
) -> Iterator[tuple[K, R | Failure]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install bayesspread with its extra `dask`.") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {str(error).rstrip('.')}.") from None
    with client:
        if not client.nthreads():
            progress("Waiting for the scheduler's first worker", 0, 1)
        executor = client.get_executor(pure=False)
        futures = {executor.submit(_attempt_pickled, pickle.dumps(job)): key for key, job in jobs.items()}
        for future in as_completed(futures):
            yield futures.pop(future), _result(future)


@dataclass(frozen=True)
class Workers:
    """A number of local processes, by default one for each core, or the address of a Dask scheduler."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None and self.scheduler is not None:
            raise InputError("give either a number of workers or a scheduler, not both.")
        if self.count is not None and not (isinstance(self.count, int) and self.count >= 1):
            raise InputError(f"workers should be a whole number from 1 up, not {self.count!r}.")
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler.strip()):
            raise InputError(f"scheduler should be an address, tcp://HOST:PORT, not {self.scheduler!r}.")

    def run[K, R](
        self, jobs: Mapping[K, Job[R]], stage: str, progress: Progress = silent
    ) -> Iterator[tuple[K, R | Failure]]:
        """Each job's key and its result, as they finish. One worker is this process itself."""
        if not jobs:
            return
        count = min(self.count or cores(), len(jobs))
        results: Any
        if self.scheduler:
            results = _on_cluster(jobs, self.scheduler, progress)
        elif count > 1:
            results = _in_processes(jobs, count)
        else:
            results = ((key, attempt(job)) for key, job in jobs.items())
        progress(stage, 0, len(jobs))
        with closing(results):
            for done, result in enumerate(results, 1):
                yield result
                progress(stage, done, len(jobs))
