"""Finding a family by its name. Each subpackage that has a PROBLEM is one."""

import importlib
import pkgutil
from pathlib import Path

from bayesspread.errors import InputError, nearest
from bayesspread.families.problem import Problem


def family_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if module.ispkg]


def problem_class(family: object, source: str) -> type[Problem]:
    names = family_names()
    if family is None:
        raise InputError(f"{source}: the key 'family' is missing. The families are {', '.join(names)}.")
    if family not in names:
        raise InputError(
            f"{source}: unknown family {family!r}; did you mean '{nearest(str(family), names)}'?"
        )
    return importlib.import_module(f"{__package__}.{family}").PROBLEM
