"""`bayesspread curves`: zero yields from bond prices, par yields or Svensson parameters."""

from pathlib import Path
from typing import Annotated

import typer

from bayesspread.cli.options import Overrides, parse_overrides
from bayesspread.errors import InputError


def curves(
    bonds: Annotated[
        Path,
        typer.Argument(
            metavar="BONDS", help="Bond prices, Svensson parameters, or yields with --set data.quotes=par."
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="CSV", help="Where to write the yields, in percent.")
    ],
    cashflows: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The bonds' payments, in place of coupon and maturity."),
    ] = None,
    details: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write each bond's error and each curve's parameters."),
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Make continuously compounded zero yields, at 1 to 10 years by default."""
    from rich.console import Console
    from rich.progress import Progress

    from bayesspread.curves.build import build_curves
    from bayesspread.curves.settings import CurveSettings
    from bayesspread.data import validate
    from bayesspread.files import write_csv

    settings = validate(CurveSettings, parse_overrides(overrides or []), "--set")
    tables = {"bonds": details / "bonds.csv", "parameters": details / "parameters.csv"} if details else {}
    for path in (output, *tables.values()):
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a CSV file.")
        if any(source and path.resolve() == source.resolve() for source in (bonds, cashflows)):
            raise InputError(f"{path} is an input; write to another place.")

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Fitting curves", total=None)
        result = build_curves(
            bonds, cashflows, settings, lambda done, total: bar.update(task, completed=done, total=total)
        )
    for note in result.yields.notes:
        typer.echo(f"{'Warning' if note.warning else 'Note'}: {note.text}", err=True)
    if details and result.bonds.empty:
        typer.echo("Warning: --details writes nothing unless the input holds bond prices.", err=True)
        tables = {}

    yields = result.yields.to_frame()
    written = {output: yields.reset_index(), **{path: getattr(result, name) for name, path in tables.items()}}
    for path, table in written.items():
        try:
            write_csv(table, path)
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    typer.echo(f"Wrote {yields.shape[1]} series on {len(yields)} date(s) to {output}.", err=True)
    if not result.bonds.empty:
        errors = result.bonds.loc[result.bonds["left_out"] == "", "error_bp"].abs()
        typer.echo(
            f"Used {len(errors)} of {len(result.bonds)} prices; median yield error {errors.median():.2f} bp.",
            err=True,
        )
