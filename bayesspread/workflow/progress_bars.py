"""Progress: bars on a terminal or in a notebook, and lines with the time left in a log."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape

from rich import progress as bars
from rich.console import Console

from bayesspread.data.wording import counted
from bayesspread.progress import Notice, Progress, silent

SECONDS_BETWEEN_LINES, SECONDS_BETWEEN_FRAMES = 45, 0.25


class _Clock:
    """Of the present stage."""

    def __init__(self) -> None:
        self._stage, self._begun, self._told = "", 0.0, 0.0

    def begins(self, stage: str) -> bool:
        if stage == self._stage:
            return False
        self._stage, self._begun, self._told = stage, time.monotonic(), time.monotonic()
        return True

    def is_due(self, seconds: float) -> bool:
        if time.monotonic() - self._told < seconds:
            return False
        self._told = time.monotonic()
        return True

    def in_words(self, done: int, total: int) -> str:
        if not 0 < done < total:
            return f"{self._stage}..."
        left = math.ceil((time.monotonic() - self._begun) * (total - done) / done / 60)
        return f"{self._stage}: {done / total:.0%}, about {counted(left, 'minute')} left"


@contextmanager
def _in_a_log(console: Console) -> Iterator[Progress]:
    clock = _Clock()

    def show(stage: str, done: int, total: int) -> None:
        if clock.begins(stage):
            console.print(f"{stage}...", soft_wrap=True)
        elif 0 < done < total and clock.is_due(SECONDS_BETWEEN_LINES):
            console.print(clock.in_words(done, total), soft_wrap=True)

    yield show


@contextmanager
def _in_a_notebook() -> Iterator[Progress]:
    """Plain HTML, since rich's bars would need ipywidgets."""
    from IPython.display import display

    clock, place = _Clock(), display({"text/plain": ""}, raw=True, display_id=True)

    def show(stage: str, done: int, total: int) -> None:
        if clock.begins(stage) or clock.is_due(SECONDS_BETWEEN_FRAMES):
            words, share = clock.in_words(done, total), f' value="{done}" max="{total}"' * (total > 1)
            html = f"<progress{share}></progress> {escape(words)}"
            place.update({"text/html": html, "text/plain": words}, raw=True)

    try:
        yield show
    finally:
        place.update({"text/plain": ""}, raw=True)


@contextmanager
def _on_a_terminal(console: Console) -> Iterator[Progress]:
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
    )
    display = bars.Progress(*columns, console=console, transient=True)
    tasks: dict[str, bars.TaskID] = {}

    def show(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            for earlier in tasks.values():
                display.update(earlier, visible=False)
            tasks[stage] = display.add_task(stage)
        # A stage of one step has no share to show, so its bar pulses.
        display.update(tasks[stage], completed=done, total=total if total > 1 or done else None)

    with display:
        yield show


@contextmanager
def showing(progress: bool | Progress) -> Iterator[Progress]:
    """True shows the progress, False hides it, and a function gets it."""
    if not isinstance(progress, bool) or not progress:
        yield progress or silent
        return
    console = Console(stderr=True, markup=False, highlight=False)
    in_text = _on_a_terminal if console.is_terminal else _in_a_log
    with _in_a_notebook() if console.is_jupyter else in_text(console) as show:
        yield (
            lambda stage, *steps: (
                console.print(stage, soft_wrap=True) if isinstance(stage, Notice) else show(stage, *steps)
            )
        )
