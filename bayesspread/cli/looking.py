"""The commands that show what there is: specifications, and data."""

import tomllib
from pathlib import Path
from typing import Annotated

import typer

from bayesspread.cli.options import Overrides, parse_files, parse_overrides
from bayesspread.errors import InputError, nearest
from bayesspread.workflow.ready import ready_models


def models(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """List the ready specifications, or print one to edit."""
    texts = {each: path.read_text(encoding="utf-8") for each, path in ready_models().items()}
    if name is None:
        for each, text in texts.items():
            typer.echo(f"{each:<{max(map(len, texts)) + 2}}{tomllib.loads(text).get('description', '')}")
    elif name in texts:
        typer.echo(texts[name], nl=False)
    else:
        raise InputError(f"there is no ready specification '{name}'; did you mean '{nearest(name, texts)}'?")


def inspect(
    files: Annotated[
        list[str], typer.Argument(metavar="[FILE | ROLE=FILE]...", help="A bare file holds yields.")
    ],
    overrides: Overrides = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="CSV", help="Write what was read as a clean file."),
    ] = None,
) -> None:
    """Show what was read from data files, and which ready specifications they can feed."""
    from bayesspread.cli.inspect import require_free, show
    from bayesspread.data import DataSettings, load, validate
    from bayesspread.workflow.model import load_model

    changes, sources = parse_overrides(overrides or []), parse_files(files)
    if stray := [key for key in changes if key != "data"]:
        known = nearest(stray[0], DataSettings().model_dump())
        raise InputError(
            f"--set: inspect takes only keys of [data], not '{stray[0]}'; did you mean 'data.{known}'?"
        )
    settings = validate(DataSettings, changes.get("data", {}), "--set data")
    if output:
        require_free(output, sources)
    panels = {role: load(paths, role, settings) for role, paths in sources.items()}

    def obstacle(name: str) -> str | None:
        model = load_model(name)
        roles = (*model.family.ROLES, *model.family.OPTIONAL_ROLES)
        try:
            model.problem({role: panel for role, panel in panels.items() if role in roles})
        except InputError as error:
            return str(error).removeprefix(f"{name} ")
        return None

    show(panels, {name: obstacle(name) for name in ready_models()}, output)
