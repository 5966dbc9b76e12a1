"""Arguments and options that several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phyloduck.cli.output import Format
from phyloduck.compute.registry import METRICS

if TYPE_CHECKING:
    from phyloduck import Warehouse

DB = Annotated[Path, typer.Argument(metavar="DB", help="The warehouse: one DuckDB file.")]
TableFormat = Annotated[
    Format | None,
    typer.Option("--format", help="The default follows the ending of -o, and is otherwise table."),
]
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE", help="Write here, not to standard output."),
]
Verbatim = Annotated[
    bool,
    typer.Option(
        "--verbatim",
        help="In CSV and TSV, add no apostrophe to text that starts like a formula.",
    ),
]
TimeLimit = Annotated[
    float,
    typer.Option(
        metavar="SECONDS",
        help="For each pair of a forest metric. A pair that needs longer gets bounds.",
    ),
]
METRIC_GUIDE = "\n".join(
    [
        "\b",
        "Metrics (r: needs rooted trees; f: a forest metric, which searches under --time-limit):",
        *(
            f"  {m.name:23} {'r' if m.needs_roots else ' '}{'f' if m.forest else ' '} {m.summary}"
            for m in METRICS.values()
        ),
        "\nWithout -m, each pair gets rf, and also: triplet and rspr if both trees are rooted, "
        "core_maf if they are binary too, quartet if one is unrooted, and network_triplet if one "
        "is a network.",
    ]
)
Metrics = Annotated[
    list[str] | None,
    typer.Option("-m", "--metric", metavar="METRIC", help="One of those below; repeatable."),
]
TREE_HELP = "A tree's name, collection/name or '#id' (in quotes)."


def open_warehouse(path: Path) -> "Warehouse":
    """Imports it only now, so that `--help` and `compare` do not wait for DuckDB."""
    from phyloduck import Warehouse

    return Warehouse(path)
