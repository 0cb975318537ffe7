"""The commands that write a run or a simulation."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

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


def save_and_tell(result: "Fit", folder: Path, short: bool = False, **extras: Any) -> None:
    from bayesspread.workflow.fit import Extras, write_run

    _tell(result, write_run(result, folder, progress=True, short=short, extras=Extras(**extras)))


def _tell(result: "Fit", page: Path) -> None:
    """Print the warnings and the answer, and exit with the status that the checks call for."""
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
    from bayesspread.workflow.folders import Destination, kinds

    Destination(output, kinds.RUN).require_free()
    Destination(output / "simulated", kinds.SIMULATION).require_free(["yields.csv"])
    typer.echo(
        "Simulating a panel. The first run compiles the filters, which takes about a minute.", err=True
    )
    model, simulated = demo_model()
    simulated.save(output / "simulated")
    save_and_tell(model.fit(**simulated.data), output)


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
    from bayesspread.workflow.fit import Origin, write_run
    from bayesspread.workflow.fitting import fit_problem
    from bayesspread.workflow.long_runs import resuming
    from bayesspread.workflow.model import load_model
    from bayesspread.workflow.progress_bars import showing

    model, tables = load_model(specification, **parse_overrides(overrides or [])), parse_files(files or [])
    problem, origin = model.problem(tables), Origin(model.inputs(tables))
    origin.destination(output).require_free(map("tables/{}.csv".format, problem.quantities()))
    with resuming(problem, method, seed) as checkpoints:
        with showing(True) as show:
            result = fit_problem(problem, method, seed, show, None, checkpoints).coming_from(origin)
        page = write_run(result, output, progress=True)
    _tell(result, page)


def simulate(
    specification: Specification,
    output: OutputFolder,
    files: Files = None,
    overrides: Overrides = None,
    seed: Seed = 0,
) -> None:
    """Simulate data from [parameters], or from the prior. Any files lend their dates and names."""
    from bayesspread.workflow.folders import Destination, kinds
    from bayesspread.workflow.model import load_model

    model, tables = load_model(specification, **parse_overrides(overrides or [])), parse_files(files or [])
    destination = Destination(output, kinds.SIMULATION, model.inputs(tables))
    destination.require_free(f"{role}.csv" for role in model.design(tables).data)
    simulated = model.simulate(seed=seed, **tables)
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
    style: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A Matplotlib style for the figures.")
    ] = None,
    svg: Annotated[bool, typer.Option("--svg", help="Write the figures as SVG too.")] = False,
    workbook: Annotated[
        bool, typer.Option("--workbook", help="Write all tables to tables.xlsx too.")
    ] = False,
) -> None:
    """Write the tables and the page again, with other horizons, recovery, interval or paths."""
    from bayesspread.workflow.fit import WORKBOOK, load

    result = load(run).with_settings(**parse_overrides(overrides or []))
    folder = output or (run if run.is_dir() else run.parent)
    result.origin.destination(folder).require_free([WORKBOOK] * workbook)
    save_and_tell(result, folder, style=style, svg=svg, workbook=workbook)
