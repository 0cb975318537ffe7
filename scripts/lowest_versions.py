"""Print pip constraints that hold each dependency in pyproject.toml, with the extras, at its lower bound."""

import re
import sys
import tomllib
from itertools import chain
from pathlib import Path


def pinned(requirement: str) -> str:
    bound = re.match(r"([\w.-]+).*?>=\s*([\w.]+)", requirement)
    if bound is None:
        sys.exit(f"pyproject.toml: {requirement} has no lower bound.")
    return f"{bound[1]}=={bound[2]}"


if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    requirements = chain(project["dependencies"], *project["optional-dependencies"].values())
    print(*sorted(set(map(pinned, requirements))), sep="\n")
