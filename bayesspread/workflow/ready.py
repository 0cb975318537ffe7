"""The ready specifications."""

import os
from pathlib import Path

from bayesspread.errors import InputError, nearest


def ready_models() -> dict[str, Path]:
    # A wheel carries the folder inside the package. A checkout has it beside the package.
    package = Path(__file__).parents[1]
    folder = package / "models" if (package / "models").is_dir() else package.parent / "models"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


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
