"""The program: its commands, and how errors and warnings reach the user."""

import inspect
import io
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from phyloduck import PhyloduckError, PhyloduckWarning, UsageError, __version__
from phyloduck.cli import analysis, comparing, computing, figures, forests, supertree, tables, trees
from phyloduck.cli.options import METRIC_GUIDE
from phyloduck.cli.output import say
from phyloduck.kernels import are_compiled

COMMANDS: list[Callable[..., None]] = [
    computing.run,
    trees.ingest,
    computing.compute,
    comparing.compare,
    tables.status,
    analysis.query,
    tables.sql,
    analysis.matrix,
    analysis.cluster,
    analysis.embed,
    figures.plot,
    figures.report,
    forests.forest,
    forests.network,
    supertree.supertree,
    analysis.export,
    trees.remove,
    forests.check,
]

app = typer.Typer(
    name="phyloduck",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in COMMANDS:
    app.command(
        # The whole first line, which typer would cut short in the list of commands.
        short_help=(command.__doc__ or "").partition("\n")[0],
        epilog=METRIC_GUIDE if "metrics" in inspect.signature(command).parameters else None,
    )(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"phyloduck {__version__} ({'compiled' if are_compiled() else 'interpreted'})")
        raise typer.Exit


@app.callback()
def phyloduck(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_print_version,
            is_eager=True,
            help="Show the version, and whether the kernels are compiled.",
        ),
    ] = False,
) -> None:
    """A warehouse for comparing phylogenetic trees and networks.

    \b
    Start with:
      phyloduck run study.duckdb genes.nwk
    """


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say(f"Warning: {message}")


def main() -> None:
    """Exits 0 on success, 1 for bad data or state, and 2 for bad usage."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    warnings.simplefilter("always", PhyloduckWarning)
    warnings.showwarning = _show_warning
    try:
        app(prog_name="phyloduck")
    except PhyloduckError as error:
        say(f"Error: {error}")
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
