"""Comparing trees with no warehouse."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from phyloduck.comparison import Comparison, Finding, only_finding
from phyloduck.compute import tile as outcomes
from phyloduck.compute.registry import KINDS, METRICS, Metric, default_metrics, kind_of
from phyloduck.compute.screening import Results, run_tile
from phyloduck.compute.tile import Tile, Topology
from phyloduck.errors import PhyloduckError, warn
from phyloduck.ingest.direct import read_topologies
from phyloduck.ingest.options import IngestOptions
from phyloduck.ingest.report import counted
from phyloduck.kernels import check_time_limit, metric_named, metrics_named, warn_if_interpreted

if TYPE_CHECKING:
    import polars as pl

Input = str | os.PathLike[str]
TILE_SIDE = 512


def find(metric: Metric, a: Topology, b: Topology, time_limit: float) -> Finding:
    """Work out one pair, here and now."""
    return only_finding(run_tile(metric, Tile([a], [b], np.ones((1, 1), bool), float(time_limit))))


def compare(
    a: Input, b: Input, metric: str = "rf", time_limit: float = 10.0, **options: Any
) -> Comparison:
    """One metric on two trees or networks, each given as Newick text or as the `Path` of a file.

    `options` are those of `Warehouse.ingest`, such as `outgroup`.

    >>> compare("((a,b),(c,d));", "((a,c),(b,d));", "rspr").distance
    2
    """
    chosen = metric_named(metric)
    check_time_limit(time_limit)
    warn_if_interpreted()
    inputs = [each if isinstance(each, str) else Path(each) for each in (a, b)]
    trees = read_topologies(inputs, IngestOptions(**options))
    for given, found in zip(inputs, trees.topologies, strict=True):
        if len(found) != 1:
            raise PhyloduckError(
                f"{given if isinstance(given, Path) else 'The text'} holds {len(found)} trees, and "
                "compare takes one. For many, use compare_files or a Warehouse."
            )
    [first], [second] = trees.topologies
    return find(chosen, first, second, time_limit).named(metric, trees.taxa)


def compare_files(
    first: Input,
    second: Input | None = None,
    metrics: str | Iterable[str] | None = None,
    time_limit: float = 10.0,
    **options: Any,
) -> "pl.DataFrame":
    """The trees of one file with each other, or with those of a second file, on one core.

    The columns are those of the view `distances`; a tree's id is its place in the input, from 1.
    Without `metrics`, each pair gets the defaults.
    """
    named = metrics_named(metrics)
    check_time_limit(time_limit)
    warn_if_interpreted()
    paths = [Path(path) for path in (first, second) if path is not None]
    trees = read_topologies(paths, IngestOptions(**options))
    rows, columns = trees.topologies[0], trees.topologies[-1]
    if second is None and len(rows) < 2:
        raise PhyloduckError(f"{first} holds one tree. Give a second file to compare it with.")
    tiles = [
        (metric.name, *tile)
        for metric in named or METRICS.values()
        for tile in _tiles(metric, rows, columns, second is None, not named, float(time_limit))
    ]
    frame = _frame(tiles, trees.names, 0 if second is None else len(rows))
    if frame["reason"].eq("unrooted").any():
        n_unrooted = sum(not tree.is_rooted for group in trees.topologies for tree in group)
        warn(f"--outgroup or --root midpoint roots the {counted(n_unrooted, 'unrooted tree')}.")
    return frame


def _tiles(
    metric: Metric,
    rows: list[Topology],
    columns: list[Topology],
    is_one_file: bool,
    only_where_default: bool,
    time_limit: float,
) -> Iterator[tuple[int, int, Results]]:
    """Each tile's first row and column, and its results."""
    applies = np.array(
        [
            [metric.name in default_metrics(a, b) or not only_where_default for b in KINDS]
            for a in KINDS
        ]
    )
    for i in range(0, len(rows), TILE_SIDE):
        for j in range(i if is_one_file else 0, len(columns), TILE_SIDE):
            these, those = rows[i : i + TILE_SIDE], columns[j : j + TILE_SIDE]
            wanted = applies[np.ix_(list(map(kind_of, these)), list(map(kind_of, those)))]
            if is_one_file and i == j:
                wanted = np.triu(wanted, 1)
            if wanted.any():
                yield i, j, run_tile(metric, Tile(these, those, wanted, time_limit))


def _frame(
    tiles: list[tuple[str, int, int, Results]], names: list[list[str]], first_column: int
) -> "pl.DataFrame":
    import polars as pl

    all_names = pl.Series([name for group in names for name in group])
    order = {name: i for i, name in enumerate(dict.fromkeys(metric for metric, *_ in tiles))}
    parts = []
    for metric, i, j, results in tiles:
        a, b = np.nonzero(results.done)
        columns = {"a": a + i, "b": b + j + first_column, "shared_taxa": results.shared_taxa}
        columns |= {key: getattr(results, key) for key in ("outcome", "lower", "upper", "scale")}
        parts.append(pl.DataFrame(columns).with_columns(metric=pl.lit(metric), at=order[metric]))
    found = pl.concat(parts).sort("at", "a", "b")
    outcome, upper = pl.col("outcome"), pl.col("upper")
    is_defined, is_exact = outcome < outcomes.UNDEFINED, outcome < outcomes.BOUNDED
    statuses = dict.fromkeys(outcomes.REASONS, "undefined") | {outcomes.BOUNDED: "bounded"}
    return found.select(
        "metric",
        tree_a=pl.col("a") + 1,
        tree_b=pl.col("b") + 1,
        name_a=all_names.gather(found["a"]),
        name_b=all_names.gather(found["b"]),
        shared_taxa="shared_taxa",
        distance=pl.when(is_exact).then(upper),
        normalized=pl.when(is_exact).then(upper / pl.col("scale").clip(1)),
        lower_bound=pl.when(is_defined).then("lower"),
        upper_bound=pl.when(is_defined).then(upper),
        status=outcome.replace_strict(statuses, default="exact"),
        reason=outcome.replace_strict(outcomes.REASONS, default=None),
    )
