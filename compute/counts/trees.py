"""A tile's trees in one flat array, and the walk through its pairs."""

from time import monotonic
from typing import Final

import numpy as np
from librt.vecs import vec
from mypy_extensions import i32, i64
from numpy.typing import NDArray

from phyloduck.compute.clock import Deadline
from phyloduck.compute.codes import restrict, to_vec
from phyloduck.compute.tile import COUNT_TOO_LARGE, EXACT, Tile, Topology, Values

TOO_LARGE: Final = -1  # in place of a count whose normalizer would not fit in 63 bits


class TaxonSets:
    """The distinct taxon sets of some topologies.

    `union` holds every taxon id, ascending; a taxon's place in it is its *rank*. Topology t has
    the ranks `sets[set_of[t]]`.
    """

    def __init__(self, topologies: list[Topology]) -> None:
        numbers: dict[bytes, int] = {}
        distinct: list[NDArray[np.int32]] = []
        set_of: list[int] = []
        for topology in topologies:
            set_of.append(numbers.setdefault(topology.taxa.tobytes(), len(numbers)))
            if len(numbers) > len(distinct):
                distinct.append(topology.taxa)
        merged = np.sort(np.concatenate(distinct))
        self.union: NDArray[np.int32] = merged[np.append(True, merged[1:] != merged[:-1])]
        self.set_of: NDArray[np.int32] = np.array(set_of, dtype=np.int32)
        self.sets: list[NDArray[np.int32]] = [self.ranks(taxa) for taxa in distinct]

    def ranks(self, code: NDArray[np.int32]) -> NDArray[np.int32]:
        """`code` with each taxon id replaced by its rank. Negative entries stay."""
        span = int(self.union[-1]) + 1
        if span == len(self.union):
            return code
        if span > 8 * len(code):
            return np.where(code < 0, code, np.searchsorted(self.union, code).astype(np.int32))
        table = np.zeros(span, dtype=np.int32)
        table[self.union] = np.arange(len(self.union))
        return np.where(code < 0, code, table.take(code, mode="clip"))


class Trees:
    """Trees on the leaves 0 to `n_taxa` - 1, which are the ranks of their taxa.

    Tree t is `code[offsets[t]:offsets[t + 1]]`, a postorder code. No tree has more than
    `most_leaves` leaves.
    """

    def __init__(self, topologies: list[Topology]) -> None:
        self.taxa = TaxonSets(topologies)
        codes = [topology.code for topology in topologies]
        self.code: vec[i32] = to_vec(self.taxa.ranks(np.concatenate(codes)))
        self.offsets = vec[i64]([0] * (len(codes) + 1))
        for tree in range(i64(len(codes))):
            self.offsets[tree + 1] = self.offsets[tree] + len(codes[tree])
        self.n_taxa: i64 = len(self.taxa.union)
        self.most_leaves: i64 = max([len(taxa) for taxa in self.taxa.sets])

    def code_of(self, tree: i64) -> vec[i32]:
        return self.code[self.offsets[tree] : self.offsets[tree + 1]]

    def mark_leaves(self, tree: i64, marks: vec[i32], mark: i32) -> None:
        code = self.code
        for at in range(self.offsets[tree], self.offsets[tree + 1]):
            if code[at] >= 0:
                marks[i64(code[at])] = mark


class Block:
    """The part of a tile that has wanted pairs: its rows, then its columns, as `topologies`."""

    def __init__(self, tile: Tile) -> None:
        rows, columns = tile.wanted.any(axis=1), tile.wanted.any(axis=0)
        self.end: float = monotonic() + tile.stop_after
        self.wanted: NDArray[np.bool_] = tile.wanted
        if not (np.all(rows) and np.all(columns)):
            self.wanted = tile.wanted[rows][:, columns]
        self.n_rows: int = self.wanted.shape[0]
        self.n_pairs: int = int(np.count_nonzero(self.wanted))
        self.topologies: list[Topology] = [tile.rows[i] for i in np.flatnonzero(rows).tolist()]
        self.topologies += [tile.columns[j] for j in np.flatnonzero(columns).tolist()]

    def is_late(self) -> bool:
        """Whether the tile's `stop_after` has passed."""
        return monotonic() >= self.end


class PairMetric:
    """A count that is worked out pair by pair. One instance serves a whole tile."""

    def __init__(self, trees: Trees) -> None:
        self.trees = trees
        self.row: i64 = -1
        self.in_row = vec[i32]([-1] * trees.n_taxa)

    def take_row(self, row: i64) -> None:
        """Make `in_row[x]` equal `row` for just the leaves x of that tree."""
        if row != self.row:
            self.row = row
            self.trees.mark_leaves(row, self.in_row, i32(row))

    def distance(self, a: i64, b: i64) -> i64:
        """The count for two of `trees`, on the taxa that they share."""
        raise NotImplementedError


class SharedTaxaMetric(PairMetric):
    """A count that wants its two trees on the same leaves."""

    def __init__(self, trees: Trees) -> None:
        super().__init__(trees)
        self.relabel = vec[i32]([-1] * trees.n_taxa)

    def restricted(self, a: i64, b: i64) -> tuple[vec[i32], vec[i32], i64]:
        """The codes of two trees on their n shared taxa, renamed 0 to n - 1; and n."""
        first, second = self.trees.code_of(a), self.trees.code_of(b)
        if len(self.trees.taxa.sets) == 1:
            return first, second, self.trees.n_taxa
        self.take_row(a)
        n: i64 = 0
        for entry in second:
            if entry >= 0 and self.in_row[i64(entry)] == i32(a):
                self.relabel[i64(entry)] = i32(n)
                n += 1
        first, second = restrict(first, self.relabel), restrict(second, self.relabel)
        self.trees.mark_leaves(b, self.relabel, -1)
        return first, second, n


def each_pair(block: Block, wanted: NDArray[np.bool_], metric: PairMetric) -> NDArray[np.int64]:
    """The distances of the `wanted` pairs in order: at least one, and none once it is late."""
    row_numbers, column_numbers = np.nonzero(wanted)
    rows = to_vec(row_numbers.astype(np.int32))
    columns = to_vec((column_numbers + block.n_rows).astype(np.int32))
    deadline = Deadline(block.end - monotonic())
    found: list[int] = []
    for pair in range(i64(len(rows))):
        found.append(metric.distance(i64(rows[pair]), i64(columns[pair])))
        if deadline.spend(50 * metric.trees.most_leaves):
            break
    return np.array(found, dtype=np.int64)


def counted(block: Block, metric: PairMetric) -> Values:
    """The values of a block's pairs, by a metric that may answer `TOO_LARGE`."""
    distances = each_pair(block, block.wanted, metric)
    outcome = np.where(distances == TOO_LARGE, COUNT_TOO_LARGE, EXACT).astype(np.uint8)
    return Values(np.maximum(distances, 0), outcome=outcome)
