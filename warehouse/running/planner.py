"""Finds the pairs of topologies that are requested and missing, a block at a time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phyloduck.compute.registry import METRICS, Metric
from phyloduck.running.jobs import SIDE, Job, Stage
from phyloduck.storage.coverage import Bitmaps, Bits, Block, cells_of
from phyloduck.storage.database import Connection

DIAGONAL = np.packbits(np.eye(SIDE, dtype=bool), axis=1)
ABOVE_DIAGONAL = np.packbits(~np.tri(SIDE, dtype=bool), axis=1)


@dataclass(frozen=True, eq=False)
class Demand:
    """The pairs of topologies that the requests want for one metric.

    Topologies with as many trees on each side (see the view `_member`) are wanted alike, and
    form one class. Class 0 holds those with no tree.
    """

    metric: Metric
    metric_id: int
    class_of: NDArray[np.intp]  # by topology id, padded to whole blocks
    between: NDArray[np.int64]  # by two classes: the wanted pairs of trees for two topologies
    with_itself: NDArray[np.int64]  # by class: those among the trees of one topology
    n_tree_pairs: int

    def blocks(self) -> list[Block]:
        n = len(self.class_of) // SIDE
        return [(a, b) for b in range(n) for a in range(b + 1)]

    def _classes(self, block: Block) -> NDArray[np.intp]:
        return self.class_of.reshape(-1, SIDE)[list(block)]

    def bits(self, block: Block) -> Bits:
        rows, columns = self._classes(block)
        classes, row_class = np.unique(rows, return_inverse=True)
        lines = np.packbits(self.between[classes].take(columns, axis=1) > 0, axis=1)[row_class]
        if block[0] == block[1]:
            lines &= ABOVE_DIAGONAL
            lines |= DIAGONAL * (self.with_itself[rows] > 0)[:, None]
        return lines.ravel()

    def n_pending(self, stored: Bitmaps) -> int:
        """How many wanted pairs of trees have no result."""
        total = 0
        for block in self.blocks():
            if (missing := self.bits(block) & ~stored[block]).any():
                rows, columns = self._classes(block)
                weights = self.between[rows].take(columns, axis=1)
                if block[0] == block[1]:
                    np.fill_diagonal(weights, self.with_itself[rows])
                total += int(weights.sum(where=cells_of(missing)))
        return total


def demands(connection: Connection, request_ids: list[int]) -> list[Demand]:
    """What the requests want of each metric, cheapest metric first."""
    members = connection.execute(
        "SELECT topology_id, side, count(*) FROM _member GROUP BY ALL ORDER BY ALL"
    ).fetchall()
    index = {side: i for i, side in enumerate(sorted({side for _, side, _ in members}))}
    trees_on = np.zeros(len(index), dtype=np.int64)
    places: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for topology, side, n_trees in members:
        places[topology].append((index[side], n_trees))
        trees_on[index[side]] += n_trees
    classes: dict[tuple[tuple[int, int], ...], int] = {(): 0}
    class_of = np.zeros((max(places, default=-1) // SIDE + 1) * SIDE, dtype=np.intp)
    for topology, place in places.items():
        class_of[topology] = classes.setdefault(tuple(place), len(classes))
    counts = np.zeros((len(classes), len(index)))
    for sides, number in classes.items():
        for side, n_trees in sides:
            counts[number, side] = n_trees

    scopes: dict[tuple[str, int], NDArray[np.int64]] = {}
    for name, metric_id, a, b in connection.execute(
        "SELECT metric, metric_id, side_a, side_b FROM _scope "
        f"WHERE request_id IN ({', '.join(map(str, request_ids)) or 'NULL'})"
    ).fetchall():
        if (name, metric_id) not in scopes:
            scopes[name, metric_id] = np.zeros((len(index), len(index)), dtype=np.int64)
        scopes[name, metric_id][index[a], index[b]] = 1

    found = {}
    for (name, metric_id), scope in scopes.items():
        # These count ordered pairs of trees; those of a tree with itself are then taken off.
        pairs = (counts @ scope @ counts.T).astype(np.int64)
        with_itself = (pairs.diagonal() - (counts @ scope.diagonal()).astype(np.int64)) // 2
        n_tree_pairs = int(trees_on @ scope @ trees_on - trees_on @ scope.diagonal()) // 2
        found[name] = (metric_id, class_of, pairs, with_itself, n_tree_pairs)
    return [Demand(metric, *found[name]) for name, metric in METRICS.items() if name in found]


class Work:
    """A stage's pairs: those of a demand that are in `marked` if it replaces rows, else not."""

    def __init__(self, stage: Stage, demand: Demand, marked: Bitmaps) -> None:
        self.stage, self.demand, self.marked = stage, demand, marked
        sizes = {block: int(np.bitwise_count(self._bits(block)).sum()) for block in demand.blocks()}
        self.sizes = {block: size for block, size in sizes.items() if size}
        self.n_pairs = sum(self.sizes.values())

    def _bits(self, block: Block) -> Bits:
        marked = self.marked[block]
        return self.demand.bits(block) & (marked if self.stage.replaces else ~marked)

    def job(self, block: Block) -> Job:
        rows, columns = (np.arange(i * SIDE, (i + 1) * SIDE, dtype=np.int32) for i in block)
        cells = cells_of(self._bits(block))
        return Job(self.stage, rows, columns, cells).only(cells)

    def jobs(self) -> Iterator[Job]:
        return map(self.job, self.sizes)
