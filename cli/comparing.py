"""The `compare` command."""

from pathlib import Path
from typing import Annotated

import typer

from phyloduck.cli.options import Metrics, Output, TableFormat, TimeLimit, Verbatim
from phyloduck.cli.output import write_table
from phyloduck.cli.trees import with_ingest_options
from phyloduck.ingest.options import IngestOptions


@with_ingest_options
def compare(
    first: Annotated[
        Path, typer.Argument(metavar="FILE", readable=False, help="Trees, or - for standard input.")
    ],
    second: Annotated[
        Path | None, typer.Argument(metavar="OTHER", readable=False, help="Trees to compare with.")
    ] = None,
    metrics: Metrics = None,
    time_limit: TimeLimit = 10.0,
    format: TableFormat = None,
    output: Output = None,
    verbatim: Verbatim = False,
    *,
    options: IngestOptions,
) -> None:
    """Compare the trees of one file or two, with no warehouse.

    One file's trees are compared with each other, or with the second file's.
    It uses one core and keeps nothing; for many trees, `run` is the better choice.

    \b
    Example:
      phyloduck compare genes.nwk species.nwk -m rf -m rspr --format csv
    """
    from phyloduck import compare_files

    table = compare_files(first, second, metrics, time_limit, **options.given())
    write_table(table, format, output, verbatim)
