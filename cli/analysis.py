"""The commands `query`, `matrix`, `cluster`, `embed` and `export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from phyloduck.analysis.catalog import find_query, named_queries
from phyloduck.cli.options import DB, Output, TableFormat, Verbatim, open_warehouse
from phyloduck.cli.output import Format, chosen_format, destination, print_rows, say, write_table
from phyloduck.errors import UsageError


class Bound(StrEnum):
    LOWER = "lower"
    UPPER = "upper"


class MatrixFormat(StrEnum):
    CSV = "csv"
    TSV = "tsv"
    PHYLIP = "phylip"
    PHYLIP_RELAXED = "phylip-relaxed"
    NEXUS = "nexus"


MATRIX_ENDINGS = {
    ".tsv": MatrixFormat.TSV,
    ".phy": MatrixFormat.PHYLIP,
    ".phylip": MatrixFormat.PHYLIP,
    ".nex": MatrixFormat.NEXUS,
    ".nexus": MatrixFormat.NEXUS,
}

OneMetric = Annotated[
    str | None,
    typer.Option("-m", "--metric", metavar="METRIC", help="A computed metric.  [default: rf]"),
]
Within = Annotated[
    str | None, typer.Option("--collection", metavar="NAME", help="Only this collection's trees.")
]
UseBound = Annotated[
    Bound | None,
    typer.Option(help="Put this bound in place of a distance that ran out of time."),
]


def query(
    db: DB,
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="The query. Without it, they are listed.")
    ] = None,
    param: Annotated[
        list[str] | None,
        typer.Option("-p", "--param", metavar="KEY=VALUE", help="A parameter; may be repeated."),
    ] = None,
    explain: Annotated[
        bool,
        typer.Option("--explain", help="Say what the query means, and list its parameters."),
    ] = False,
    show_sql: Annotated[bool, typer.Option("--sql", help="Print the query's SQL.")] = False,
    format: TableFormat = None,
    output: Output = None,
    verbatim: Verbatim = False,
) -> None:
    """Answer a ready-made question: outliers, rogue taxa, branch support and more.

    \b
    Examples:
      phyloduck query study.duckdb
      phyloduck query study.duckdb moving_taxa
      phyloduck query study.duckdb neighbours --param tree=genes:7 --param metric=rspr
    """
    is_for_reading = chosen_format(format, output) is Format.TABLE and output is None
    if name is None and is_for_reading:
        print_rows(["name", "answers"], [(q.name, q.summary) for q in named_queries().values()])
        say("\n`phyloduck query DB NAME --explain` tells more, and lists the parameters.")
    elif name is not None and show_sql:
        print(find_query(name).sql, end="")
    elif name is not None and explain:
        found = find_query(name)
        print(*filter(None, [found.summary, found.details, "Parameters:"]), sep="\n\n")
        print(*(f"  {parameter}" for parameter in found.parameters), sep="\n")
    else:
        parameters = dict(map(_key_and_value, param or []))
        answer = open_warehouse(db).query(name, parameters)
        write_table(answer, format, output, verbatim)
        if answer.is_empty():
            say("There are none. --explain says what the query looks for.")
        elif name is not None and "limit" not in parameters:
            limits = [p.default for p in find_query(name).parameters if p.kind == "limit"]
            if limits == [str(answer.height)]:
                say(f"These are the first {answer.height}; --param limit=all gives every row.")


def _key_and_value(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise UsageError(f"--param takes KEY=VALUE, such as limit=5, not {text!r}.")
    return key, value


def matrix(
    db: DB,
    metric: OneMetric = None,
    format: Annotated[
        MatrixFormat | None,
        typer.Option(help="The default follows the ending of -o, and is otherwise csv."),
    ] = None,
    output: Output = None,
    normalized: Annotated[
        bool, typer.Option("--normalized", help="Distances scaled to lie between 0 and 1.")
    ] = False,
    use_bound: UseBound = None,
    collection: Within = None,
    verbatim: Verbatim = False,
) -> None:
    """Write one metric's distances as a labelled square matrix.

    A cell that is not exact is a missing value: empty in CSV and TSV, NaN in PHYLIP, ? in NEXUS.

    \b
    Example:
      phyloduck matrix study.duckdb -m rspr --normalized -o rspr.tsv
    """
    ending = output.suffix.lower() if output else ""
    with destination(output) as file:
        open_warehouse(db).write_matrix(
            file,
            metric,
            format=format or MATRIX_ENDINGS.get(ending, MatrixFormat.CSV),
            collection=collection,
            normalized=normalized,
            use_bound=use_bound,
            verbatim=verbatim,
        )


def cluster(
    db: DB,
    metric: OneMetric = None,
    k: Annotated[
        int | None,
        typer.Option("-k", metavar="N", help="How many clusters.  [default: the clearest number]"),
    ] = None,
    collection: Within = None,
    use_bound: UseBound = None,
    format: TableFormat = None,
    output: Output = None,
    verbatim: Verbatim = False,
) -> None:
    """Sort the trees into groups with similar shapes.

    A tree's silhouette is near 1 if it is deep in its cluster, and 0 or less if it lies between
    two.

    \b
    Example:
      phyloduck cluster study.duckdb -k 3
    """
    found = open_warehouse(db).cluster(metric, k=k, collection=collection, use_bound=use_bound)
    write_table(found, format, output, verbatim)


def embed(
    db: DB,
    metric: OneMetric = None,
    collection: Within = None,
    use_bound: UseBound = None,
    format: TableFormat = None,
    output: Output = None,
    verbatim: Verbatim = False,
) -> None:
    """Give each tree a point in the plane: the numbers behind `plot mds`.

    Stress says how faithful the map is: 0 is perfect, and above 0.2 it is a rough sketch.

    \b
    Example:
      phyloduck embed study.duckdb -o points.csv
    """
    found = open_warehouse(db).embed(metric, collection=collection, use_bound=use_bound)
    write_table(found, format, output, verbatim)


def export(
    db: DB,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Made if it does not exist.")],
) -> None:
    """Write the views as Parquet files, and the trees as Newick and NEXUS.

    \b
    Example:
      phyloduck export study.duckdb results
    """
    print(*open_warehouse(db).export(folder), sep="\n")
