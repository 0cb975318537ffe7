"""Jobs on a Dask cluster."""

import pickle
from collections.abc import Iterator, Mapping
from importlib import metadata
from typing import Any

from bayesspread.errors import InputError
from bayesspread.parallel.jobs import DIED, Failure, Job, attempt, next_done, outcome
from bayesspread.progress import Progress

CONNECT_SECONDS = 20


def _own_version() -> str:
    return metadata.version("bayesspread")


def _other_version(worker: str, theirs: str | None, ours: str) -> InputError:
    has = f"bayesspread {theirs}" if theirs else "no bayesspread"
    return InputError(f"{worker} has {has}, and the caller has {ours}. Install the same version on both.")


def _require_same_version(client: Any, version: str) -> None:
    for address, theirs in client.run(metadata.version, "bayesspread", on_error="return").items():
        if isinstance(theirs, ImportError):
            raise _other_version(f"the worker {address}", None, version)
        # Any other error is that of a worker that is leaving.
        if isinstance(theirs, str) and theirs != version:
            raise _other_version(f"the worker {address}", theirs, version)


def _attempt_pickled(job: bytes, version: str) -> Any:
    """As bytes a job passes the scheduler unopened, so that it need not import the models."""
    if version != _own_version():  # a worker that joined after the first check
        return Failure(str(_other_version("its worker", _own_version(), version)), bad_input=True)
    return attempt(lambda: pickle.loads(job)())


def _side_by_side[K](client: Any, jobs: Mapping[K, Job], version: str) -> Iterator[tuple[K, Any]]:
    executor = client.get_executor(pure=False)
    futures = {
        executor.submit(_attempt_pickled, pickle.dumps(job), version): key for key, job in jobs.items()
    }
    while futures:
        for future in next_done(futures):
            yield futures.pop(future), outcome(future)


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
        version, suspects = _own_version(), []
        _require_same_version(client, version)
        for key, result in _side_by_side(client, jobs, version):
            if isinstance(result, Failure) and result.message == DIED:
                suspects.append(key)
            else:
                yield key, result
        # Dask blames a worker's death on all the jobs that it held. Alone, only the guilty one dies again.
        for key in suspects:
            yield from _side_by_side(client, {key: jobs[key]}, version)
