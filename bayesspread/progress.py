"""Telling the caller how far the work has come."""

from collections.abc import Callable, Iterator

type Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the steps done and their total."""


class Notice(str):
    """In a stage's place: a sentence that should stay in view."""

    __slots__ = ()


def silent(stage: str, done: int, total: int) -> None:
    """The Progress that shows nothing."""


def counted[R](results: Iterator[R], total: int, stage: str, progress: Progress) -> Iterator[R]:
    """The same results, with their progress told about a hundred times."""
    progress(stage, 0, total)
    for done, result in enumerate(results, 1):
        if done % (1 + total // 100) == 0 or done == total:
            progress(stage, done, total)
        yield result
