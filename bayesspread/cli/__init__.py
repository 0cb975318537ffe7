"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from bayesspread.cli import curves, fitting, looking, workflows
from bayesspread.errors import InputError, printable
from bayesspread.files import machine_fault

BAD_INPUT = 2
OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(
    help="Bayesian estimation of sovereign yield and spread models.",
    epilog="Exit status: 0 done; 2 bad input, a full disk or a locked file; "
    "3 done and saved, but the convergence checks failed.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    fitting.demo,
    looking.models,
    looking.inspect,
    fitting.fit,
    fitting.simulate,
    fitting.report,
    workflows.update,
    workflows.compare,
    workflows.calibrate,
    workflows.backtest,
    workflows.batch,
    curves.curves,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        typer.echo(f"bayesspread {metadata.version('bayesspread')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _collect_garbage_seldom() -> None:
    """The libraries load a million objects that never die, and walking them costs a command seconds."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:  # the process is ours alone
        _collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a console that lacks a letter must not end a run
    try:
        app(arguments, prog_name="bayesspread")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(BAD_INPUT)
    except Exception as error:
        if not (fault := machine_fault(error)):
            raise
        typer.echo(f"Error: {printable(fault)}", err=True)
        sys.exit(BAD_INPUT)
