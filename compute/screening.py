"""Runs a metric on a tile: sets aside the pairs that it is undefined for, and fills the rest."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phyloduck.compute import tile as outcomes
from phyloduck.compute.registry import Metric
from phyloduck.compute.tile import Forests, Tile, Topology, Values

NO_REASON = 255  # above every reason, and of two reasons the smaller prevails
CELLS_AT_ONCE = 1 << 24  # of a table of trees by taxa; float32 sums are exact up to this too


@dataclass(frozen=True, eq=False)
class Results:
    """One entry for each true cell of `done`, in row-major order.

    `forests` belongs to the entries where `solved` is true: those that reached the kernel.
    """

    done: NDArray[np.bool_]
    shared_taxa: NDArray[np.int32]
    outcome: NDArray[np.uint8]
    lower: NDArray[np.int64]
    upper: NDArray[np.int64]
    scale: NDArray[np.int64]
    solved: NDArray[np.bool_]
    forests: Forests | None


def shared_taxa(rows: list[Topology], columns: list[Topology]) -> NDArray[np.int32]:
    """How many taxa each row shares with each column."""
    trees = rows + columns
    if len({tree.taxa.tobytes() for tree in trees}) == 1:
        return np.full((len(rows), len(columns)), len(rows[0].taxa), dtype=np.int32)
    taxa = np.concatenate([tree.taxa for tree in trees])
    owner = np.repeat(np.arange(len(trees)), [len(tree.taxa) for tree in trees])
    on_side = np.zeros((2, int(taxa.max(initial=0)) + 1), dtype=bool)
    on_side[(owner >= len(rows)).astype(np.intp), taxa] = True
    common = on_side[0] & on_side[1]
    owner, rank = owner[common[taxa]], (np.cumsum(common) - 1)[taxa[common[taxa]]]
    shared = np.zeros((len(rows), len(columns)), dtype=np.int32)
    n_common, width = int(common.sum()), CELLS_AT_ONCE // len(trees)
    for start in range(0, n_common, width):
        has = np.zeros((len(trees), min(width, n_common - start)), dtype=np.float32)
        here = (rank >= start) & (rank < start + width)
        has[owner[here], rank[here] - start] = 1
        shared += (has[: len(rows)] @ has[len(rows) :].T).astype(np.int32)
    return shared


def objection(metric: Metric, tree: Topology) -> int | None:
    """Why the metric is undefined for every pair with this tree, if it is."""
    if tree.is_network and not metric.takes_networks:
        return outcomes.IS_NETWORK
    if tree.has_repeats:
        return outcomes.REPEATED_TAXA
    return outcomes.UNROOTED if metric.needs_roots and not tree.is_rooted else None


def _objections(metric: Metric, trees: list[Topology]) -> NDArray[np.uint8]:
    return np.array([objection(metric, tree) or NO_REASON for tree in trees], dtype=np.uint8)


def _fill(metric: Metric, tile: Tile, cells: NDArray[np.bool_]) -> Values:
    """The kernel's values for `cells`. It sees no tree that is in none of them."""
    if not cells.any():
        return Values(np.zeros(0, dtype=np.int64))
    rows, columns = cells.any(axis=1), cells.any(axis=0)
    return metric.fill(
        replace(
            tile,
            rows=[tile.rows[i] for i in np.flatnonzero(rows)],
            columns=[tile.columns[j] for j in np.flatnonzero(columns)],
            wanted=cells.compress(rows, axis=0).compress(columns, axis=1),
        )
    )


def _scales(metric: Metric, shared: NDArray[np.int32]) -> NDArray[np.int64]:
    table = np.zeros(int(shared.max(initial=0)) + 1, dtype=np.int64)
    if metric.normalizer is not None:
        for n in np.flatnonzero(np.bincount(shared)).tolist():
            table[n] = min(metric.normalizer(n), np.iinfo(np.int64).max)
    return table[shared]


def run_tile(metric: Metric, tile: Tile) -> Results:
    """Work out a tile's wanted pairs: all, or after `stop_after` at least one."""
    shared = shared_taxa(tile.rows, tile.columns)
    reason = np.minimum.outer(_objections(metric, tile.rows), _objections(metric, tile.columns))
    reason[(reason == NO_REASON) & (shared < metric.min_taxa)] = outcomes.TOO_FEW_TAXA
    defined = tile.wanted & (reason == NO_REASON)
    values = _fill(metric, tile, defined)

    done = tile.wanted
    if len(values.upper) < np.count_nonzero(defined):
        done = done.copy()
        done.flat[np.flatnonzero(defined)[len(values.upper) :]] = False
    solved, shared = defined[done], shared[done]

    def spread(part: NDArray[Any]) -> NDArray[Any]:
        if len(part) == len(solved):
            return part
        whole = np.zeros(len(solved), dtype=part.dtype)
        whole[solved] = part
        return whole

    outcome = reason[done]
    outcome[solved] = outcomes.EXACT if values.outcome is None else values.outcome
    upper = spread(values.upper)
    lower = upper if values.lower is None else spread(values.lower)
    scale = spread(_scales(metric, shared[solved]) if values.scale is None else values.scale)
    return Results(done, shared, outcome, lower, upper, scale, solved, values.forests)
