"""The commands that work on several fits: compare, calibrate, update and batch."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bayesspread.cli.fitting import NOT_CONVERGED

if TYPE_CHECKING:
    from bayesspread.families.presentation import Caveat


def _warn(caveats: Sequence["Caveat"]) -> None:
    for caveat in caveats:
        typer.echo(f"Warning: {caveat.text}", err=True)


def compare(
    runs: Annotated[list[Path], typer.Argument(metavar="DIR DIR...", help="Runs on the same observations.")],
    method: Annotated[
        Literal["loo", "loo-conditional", "lfo"],
        typer.Option(help="Predict each date from the earlier ones, from all others, or as at the time."),
    ] = "loo",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Write the tables and a page.")
    ] = None,
) -> None:
    """Rank runs by how well they predict, and stack their default probabilities."""
    from bayesspread.workflow import comparison
    from bayesspread.workflow.outputs import require_free

    if output:
        require_free(output, "comparison")
    result = comparison.compare(runs, method)
    page = result.save(output, progress=True) if output else None
    _warn(result.caveats)
    typer.echo(f"{result}\n\n{result.answer}")
    if page:
        typer.echo(f"Report: {page}")
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)
