"""The `sql` and `status` commands."""

from dataclasses import astuple
from typing import TYPE_CHECKING, Annotated

import typer

from phyloduck.cli.options import DB, Output, TableFormat, Verbatim, open_warehouse
from phyloduck.cli.output import Format, chosen_format, print_rows, printable, write_table
from phyloduck.ingest.report import counted

if TYPE_CHECKING:
    from phyloduck.storage.status import Status

COUNTS = ["metric", "exact", "bounded", "undefined", "pending"]


def sql(
    db: DB,
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One query in DuckDB's SQL.")],
    format: TableFormat = None,
    output: Output = None,
    verbatim: Verbatim = False,
) -> None:
    """Answer a read-only SQL query on the views.

    The main views are trees, distances, forests, core_mafs and taxon_moves; `describe distances`
    lists a view's columns.

    \b
    Example:
      phyloduck sql study.duckdb "select metric, avg(distance) from distances group by all"
    """
    write_table(open_warehouse(db).sql_batches(query), format, output, verbatim)


def status(db: DB, format: TableFormat = None, output: Output = None) -> None:
    """Show the collections, and how many pairs are exact, bounded, undefined and pending.

    With --format or -o it gives the table of metrics alone.

    \b
    Example:
      phyloduck status study.duckdb
    """
    found = open_warehouse(db).status()
    if output is None and chosen_format(format, output) is Format.TABLE:
        print_status(found)
        return
    import polars as pl

    schema = {name: pl.String if name == "metric" else pl.Int64 for name in COUNTS}
    write_table(pl.DataFrame(_counts(found), schema, orient="row"), format, output)


def _counts(status: "Status") -> list[list[object]]:
    return [[getattr(metric, name) for name in COUNTS] for metric in status.metrics]


def print_status(status: "Status") -> None:
    header = ["collection", "trees", "topologies", "unrooted", "networks"]
    print_rows(header, [astuple(collection) for collection in status.collections])
    print(f"{status.n_taxa:,} taxa in all.\n")
    if status.metrics:
        print_rows(COUNTS, _counts(status))
    if status.requests:
        print(printable(f"Requested (compute --forget drops one): {'; '.join(status.requests)}."))
    for line in advice(status):
        print(line)


def advice(status: "Status") -> list[str]:
    """What is not exact, and what cures it."""
    n_unrooted = sum(collection.unrooted for collection in status.collections)
    cures = {
        "unrooted": f"To root the {counted(n_unrooted, 'unrooted tree')}, ingest again with "
        "--outgroup A,B or --root midpoint.",
        "repeated taxa": "Ingest again with --duplicates collapse.",
        "a network": "network_triplet takes networks.",
        "not binary": "rspr takes polytomies.",
        "set aside: its worker failed repeatedly": "compute --retry tries again.",
    }
    lines = []
    for reason in dict.fromkeys(reason for m in status.metrics for reason in m.reasons):
        where = (
            f"{counted(m.reasons[reason], 'pair')} under {m.metric}"
            for m in status.metrics
            if reason in m.reasons
        )
        lines.append(f"Undefined ({reason}): {', '.join(where)}. {cures.get(reason, '')}".rstrip())
    for m in status.metrics:
        if (late := m.bounded + m.uncounted - m.unfinished) > 0:
            lines.append(
                f"{m.metric}: {counted(late, 'pair')} reached the time limit. "
                "compute --retry --time-limit SECONDS allows longer."
            )
    if n_unrooted and not any("unrooted" in m.reasons for m in status.metrics):
        lines.append(f"triplet, rspr and core_maf need roots. {cures['unrooted']}")
    if status.is_running:
        lines.append("A compute is running.")
    elif not status.requests or any(m.pending or m.unfinished for m in status.metrics):
        lines.append("`phyloduck compute` works out what is missing.")
    return lines
