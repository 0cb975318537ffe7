"""`bayesspread curves`: zero yields from bond prices, par yields or Svensson parameters."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bayesspread.cli.options import Overrides, parse_overrides
from bayesspread.errors import InputError

if TYPE_CHECKING:
    from bayesspread.curves import Curves
    from bayesspread.workflow.folders import Destination

_MOST_ISSUERS_DRAWN = 20
_MOST_MATURITIES_DRAWN = 4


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
        typer.Option(
            metavar="DIR", help="Also write a report, each bond's error and each curve's parameters."
        ),
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Make continuously compounded zero yields, at 1 to 10 years by default."""
    from rich.console import Console
    from rich.progress import Progress

    from bayesspread.curves.build import build_curves
    from bayesspread.curves.settings import CurveSettings
    from bayesspread.data import validate
    from bayesspread.files import require_replaceable, write_csv, writing_to

    settings = validate(CurveSettings, parse_overrides(overrides or []), "--set")
    require_replaceable(output, [bonds, cashflows])
    destination = _free_for_details(details, output, [bonds, cashflows]) if details else None

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Fitting curves", total=None)
        result = build_curves(
            bonds, cashflows, settings, lambda done, total: bar.update(task, completed=done, total=total)
        )
    for note in result.yields.notes:
        typer.echo(f"{'Warning' if note.warning else 'Note'}: {note.text}", err=True)

    yields = result.yields.to_frame()
    with writing_to(output):
        write_csv(yields.reset_index(), output)
    if destination:
        with destination.writing() as staging:
            if not result.bonds.empty:
                write_csv(result.bonds, staging / "bonds.csv")
                write_csv(result.parameters, staging / "parameters.csv")
            _write_report(result, staging / "report.html", settings.data.simulated)
    typer.echo(f"Wrote {yields.shape[1]} series on {len(yields)} date(s) to {output}.", err=True)
    if not result.bonds.empty:
        typer.echo(_fit_in_words(result), err=True)


def _free_for_details(details: Path, output: Path, inputs: list[Path | None]) -> "Destination":
    from bayesspread.files import stamps_of
    from bayesspread.workflow.folders import Destination, kinds

    if output.parent.resolve() == details.resolve() and output.name.casefold() in kinds.CURVES.files:
        raise InputError(f"{output} is one of the files of --details; give the yields another name.")
    destination = Destination(details, kinds.CURVES, stamps_of(inputs))
    destination.require_free()
    return destination


def _fit_in_words(result: "Curves") -> str:
    errors = result.bonds.loc[result.bonds["left_out"] == "", "error_bp"].abs()
    return f"Used {len(errors)} of {len(result.bonds)} prices; median yield error {errors.median():.2f} bp."


def _write_report(result: "Curves", path: Path, simulated: bool) -> None:
    from functools import partial

    from bayesspread.curves import drawings
    from bayesspread.families.frame.presentation import Caveat, Chart, Drawing, Listing, Presentation, Section
    from bayesspread.report.page import Verdict, write_page

    yields = drawings.long_yields(result)
    caption = "Continuously compounded zero yields on the last date."
    last = yields[yields["date"] == yields["date"].max()]
    charts = [
        Chart("curves", caption, last, "maturity", "Percent", "lines", "Years", colour="issuer", y="zero")
    ]
    if len(result.yields.values) > 1:
        maturities = sorted(set(yields["maturity"]))
        shown = yields[
            yields["maturity"].isin(maturities[:: -(len(maturities) // _MOST_MATURITIES_DRAWN + 1)])
        ]
        labels = {years: f"{years:g}Y" for years in maturities}
        history: dict[str, Any] = {"panel": "issuer", "colour": "maturity", "y": "zero", "labels": labels}
        charts.append(
            Chart("history", "Zero yields over time.", shown, "date", "Percent", "lines", **history)
        )
    sections = [Section("Zero yields", "These are the yields in the output file.", charts)]

    if not result.bonds.empty:
        fits: list[Drawing | Listing] = [
            Drawing(f"fit_{number}", f"The bonds of {issuer}.", partial(drawings.last_date, result, issuer))
            for number, issuer in enumerate(result.parameters["issuer"].unique()[:_MOST_ISSUERS_DRAWN], 1)
        ]
        fits.append(Listing("The parameters of each curve.", result.parameters, folded=True))
        if len(unused := result.bonds[result.bonds["left_out"] != ""]):
            fits.append(Listing("The prices that were left out.", unused, folded=len(unused) > 12))
        text = (
            "A coupon bond's yield to maturity averages the zero yields of its payments, so the two differ."
        )
        sections.append(Section("How well the curves fit", text, fits))

    caveats = [Caveat(note.text) for note in result.yields.notes if note.warning]
    answer = "Converted from published figures." if result.bonds.empty else _fit_in_words(result)
    verdict = Verdict("caution", "Read the warnings before you use the yields.") if caveats else None
    write_page(path, Presentation("Zero curves", answer, sections), verdict, caveats, simulated=simulated)
