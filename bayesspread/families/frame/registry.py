"""Finding a family by its name, among ours and those that installed packages register."""

import pkgutil
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from bayesspread.data import Panel
from bayesspread.errors import InputError, nearest
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.settings import Settings

GROUP = "bayesspread.families"
"""Of the entry points. It is also the package in which each of our families has a `problem.py`."""


def own_families() -> list[str]:
    folders = sorted(path.parent.name for path in Path(__file__).parents[1].glob("*/problem.py"))
    return [name for name in folders if name != "frame"]


@cache
def outside_families() -> dict[str, EntryPoint]:
    """Each names a subclass of Problem. None can take the name of one of ours."""
    return {point.name: point for point in entry_points(group=GROUP) if point.name not in own_families()}


def family_names() -> list[str]:
    return [*own_families(), *outside_families()]


def _outside(point: EntryPoint, source: str) -> type[Problem]:
    try:
        found = point.load()
    except Exception as error:  # another package's code can fail in any way
        cause = f"cannot be imported ({type(error).__name__}: {error})"
    else:
        if isinstance(found, type) and issubclass(found, Problem):
            return found
        cause = "is no subclass of bayesspread.toolkit.Problem"
    raise InputError(f"{source}: the family '{point.name}' is registered as {point.value}, which {cause}.")


def problem_class(family: object, source: str) -> type[Problem]:
    if family in own_families():
        return pkgutil.resolve_name(f"{GROUP}.{family}:PROBLEM")
    names = family_names()
    if family is None:
        raise InputError(f"{source}: the key 'family' is missing. The families are {', '.join(names)}.")
    if family not in names:
        raise InputError(
            f"{source}: unknown family {family!r}; did you mean '{nearest(str(family), names)}'? "
            "If another package provides it, install that package."
        )
    return _outside(outside_families()[str(family)], source)


def new_problem(settings: Settings, data: Mapping[str, Panel]) -> Problem:
    constructor: Callable[..., Problem] = problem_class(settings.family, "the specification")
    return constructor(settings, data)
