"""Jobs on a Dask cluster."""

import pickle
from collections.abc import Iterator, Mapping
from concurrent.futures import as_completed
from typing import Any

from bayesspread.errors import InputError
from bayesspread.parallel.jobs import Failure, Job, attempt, outcome
from bayesspread.progress import Progress

CONNECT_SECONDS = 20


def _attempt_pickled(job: bytes) -> Any:
    """As bytes a job passes the scheduler unopened, so that it need not import the models."""
    return attempt(lambda: pickle.loads(job)())


def on_cluster[K, R](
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
            yield futures.pop(future), outcome(future)
