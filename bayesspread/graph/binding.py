"""Compiling a graph's kernels on another core, while this one compiles the graph."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

from bayesspread.internals.numba_linking import Link
from bayesspread.parallel import meanwhile

_postponed: ContextVar[tuple[ExitStack, list[Link]] | None] = ContextVar("postponed", default=None)


def bind(link: Link) -> None:
    if (postponed := _postponed.get()) is None or not link.awaits_cache():
        link.bind()
        return
    helpers, links = postponed
    helpers.enter_context(meanwhile(link.bind))
    links.append(link)


@contextmanager
def binding_later() -> Iterator[None]:
    """A graph that is made within may be compiled there, but must not run before the end."""
    links: list[Link] = []
    with ExitStack() as helpers:
        helpers.callback(_postponed.reset, _postponed.set((helpers, links)))
        yield
        for link in links:
            link.bind()
