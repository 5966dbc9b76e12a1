"""The commands `plot` and `report`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from phyloduck.cli.analysis import OneMetric, UseBound, Within
from phyloduck.cli.options import DB, TREE_HELP, TimeLimit, open_warehouse
from phyloduck.cli.output import say


class Kind(StrEnum):
    HEATMAP = "heatmap"
    MDS = "mds"
    HISTOGRAM = "histogram"
    MOVES = "moves"
    TANGLEGRAM = "tanglegram"
    NETWORK = "network"


def plot(
    db: DB,
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help="One of those above.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="Ends in .png, .svg or .pdf.")
    ],
    trees: Annotated[
        list[str] | None,
        typer.Argument(metavar="TREE", help=f"For tanglegram and network. {TREE_HELP}"),
    ] = None,
    metric: Annotated[
        str | None,
        typer.Option("-m", "--metric", metavar="METRIC", help="The defaults are given above."),
    ] = None,
    collection: Within = None,
    use_bound: UseBound = None,
    time_limit: TimeLimit = 10.0,
) -> None:
    """Draw a figure as PNG, SVG or PDF.

    \b
    KIND is one of:
      heatmap     the distance matrix, similar trees side by side (rf)
      mds         the trees as points in the plane (rf)
      histogram   how many pairs lie at each distance (every computed metric)
      moves       taxa by how often they move (core_maf)
      tanglegram  two TREEs face to face, coloured by a forest (rspr; tbr if unrooted)
      network     one stored network, or the smallest network that displays two TREEs

    \b
    Examples:
      phyloduck plot study.duckdb mds -o mds.png
      phyloduck plot study.duckdb tanglegram genes:1 genes:2 -m core_maf -o pair.pdf
    """
    open_warehouse(db).plot(
        kind.value,
        output,
        trees=trees or (),
        metric=metric,
        collection=collection,
        use_bound=use_bound,
        time_limit=time_limit,
    )
    say(f"Wrote {output}.")


def report(
    db: DB,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="The HTML file to write.")
    ],
    metric: OneMetric = None,
    collection: Within = None,
) -> None:
    """Write one HTML page with the main findings, figures and tables. It works offline.

    \b
    Example:
      phyloduck report study.duckdb -o report.html
    """
    open_warehouse(db).report(output, metric=metric, collection=collection)
    say(f"Wrote {output}. Open it in a web browser.")
