"""The ready specifications: ours, and those that installed packages register."""

import os
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path

from bayesspread.errors import InputError, nearest

GROUP = "bayesspread.specifications"
"""Of the entry points. Each names the top-level package that holds a TOML file of the entry's name."""


def own_models() -> dict[str, Path]:
    # A wheel carries the folder inside the package. A checkout has it beside the package.
    package = Path(__file__).parents[1]
    folder = package / "models" if (package / "models").is_dir() else package.parent / "models"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def _outside_models() -> dict[str, Path]:
    """Found with no import, so that a broken package cannot stop the others."""
    found = {}
    for point in entry_points(group=GROUP):
        package = find_spec(point.module.partition(".")[0])
        for folder in (package and package.submodule_search_locations) or ():
            if (path := Path(folder, f"{point.name}.toml")).is_file():
                found[point.name] = path
    return found


def ready_models() -> dict[str, Path]:
    own = own_models()
    return own | {name: path for name, path in sorted(_outside_models().items()) if name not in own}


def specification_path(specification: str | os.PathLike) -> Path:
    ready, name = ready_models(), str(specification)
    if name in ready:
        return ready[name]
    if os.path.isfile(name):  # noqa: PTH113 (Path raises an error for a name that is too long)
        return Path(name)
    raise InputError(
        f"{name} is no file and no ready specification; did you mean '{nearest(name, ready)}'? "
        "`bayesspread models` lists them."
    )
