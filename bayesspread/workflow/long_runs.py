"""What a long fit needs: a word on how long it will be, and a place for the work that it has finished."""

import math
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version

from bayesspread.families.frame.problem import Problem
from bayesspread.inference.checkpoints import Checkpoints, name_of
from bayesspread.kernels.jit import cache_folder
from bayesspread.progress import Notice

LONG_SECONDS = 5 * 60
# By then a hard posterior has shown itself, and the user still hears within a minute.
SECOND_LOOK_SECONDS = 40
MANY_DATES, MANY_MATURITIES = 500, 3
# Of a fit that was stopped and never run again.
_SECONDS_KEPT = 30 * 24 * 3600


def notice_of(seconds: float, problem: Problem, method: str, *, resumable: bool) -> Notice:
    minutes, issuers = seconds / 60, len(problem.series.issuers)
    length = f"{5 * round(minutes / 5)} minutes" if minutes < 90 else f"{minutes / 60:.0f} hours"
    ways = {
        "a coarser `data.frequency`": len(problem.observed) > MANY_DATES,
        "fewer `issuers`": issuers > 1,
        "fewer `maturities`": len(problem.series.maturities) > MANY_MATURITIES,
        "the method `laplace`, for a first look": method == "nuts",
    }
    shorter = ", or ".join(way for way, helps in ways.items() if helps) or "fewer `sampler.starts`"
    return Notice(
        f"This fit will take about {length}, and longer if it must sample again. "
        f"To shorten it, take {shorter}."
        + " If it is stopped, the same fit goes on from the last finished chain."
        * resumable
    )


class Forecast:
    """Of a fit's seconds, from its first part. `tell` gets it once, if the fit will be long."""

    def __init__(self, parts: int, tell: Callable[[float], None]) -> None:
        self._parts, self._tell = parts, tell
        self._silent_since = math.inf

    def begin(self, seconds_of_part: float) -> None:
        self._silent_since = time.perf_counter()
        self._weigh(seconds_of_part)

    def revise(self) -> None:
        """A part that has run for long is taken to be half done."""
        if (elapsed := time.perf_counter() - self._silent_since) > SECOND_LOOK_SECONDS:
            self._weigh(2 * elapsed)

    def _weigh(self, seconds_of_part: float) -> None:
        if (in_all := seconds_of_part * self._parts) > LONG_SECONDS:
            self._silent_since = math.inf
            self._tell(in_all)


@contextmanager
def resuming(problem: Problem, method: str, seed: int) -> Iterator[Checkpoints]:
    """The checkpoints of this fit. They are deleted if the block ends without an error."""
    unfinished = cache_folder() / "unfinished"
    with suppress(OSError):
        for other in unfinished.iterdir():
            if time.time() - other.stat().st_mtime > _SECONDS_KEPT:
                shutil.rmtree(other)
    fit = version("bayesspread"), repr(problem.settings), problem.observed, repr((method, seed))
    folder = unfinished / name_of(fit)
    yield Checkpoints(folder)
    shutil.rmtree(folder, ignore_errors=True)
