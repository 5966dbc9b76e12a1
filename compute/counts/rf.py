"""The Robinson-Foulds distance: the non-trivial splits that are in exactly one tree."""

from collections.abc import Iterator
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from phyloduck.compute.codes import to_array, to_vec
from phyloduck.compute.counts.clade_table import CladeTable, Holdings, leaf_keys, shared_clades
from phyloduck.compute.counts.clades import Clades, Day
from phyloduck.compute.counts.trees import Block, Trees, each_pair
from phyloduck.compute.tile import Tile, Values

# What a table costs, in pairs compared by Day's algorithm: once, and for each of its trees.
TABLE_COST: Final = 60
TREE_COST: Final = 2
TABLE_CLADES: Final = 2_000_000  # bounds a table's memory


def fill(tile: Tile) -> Values:
    return robinson_foulds(tile, is_rooted=False)


def robinson_foulds(tile: Tile, is_rooted: bool) -> Values:
    """Where many pairs have the same two taxon sets, one table of clades serves them all.
    The other pairs take O(n) time each."""
    block = Block(tile)
    if not block.n_pairs:
        return Values(np.zeros(0, dtype=np.int64), scale=np.zeros(0, dtype=np.int64))
    trees = Trees(block.topologies)
    distances = np.zeros(block.wanted.shape, dtype=np.int32)
    scales = np.zeros(block.wanted.shape, dtype=np.int32)
    left = block.wanted.copy()
    for rows, columns in _groups(block, trees):
        cells = _cells(rows, columns)
        distances[cells], scales[cells] = _by_table(trees, rows, columns + block.n_rows, is_rooted)
        left[cells] = False
    done = block.wanted
    if left.any():
        day = Day(trees, is_rooted)
        found = each_pair(block, left, day)
        places = np.flatnonzero(left)
        distances.flat[places[: len(found)]] = found
        scales.flat[places[: len(found)]] = to_array(day.scales)
        if len(found) < len(places):
            done = done.copy()
            done.flat[places[len(found)] :] = False
    return Values(distances[done].astype(np.int64), scale=scales[done].astype(np.int64))


def _cells(rows: NDArray[np.int32], columns: NDArray[np.int32]) -> Any:
    """An index of the cells in ascending `rows` and `columns`: slices if it can, for speed."""
    if rows[-1] - rows[0] == len(rows) - 1 and columns[-1] - columns[0] == len(columns) - 1:
        return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    return np.ix_(rows, columns)


def _groups(block: Block, trees: Trees) -> Iterator[tuple[NDArray[np.int32], NDArray[np.int32]]]:
    """Rows of one taxon set with columns of one taxon set, wherever a table pays."""
    row_groups = _by_set(trees.taxa.set_of[: block.n_rows])
    width = max(1, TABLE_CLADES // int(trees.most_leaves))
    for group in _by_set(trees.taxa.set_of[block.n_rows :]):
        for first in range(0, len(group), width):
            columns = group[first : first + width]
            for rows in row_groups:
                cost = TABLE_COST + TREE_COST * (len(rows) + len(columns))
                if len(rows) * len(columns) <= cost:
                    continue
                if np.count_nonzero(block.wanted[_cells(rows, columns)]) > cost:
                    yield rows, columns


def _by_set(set_of: NDArray[np.int32]) -> list[NDArray[np.int32]]:
    repeated = np.flatnonzero(np.bincount(set_of) > TREE_COST).tolist()
    return [np.flatnonzero(set_of == number).astype(np.int32) for number in repeated]


def _by_table(
    trees: Trees, rows: NDArray[np.int32], columns: NDArray[np.int32], is_rooted: bool
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The distances and the scales of a group's pairs."""
    marks = np.zeros(trees.n_taxa, dtype=np.int32)
    for tree in (rows[0], columns[0]):
        marks[trees.taxa.sets[trees.taxa.set_of[tree]]] += 1
    is_shared = to_vec(marks >> 1)
    table = CladeTable(leaf_keys(trees.n_taxa), len(columns) * int(np.count_nonzero(marks == 2)))
    clades = Clades(trees, is_rooted)
    of_columns = Holdings(table, clades, to_vec(columns), is_shared, adds=True)
    of_rows = Holdings(table, clades, to_vec(rows), is_shared, adds=False)
    scales = np.add.outer(to_array(of_rows.counts), to_array(of_columns.counts))
    return scales - 2 * shared_clades(of_rows, of_columns, len(table.starts)), scales
