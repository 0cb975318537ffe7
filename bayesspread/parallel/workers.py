"""Running independent jobs in this process, in local processes or on a Dask cluster."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from bayesspread.errors import InputError
from bayesspread.parallel.cluster import on_cluster
from bayesspread.parallel.jobs import Failure, Job, attempt
from bayesspread.parallel.local import on_local_workers
from bayesspread.parallel.machine import cores
from bayesspread.progress import Progress, silent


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
            results = on_cluster(jobs, self.scheduler, progress)
        elif count > 1:
            results = on_local_workers(jobs, count)
        else:
            results = ((key, attempt(job)) for key, job in jobs.items())
        progress(stage, 0, len(jobs))
        with closing(results):
            for done, result in enumerate(results, 1):
                yield result
                progress(stage, done, len(jobs))
