"""One writer at a time in a folder, and putting in order what a stopped one left."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from bayesspread.kernels.jit import cache_folder
from bayesspread.workflow.folders.swap import Swap


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    name = hashlib.sha256(os.fsencode(str(folder.resolve()).casefold())).hexdigest()[:16]
    with ExitStack() as stack:
        with suppress(OSError):  # a full cache must not cost a run its draws
            stack.enter_context(FileLock(cache_folder() / "locks" / f"{name}.lock"))
        yield


@contextmanager
def sole_use_of(folder: Path) -> Iterator[None]:
    """Wait for any other writer, and finish or undo what a stopped one began."""
    with _locked(folder):
        for swap in Swap.all_in(folder):
            if swap.under_way:
                with suppress(OSError):  # it has been undone
                    swap.resume()
            swap.abandon()
        yield


def finish_interrupted(folder: Path) -> None:
    """For a reader, who need not wait for a writer that has not begun to move files."""
    if any(swap.under_way for swap in Swap.all_in(folder)):
        with sole_use_of(folder):
            pass
