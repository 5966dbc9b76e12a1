"""Finds the pairs of topologies that are requested and missing, a block at a time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phyloduck.compute.registry import METRICS, Metric
from phyloduck.running.jobs import SIDE, Job, Stage
from phyloduck.storage.coverage import Bitmaps, Block, cells_of
from phyloduck.storage.database import Connection


@dataclass(frozen=True, eq=False)
class Demand:
    """The pairs of topologies that the requests want for one metric.

    Topologies whose trees lie on the same sides (see the view `_member`) are wanted alike, and
    form one class. Class 0 holds those with no tree.
    """

    metric: Metric
    metric_id: int
    class_of: NDArray[np.intp]  # by topology id, padded to whole blocks
    between: NDArray[np.bool_]  # by two classes
    with_itself: NDArray[np.bool_]  # by class: two trees of one topology form a wanted pair
    n_tree_pairs: int

    def blocks(self) -> list[Block]:
        n = len(self.class_of) // SIDE
        return [(a, b) for b in range(n) for a in range(b + 1)]

    def cells(self, block: Block) -> NDArray[np.bool_]:
        rows, columns = (self.class_of[i * SIDE : (i + 1) * SIDE] for i in block)
        classes, row_class = np.unique(rows, return_inverse=True)
        wanted: NDArray[np.bool_] = self.between[classes].take(columns, axis=1)[row_class]
        if block[0] == block[1]:
            wanted = np.triu(wanted, 1)
            np.fill_diagonal(wanted, self.with_itself[rows])
        return wanted


def demands(connection: Connection, request_ids: list[int]) -> list[Demand]:
    """What the requests want of each metric, cheapest metric first."""
    members = connection.execute(
        "SELECT topology_id, side, count(*) FROM _member GROUP BY ALL ORDER BY ALL"
    ).fetchall()
    index = {side: i for i, side in enumerate(sorted({side for _, side, _ in members}))}
    trees_on = np.zeros(len(index), dtype=np.int64)
    places: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for topology, side, n_trees in members:
        places[topology].append((index[side], min(n_trees, 2)))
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
        pairs = counts @ scope @ counts.T
        with_itself = pairs.diagonal() > counts @ scope.diagonal()
        n_tree_pairs = int(trees_on @ scope @ trees_on - trees_on @ scope.diagonal()) // 2
        found[name] = (metric_id, class_of, pairs > 0, with_itself, n_tree_pairs)
    return [Demand(metric, *found[name]) for name, metric in METRICS.items() if name in found]


class Work:
    """A stage's pairs: those of a demand that are in `marked` if it replaces rows, else not."""

    def __init__(self, stage: Stage, demand: Demand, marked: Bitmaps) -> None:
        self.stage, self.demand, self.marked = stage, demand, marked
        blocks = sorted(marked.packed) if stage.replaces else demand.blocks()
        known = set(demand.blocks())
        sizes = {b: int(np.count_nonzero(self._cells(b))) for b in blocks if b in known}
        self.sizes = {block: size for block, size in sizes.items() if size}
        self.n_pairs = sum(self.sizes.values())

    def _cells(self, block: Block) -> NDArray[np.bool_]:
        bits = self.marked[block]
        return self.demand.cells(block) & cells_of(bits if self.stage.replaces else ~bits)

    def job(self, block: Block) -> Job:
        rows, columns = (np.arange(i * SIDE, (i + 1) * SIDE, dtype=np.int32) for i in block)
        cells = self._cells(block)
        return Job(self.stage, rows, columns, cells).only(cells)

    def jobs(self) -> Iterator[Job]:
        return map(self.job, self.sizes)
