"""The finished steps of a fit, on disk, so that the same fit goes on after a kill.

A fit that begins again takes the same steps with the same seeds, and finds their results here. A step's name
is a hash of all that it starts from, so the result of another model or another release is never taken.
"""

import hashlib
import time
import zipfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bayesspread.files import replacing

# A quicker step is simply taken again.
LEAST_SECONDS = 2.0

type Arrays = Mapping[str, np.ndarray]


def name_of(parts: Iterable[Any]) -> str:
    """For numbers, words and arrays of numbers."""
    digests = (hashlib.sha256(np.asarray(part).tobytes()).digest() for part in parts)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:24]


class Checkpoint(NamedTuple):
    """Of one step. A fault of the disk only loses it."""

    path: Path | None
    begun: float

    def load(self) -> Arrays | None:
        if self.path:
            with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), self.path.open("rb") as file:
                return dict(np.load(file))
        return None

    def save(self, arrays: Mapping[str, Any]) -> None:
        if self.path and time.monotonic() - self.begun >= LEAST_SECONDS:
            with suppress(OSError), replacing(self.path) as scratch:
                np.savez(scratch, allow_pickle=False, **arrays)


class Checkpoints(NamedTuple):
    """With no folder, nothing is kept."""

    folder: Path | None = None

    def of_step(self, *parts: Any) -> Checkpoint:
        """Call it as the step begins."""
        return Checkpoint(self.folder and self.folder / f"{name_of(parts)}.npz", time.monotonic())


NO_CHECKPOINTS = Checkpoints()
