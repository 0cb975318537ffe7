"""The commands that write a run or a simulation."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bayesspread.cli.options import (
    Files,
    OutputFolder,
    Overrides,
    Seed,
    Specification,
    parse_files,
    parse_overrides,
)

if TYPE_CHECKING:
    from bayesspread.workflow.fit import Fit

NOT_CONVERGED = 3
MOST_WARNINGS = 12


def save_and_tell(result: "Fit", folder: Path, short: bool = False) -> None:
    """Save, print the warnings and the answer, and exit with the status that the checks call for."""
    page = result.save(folder, progress=True, short=short)
    for caveat in result.caveats[:MOST_WARNINGS]:
        typer.echo(f"Warning: {caveat.text}", err=True)
    if len(result.caveats) > MOST_WARNINGS:
        typer.echo(f"The report has {len(result.caveats) - MOST_WARNINGS} more warnings.", err=True)
    if result.problem.settings.data.simulated:
        typer.echo("The data are simulated.")
    typer.echo(result.answer)
    typer.echo(f"Report: {page}")
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)


def demo(output: OutputFolder = Path("runs/demo")) -> None:
    """Fit a simulated panel, and write its report."""
    from bayesspread.workflow.demo import demo_model
    from bayesspread.workflow.folder import require_writable

    require_writable(output)
    typer.echo(
        "Simulating a panel. The first run compiles the filters, which takes a minute or two.", err=True
    )
    model, simulated = demo_model()
    result = model.fit(**simulated.data)
    simulated.save(output / "simulated")
    save_and_tell(result, output)


def fit(
    specification: Specification,
    output: OutputFolder,
    files: Files = None,
    overrides: Overrides = None,
    method: Annotated[
        Literal["nuts", "laplace", "ml"],
        typer.Option(help="The posterior, its normal approximation, or maximum likelihood."),
    ] = "nuts",
    seed: Seed = 0,
) -> None:
    """Fit a specification to data, and write the draws, tables and report."""
    from bayesspread.workflow.folder import require_writable
    from bayesspread.workflow.model import load_model

    model = load_model(specification, **parse_overrides(overrides or []))
    require_writable(output)
    save_and_tell(model.fit(method=method, seed=seed, progress=True, **parse_files(files or [])), output)


def simulate(
    specification: Specification,
    output: OutputFolder,
    files: Files = None,
    overrides: Overrides = None,
    seed: Seed = 0,
) -> None:
    """Simulate data from [parameters], or from the prior. Any files lend their dates and names."""
    from bayesspread.errors import InputError
    from bayesspread.workflow.model import load_model

    model, tables = load_model(specification, **parse_overrides(overrides or [])), parse_files(files or [])
    if (output / "fit.nc").exists():
        raise InputError(f"{output} holds a run; simulate into another folder.")
    simulated = model.simulate(seed=seed, **tables)
    written = {
        (output / name).resolve() for name in ("spec.toml", *(f"{role}.csv" for role in simulated.data))
    }
    for source in (
        specification,
        *(path for paths in (model.settings.data.files | tables).values() for path in paths),
    ):
        if Path(source).resolve() in written:
            raise InputError(f"{source} is an input, and would be overwritten; simulate into another folder.")
    typer.echo(
        f"Wrote simulated data to {output}. To fit them: bayesspread fit {simulated.save(output)} -o DIR"
    )


def report(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")],
    overrides: Overrides = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Write here, and leave the run as it is."),
    ] = None,
) -> None:
    """Write the tables and the page again, with other horizons, recovery, interval or paths."""
    from bayesspread.workflow.fit import load

    result = load(run).with_settings(**parse_overrides(overrides or []))
    save_and_tell(result, output or (run if run.is_dir() else run.parent))
