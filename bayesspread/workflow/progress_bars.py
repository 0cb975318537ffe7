"""Progress on standard error: bars on a terminal or in a notebook, and lines with the time left in a log."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from bayesspread.data.wording import counted
from bayesspread.progress import Progress, silent

SECONDS_BETWEEN_LINES = 45


@contextmanager
def showing(progress: bool | Progress) -> Iterator[Progress]:
    """True shows the progress, False hides it, and a function gets it."""
    if not isinstance(progress, bool):
        yield progress
        return
    if not progress:
        yield silent
        return
    console = Console(stderr=True, markup=False, highlight=False)
    live = console.is_terminal or console.is_jupyter
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
    )
    display = bars.Progress(*columns, console=console, transient=True)
    tasks: dict[str, bars.TaskID] = {}
    clock = [0.0, 0.0]  # when the stage began, and when it last wrote a line

    def show(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            for earlier in tasks.values():
                display.update(earlier, visible=False)
            tasks[stage] = display.add_task(stage)
            if not live:
                console.print(f"{stage}...", soft_wrap=True)
            clock[:] = [time.monotonic()] * 2
        if not live and 0 < done < total and time.monotonic() - clock[1] > SECONDS_BETWEEN_LINES:
            clock[1] = time.monotonic()
            left = math.ceil((clock[1] - clock[0]) * (total - done) / done / 60)
            console.print(
                f"{stage}: {done / total:.0%}, about {counted(left, 'minute')} left", soft_wrap=True
            )
        # A stage of one step has no share to show, so its bar pulses.
        display.update(tasks[stage], completed=done, total=total if total > 1 or done else None)

    if live:
        with display:
            yield show
    else:
        yield show
