"""Progress on standard error: bars on a terminal or in a notebook, and one line for each stage in a log."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from bayesspread.progress import Progress, silent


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
    )
    display = bars.Progress(*columns, console=console, transient=True)
    tasks: dict[str, bars.TaskID] = {}

    def show(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            for earlier in tasks.values():
                display.update(earlier, visible=False)
            tasks[stage] = display.add_task(stage)
            if not live:
                console.print(f"{stage}...", soft_wrap=True)
        # A stage of one step has no share to show, so its bar pulses.
        display.update(tasks[stage], completed=done, total=total if total > 1 or done else None)

    if live:
        with display:
            yield show
    else:
        yield show
