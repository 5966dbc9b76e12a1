"""Counts the clades that many trees on one leaf set share, by numbering the distinct ones."""

from typing import Final

import numpy as np
from librt.vecs import append, vec
from mypy_extensions import i32, i64
from numpy.typing import NDArray

from phyloduck.compute.clock import breathe
from phyloduck.compute.codes import to_array, to_vec
from phyloduck.compute.counts.clades import Clades

# A clade that more than one pair in this many shares is cheaper to count by a matrix product.
PRODUCT_SPEEDUP: Final = 50
PRODUCT_WIDTH: Final = 2048


def leaf_keys(n: int) -> vec[i32]:
    """A well-mixed 31-bit key for each of `n` leaves."""
    keys = np.arange(1, n + 1, dtype=np.uint64)
    for _ in range(3):
        keys *= np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(31)
    return to_vec((keys >> np.uint64(33)).astype(np.int32))


class CladeTable:
    """A hash table that numbers sets of leaves. A hash only proposes: each match is verified.

    Clade c is `leaves[starts[c]:starts[c] + sizes[c]]`, and `hashes[c]` is the exclusive or of
    its leaves' `keys`. `slots` holds clade numbers, or -1, under linear probing.
    """

    def __init__(self, keys: vec[i32], capacity: int) -> None:
        self.keys = keys
        self.slots = vec[i32]([-1] * (2 << capacity.bit_length()))
        self.leaves = vec[i32]()
        self.starts = vec[i32]()
        self.sizes = vec[i32]()
        self.hashes = vec[i32]()
        self.prefix = vec[i32]([0] * (len(keys) + 1))

    def look_up(self, clades: Clades, numbers: vec[i32], adds: bool) -> vec[i32]:
        """Append the clades' numbers to `numbers`. A new clade is added, or else left out."""
        prefix, slots = self.prefix, self.slots
        base = i64(len(self.leaves))
        for at in range(clades.n):
            prefix[at + 1] = prefix[at] ^ self.keys[i64(clades.leaves[at])]
            if adds:
                self.leaves = append(self.leaves, clades.leaves[at])
        mask = i64(len(slots)) - 1
        for clade in range(clades.count):
            start, end = clades.starts[clade], clades.ends[clade]
            key = prefix[i64(start)] ^ prefix[i64(end)]
            slot = i64(key) & mask
            while slots[slot] >= 0 and not self._is(i64(slots[slot]), key, clades, start, end):
                slot = (slot + 1) & mask
            if slots[slot] < 0 and adds:
                slots[slot] = i32(len(self.starts))
                self.starts = append(self.starts, i32(base) + start)
                self.sizes = append(self.sizes, end - start)
                self.hashes = append(self.hashes, key)
            if slots[slot] >= 0:
                numbers = append(numbers, slots[slot])
        return numbers

    def _is(self, number: i64, key: i32, clades: Clades, start: i32, end: i32) -> bool:
        if self.hashes[number] != key or self.sizes[number] != end - start:
            return False
        leaves, position = self.leaves, clades.position
        first = i64(self.starts[number])
        for at in range(first, first + i64(end - start)):
            place = position[i64(leaves[at])]
            if place < start or place >= end:
                return False
        return True


class Holdings:
    """The numbered clades of some trees: tree t holds `numbers[offsets[t]:offsets[t + 1]]`.

    `counts[t]` is how many clades it has, with those that the table lacks.
    """

    def __init__(
        self, table: CladeTable, clades: Clades, trees: vec[i32], marks: vec[i32], adds: bool
    ) -> None:
        self.numbers = vec[i32]()
        self.offsets = vec[i32]([0])
        self.counts = vec[i32]()
        pivot: i64 = int(to_array(marks).argmax())
        for tree in trees:
            clades.load(i64(tree), marks, 1, pivot)
            self.numbers = table.look_up(clades, self.numbers, adds)
            self.offsets = append(self.offsets, i32(len(self.numbers)))
            self.counts = append(self.counts, i32(clades.count))
            breathe()

    def holders(self, n_clades: int) -> NDArray[np.intp]:
        """How many of the trees hold each clade."""
        return np.bincount(to_array(self.numbers), minlength=n_clades)

    def indicator(self, column_of: NDArray[np.int32], width: int) -> NDArray[np.float32]:
        """A matrix of trees by clades, for the clades with `0 <= column_of[c] < width`."""
        columns = column_of[to_array(self.numbers)]
        rows = np.repeat(np.arange(len(self.counts)), np.diff(to_array(self.offsets)))
        chosen = (columns >= 0) & (columns < width)
        matrix = np.zeros((len(self.counts), width), dtype=np.float32)
        matrix[rows[chosen], columns[chosen]] = 1
        return matrix


def shared_clades(rows: Holdings, columns: Holdings, n_clades: int) -> NDArray[np.int32]:
    """How many clades each row shares with each column."""
    shape = len(rows.counts), len(columns.counts)
    in_rows, in_columns = rows.holders(n_clades), columns.holders(n_clades)
    is_common = in_rows * in_columns * PRODUCT_SPEEDUP > shape[0] * shape[1]
    in_columns[is_common | (in_rows == 0)] = 0
    bounds = to_vec(np.append(0, np.cumsum(in_columns)).astype(np.int32))
    shared = to_array(_count_by_lists(rows, columns, bounds)).reshape(shape)
    common = np.flatnonzero(is_common)
    for first in range(0, len(common), PRODUCT_WIDTH):
        chosen = common[first : first + PRODUCT_WIDTH]
        column_of = np.full(n_clades, -1, dtype=np.int32)
        column_of[chosen] = np.arange(len(chosen))
        left, right = (side.indicator(column_of, len(chosen)) for side in (rows, columns))
        shared = shared + (left @ right.T).astype(np.int32)
        breathe()
    return shared


def _count_by_lists(rows: Holdings, columns: Holdings, bounds: vec[i32]) -> vec[i32]:
    """Count by listing each clade's columns, in `bounds[c]:bounds[c + 1]` if that is not empty."""
    width = i64(len(columns.counts))
    free = bounds[:]
    holders = vec[i32]([0] * i64(bounds[len(bounds) - 1]))
    for column in range(width):
        for at in range(i64(columns.offsets[column]), i64(columns.offsets[column + 1])):
            clade = i64(columns.numbers[at])
            if free[clade] < bounds[clade + 1]:
                holders[i64(free[clade])] = i32(column)
                free[clade] += 1
    shared = vec[i32]([0] * (len(rows.counts) * width))
    for row in range(i64(len(rows.counts))):
        for at in range(i64(rows.offsets[row]), i64(rows.offsets[row + 1])):
            clade = i64(rows.numbers[at])
            for place in range(i64(bounds[clade]), i64(bounds[clade + 1])):
                shared[row * width + i64(holders[place])] += 1
        breathe()
    return shared
