"""Options that several commands share."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from bayesspread.errors import InputError

Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change one key, which may be dotted. VALUE is TOML, or else text."
    ),
]
OutputFolder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="One seed gives one result.")]
Specification = Annotated[str, typer.Argument(metavar="SPEC", help="A ready name, or a TOML file.")]
Files = Annotated[
    list[str] | None, typer.Argument(metavar="[FILE | ROLE=FILE]...", help="A bare file holds yields.")
]


def _toml(text: str) -> dict[str, Any] | None:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        return None


def parse_overrides(assignments: list[str]) -> dict[str, Any]:
    """The nested table that `--set` options describe. A later one wins."""
    table: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write it as KEY=VALUE, such as data.start=2010-01-01.")
        parsed = _toml(f"value = {text}")
        value = parsed["value"] if parsed and len(parsed) == 1 else text.strip()
        *parents, last = _key_path(key)
        node = table
        for parent in parents:
            if not isinstance(node.get(parent), dict):
                node[parent] = {}
            node = node[parent]
        node[last] = value
    return table


def _key_path(key: str) -> list[str]:
    """A dotted key in parts. Quotes keep a dot, as in data.columns."Yield 0.5"."""
    node: Any = _toml(f"{key} = 0")
    path = []
    while isinstance(node, dict) and len(node) == 1:
        ((part, node),) = node.items()
        path.append(part)
    return path or [part.strip() for part in key.split(".")]


def parse_files(arguments: list[str]) -> dict[str, list[Path]]:
    """The files of each role."""
    from bayesspread.data.roles import check_role

    files: dict[str, list[Path]] = {}
    for argument in arguments:
        role, equals, path = argument.partition("=")
        if not equals or not role.isidentifier() or Path(argument).exists():
            role, path = "yields", argument
        files.setdefault(check_role(role), []).append(Path(path))
    return files
