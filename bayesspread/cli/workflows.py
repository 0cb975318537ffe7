"""The commands that build on fits: update, compare, calibrate, backtest and batch."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bayesspread.cli.fitting import NOT_CONVERGED, save_and_tell
from bayesspread.cli.options import (
    Files,
    OutputFolder,
    Overrides,
    Seed,
    Specification,
    parse_files,
    parse_overrides,
)
from bayesspread.errors import InputError

if TYPE_CHECKING:
    from bayesspread.families.frame.presentation import Caveat

JOB_CRASHED = 1

Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Local processes. By default, one for each core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


def _warn(caveats: Sequence["Caveat"]) -> None:
    for caveat in caveats:
        typer.echo(f"Warning: {caveat.text}", err=True)


def update(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")],
    files: Annotated[
        list[str],
        typer.Argument(metavar="[FILE | ROLE=FILE]...", help="The new dates, or the whole history."),
    ],
    output: OutputFolder,
    overrides: Overrides = None,
) -> None:
    """Add new dates under a run's stored draws, and say when a refit is due."""
    from bayesspread.files import stamps_of
    from bayesspread.workflow import updating
    from bayesspread.workflow.fit import load

    changes = parse_overrides(overrides or [])
    data = changes.pop("data", {})
    if changes or not isinstance(data, dict):
        raise InputError(
            "--set: update takes only keys of [data], such as data.end. `report` changes others."
        )
    stored, tables = load(run), parse_files(files)
    stored.origin._replace(inputs=stamps_of(tables.values())).destination(output).require_free()
    result = updating.update(stored, data=data, progress=True, **tables)
    if result.reweighting and not result.refit_due:
        typer.echo(result.reweighting.in_words())
    save_and_tell(result, output, short=True)


def compare(
    runs: Annotated[list[Path], typer.Argument(metavar="DIR DIR...", help="Runs on the same observations.")],
    method: Annotated[
        Literal["loo", "loo-conditional", "lfo"],
        typer.Option(help="Predict each date from the earlier ones, from all others, or as at the time."),
    ] = "loo",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Write the tables and a page.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The first date that lfo forecasts. By default, half way."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Rank runs by how well they predict, and stack their default probabilities."""
    from bayesspread.workflow import comparison
    from bayesspread.workflow.folders import Destination, kinds

    if output:
        Destination(output, kinds.COMPARISON).require_free()
    result = comparison.compare(runs, method, start=start, workers=workers, scheduler=scheduler)
    page = result.save(output, progress=True) if output else None
    _warn(result.caveats)
    typer.echo(f"{result}\n\n{result.answer}")
    if page:
        typer.echo(f"Report: {page}")
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)


def calibrate(
    specification: Specification,
    output: OutputFolder,
    files: Files = None,
    overrides: Overrides = None,
    replications: Annotated[
        int, typer.Option(min=1, metavar="N", help="Data sets to simulate and fit.")
    ] = 100,
    truth: Annotated[
        str | None, typer.Option(metavar="SPEC", help="Simulate from this specification instead.")
    ] = None,
    truth_overrides: Annotated[
        list[str] | None,
        typer.Option("--set-truth", metavar="KEY=VALUE", help="Change one key for the simulations alone."),
    ] = None,
    method: Annotated[
        Literal["nuts", "laplace"], typer.Option(help="The posterior, or its normal approximation.")
    ] = "nuts",
    full_sampler: Annotated[
        bool, typer.Option("--full-sampler", help="Use [sampler] as it is, and not two short chains.")
    ] = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Check by simulation that the bands hold the truth. Run it again to go on after a stop."""
    from bayesspread.workflow import calibration
    from bayesspread.workflow.model import load_model

    model, source = load_model(specification, **parse_overrides(overrides or [])), None
    if truth or truth_overrides:
        inherited = [] if truth else overrides or []
        source = load_model(truth or specification, **parse_overrides([*inherited, *(truth_overrides or [])]))
    tables: dict = parse_files(files or [])
    result = calibration.calibrate(
        model,
        output=output,
        replications=replications,
        truth=source,
        method=method,
        full_sampler=full_sampler,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        **tables,
    )
    _warn(result.caveats)
    typer.echo(f"{result}\n\n{result.answer}\nReport: {output / 'report.html'}")
    if not result.passed:
        raise typer.Exit(NOT_CONVERGED)


def backtest(
    specification: Specification,
    output: OutputFolder,
    files: Files = None,
    overrides: Overrides = None,
    method: Annotated[
        Literal["nuts", "laplace"], typer.Option(help="The posterior, or its normal approximation.")
    ] = "nuts",
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="Forecast from here on. By default, after five years.")
    ] = None,
    refit_months: Annotated[
        int, typer.Option(min=1, metavar="N", help="The longest time between fits.")
    ] = 24,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Score forecasts from the past alone. Run it again to go on after a stop."""
    from bayesspread.workflow import backtesting
    from bayesspread.workflow.model import load_model

    tables: dict = parse_files(files or [])
    result = backtesting.backtest(
        load_model(specification, **parse_overrides(overrides or [])),
        output=output,
        method=method,
        start=start,
        refit_months=refit_months,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        **tables,
    )
    _warn(result.caveats)
    typer.echo(f"{result}\n\n{result.answer}\nReport: {output / 'report.html'}")
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)


def batch(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A TOML file of jobs, or a grid of them.")],
    output: OutputFolder,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run many fits, here or on a Dask cluster. A second run skips those that are done."""
    from bayesspread.workflow import batches

    result = batches.batch(file, output, workers=workers, scheduler=scheduler)
    skipped = f" {len(result.skipped)} had been done before." * bool(result.skipped)
    typer.echo(f"{result}\n\n{result.answer}{skipped}\nReport: {output / 'index.html'}")
    causes = "\n".join(f"{name}: {failure.message}" for name, failure in sorted(result.failures.items()))
    if not all(failure.bad_input for failure in result.failures.values()):
        typer.echo(f"Error: {causes}", err=True)
        raise typer.Exit(JOB_CRASHED)
    if causes:
        raise InputError(causes)
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)
