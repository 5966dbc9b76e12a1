"""The `forest`, `network` and `check` commands."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phyloduck.cli.options import (
    DB,
    TREE_HELP,
    Output,
    TableFormat,
    TimeLimit,
    Verbatim,
    open_warehouse,
)
from phyloduck.cli.output import Format, chosen_format, destination, printable, say, write_table
from phyloduck.compute.registry import METRICS
from phyloduck.errors import PhyloduckError, UsageError

if TYPE_CHECKING:
    import polars as pl

    from phyloduck import Comparison

FOREST_METRICS = ", ".join(name for name, metric in METRICS.items() if metric.forest)
FORESTS_AT_ONCE = 500

Tree = Annotated[str, typer.Argument(metavar="TREE", help=TREE_HELP)]


def forest(
    db: DB,
    trees: Annotated[list[str], typer.Argument(metavar="TREE", help=TREE_HELP)],
    metric: Annotated[
        str, typer.Option("-m", "--metric", metavar="METRIC", help=f"One of {FOREST_METRICS}.")
    ] = "rspr",
    time_limit: TimeLimit = 10.0,
    every: Annotated[bool, typer.Option("--all", help="core_maf: list every MAF once.")] = False,
    limit: Annotated[int | None, typer.Option(metavar="N", help="With --all: stop at N.")] = None,
    sample: Annotated[
        int | None, typer.Option(metavar="N", help="core_maf: draw N MAFs uniformly.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="For --sample.")] = 0,
    min_share: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="core_maf: cut the first tree's edges that fewer than this share of MAFs keep.",
        ),
    ] = None,
    format: TableFormat = None,
    output: Output = None,
    verbatim: Verbatim = False,
) -> None:
    """Show the groups of taxa on which trees agree. All but the root's, number 0, have moved.

    A forest that is not stored is worked out, and not stored. With -m hybridization you may name
    three or more trees; the components of their forest, less one, then only bound their
    hybridization number from below.

    \b
    Examples:
      phyloduck forest study.duckdb genes:1 genes:2 -m core_maf
      phyloduck forest study.duckdb genes:1 genes:2 -m core_maf --sample 100 -o mafs.csv
    """
    warehouse, is_grouped = open_warehouse(db), chosen_format(format, output) is Format.TABLE
    if every or limit is not None or sample is not None:
        if metric != "core_maf" or len(trees) != 2:
            raise UsageError("--all, --limit and --sample need two trees and -m core_maf.")
        if min_share is not None or (every and sample is not None):
            raise UsageError("Give one of --all, --sample and --min-share.")
        mafs = warehouse.mafs(*trees, limit=limit, sample=sample, seed=seed, time_limit=time_limit)
        write_table(_frames(mafs, is_grouped), format, output, verbatim)
        return
    found = warehouse.forest(trees, metric=metric, time_limit=time_limit, min_share=min_share)
    _write_forest(found, trees, min_share, format, output, verbatim)


def _frames(forests: Iterable[list[list[str]]], is_grouped: bool) -> Iterator["pl.DataFrame"]:
    """Numbered forests: a row for each component if `is_grouped`, else for each taxon."""
    import polars as pl

    numbered, is_first = enumerate(forests, 1), True
    while (some := list(islice(numbered, FORESTS_AT_ONCE))) or is_first:
        is_first = False
        rows = [(i, k, part) for i, parts in some for k, part in enumerate(parts)]
        schema = {"maf": pl.Int64(), "component": pl.Int32(), "taxa": pl.List(pl.String)}
        frame = pl.DataFrame(rows, schema, orient="row")
        if not is_grouped:
            frame = frame.filter(pl.col("taxa").list.len() > 0).explode("taxa")
        yield frame if is_grouped else frame.rename({"taxa": "taxon"})


def _write_forest(
    found: "Comparison",
    trees: list[str],
    min_share: float | None,
    format: Format | None,
    output: Path | None,
    verbatim: bool,
) -> None:
    import polars as pl

    is_grouped = chosen_format(format, output) is Format.TABLE
    frame = next(_frames([found.forest or []], is_grouped)).drop("maf")
    if found.moved_share and min_share is None:
        shares = [found.moved_share[part[0]] if part else 0.0 for part in found.forest or []]
        column = pl.Series("moved_share", shares).gather(frame["component"])
        frame = frame.insert_column(1 if is_grouped else 2, column)
    for line in _headlines(found, trees, min_share):
        if is_grouped and output is None:
            print(printable(line))
        else:
            say(line)
    write_table(frame, format, output, verbatim)


def _headlines(found: "Comparison", trees: list[str], min_share: float | None) -> Iterator[str]:
    value = (
        f"{found.lower_bound} to {found.upper_bound}" if found.distance is None else found.distance
    )
    facts = f"{value} ({found.status}), on {found.shared_taxa} shared taxa."
    if len(trees) > 2:
        yield f"Cuts in a maximum acyclic agreement forest of the {len(trees)} trees: {facts}"
        yield "For more than two trees, that is only a lower bound on the hybridization number."
    else:
        yield f"{found.metric}: {facts}"
    if found.n_mafs is not None:
        yield f"MAFs: {Decimal(found.n_mafs):,}. rspr: {found.rspr}."
    if min_share is not None:
        caveat = "; its groups need not form an agreement forest" if min_share < 1 else ""
        yield f"Below is the relaxed core at {min_share:g}{caveat}."
    for tree, side in zip(trees, found.roots or (), strict=False):
        if side:
            yield f"The root of {tree} lies between the rest and: {', '.join(side)}."


def network(
    db: DB,
    a: Tree,
    b: Tree,
    metric: Annotated[
        str,
        typer.Option(
            "-m", "--metric", metavar="METRIC", help="For unrooted trees: hybridization_best_root."
        ),
    ] = "hybridization",
    time_limit: TimeLimit = 10.0,
    output: Output = None,
) -> None:
    """Write a network with the fewest reticulations that displays two trees.

    It is in extended Newick, on the taxa that the trees share, and resolves their polytomies.

    \b
    Example:
      phyloduck network study.duckdb genes:1 genes:2 -o network.nwk
    """
    text = open_warehouse(db).network(a, b, metric=metric, time_limit=time_limit)
    with destination(output) as file:
        file.write(f"{text}\n".encode())


def check(db: DB) -> None:
    """Verify every stored forest, a sample of the counts, and the bookkeeping.

    \b
    Example:
      phyloduck check study.duckdb
    """
    report = open_warehouse(db).check()
    for problem in report.problems:
        print(printable(problem))
    if report.problems:
        raise PhyloduckError(
            f"{db} failed its check. `phyloduck export` saves its trees, for a new warehouse."
        )
    print(
        f"OK: {report.results:,} results are in order, {report.forests:,} forests are valid, "
        f"and {report.recomputed:,} counts came out the same again."
    )
