"""The triplet distance of trees on few taxa, as a population count."""

from typing import Any, Final

import numpy as np
from librt.vecs import vec
from mypy_extensions import i64
from numpy.typing import NDArray

from phyloduck.compute.clock import breathe
from phyloduck.compute.counts.trees import Block, Trees

# Bits used of each word. With the sign bit clear, compiled and interpreted shifts agree.
WORD: Final = 63
FULL: Final = (1 << 63) - 1
CACHED_WORDS: Final = 20_000  # of one plane of the columns that each row is compared with in turn
BUFFER_WORDS: Final = 512  # numpy copies a row that is shorter than its buffer, for each column
ROW_WORDS: Final = 3_000_000  # of one plane of the rows that are held at once


def words_for(n: int) -> int:
    """The length of a plane with a bit for every three of `n` taxa."""
    return n * (n - 1) * (n - 2) // 6 // WORD + 2


class Shapes:
    """The shape of every three taxa x < y < z in each of some trees, in three bit planes.

    Their bit is number C(z,3) + C(y,2) + x of a plane. In the first two planes, xy|z is 1 and 0,
    xz|y is 0 and 1, yz|x is 1 and 1, and a fan is 0 and 0. The third says that the tree has all
    three taxa. Tree t's planes follow one another from word `3 * t * width` of `bits`.
    """

    def __init__(self, trees: Trees, first: i64, count: i64) -> None:
        self.trees = trees
        self.width: i64 = words_for(trees.n_taxa)
        self.set_width: i64 = trees.n_taxa // WORD + 1
        self.bits = vec[i64]([0] * (3 * count * self.width))
        for tree in range(count):
            self._add(first + tree, 3 * tree * self.width)
            breathe()

    def planes(self) -> NDArray[np.uint64]:
        """The bits by tree, plane and word."""
        buffer: Any = self.bits
        return np.frombuffer(buffer, dtype=np.uint64).reshape(-1, 3, self.width)

    def _add(self, tree: i64, base: i64) -> None:
        code, set_width = self.trees.code_of(tree), self.set_width
        # A stack of subtrees: the leaves of each as a set, and where they start in `leaves`.
        sets = vec[i64]([0] * ((len(code) + 2) * set_width))
        starts = vec[i64]([0] * (len(code) + 1))
        leaves = vec[i64]([0] * len(code))
        whole, outside = len(code) * set_width, (len(code) + 1) * set_width
        for entry in code:
            if entry >= 0:
                sets[whole + i64(entry) // WORD] |= i64(1) << (i64(entry) % WORD)
        depth: i64 = 0
        for entry in code:
            if entry >= 0:
                for word in range(set_width):
                    sets[depth * set_width + word] = 0
                sets[depth * set_width + i64(entry) // WORD] = i64(1) << (i64(entry) % WORD)
                leaves[starts[depth]] = i64(entry)
                starts[depth + 1] = starts[depth] + 1
                depth += 1
                continue
            first = depth + i64(entry)
            for word in range(set_width):
                sets[outside + word] = sets[whole + word]
                for child in range(first, depth):
                    sets[outside + word] ^= sets[child * set_width + word]
            for one in range(first, depth):
                for other in range(one + 1, depth):
                    for i in range(starts[one], starts[one + 1]):
                        for j in range(starts[other], starts[other + 1]):
                            if leaves[i] < leaves[j]:
                                self._write(base, leaves[i], leaves[j], sets, one, other, whole)
                            else:
                                self._write(base, leaves[j], leaves[i], sets, other, one, whole)
            for word in range(set_width):
                sets[first * set_width + word] = sets[whole + word] ^ sets[outside + word]
            starts[first + 1] = starts[depth]
            depth = first + 1

    def _write(
        self, base: i64, y: i64, z: i64, sets: vec[i64], with_y: i64, with_z: i64, whole: i64
    ) -> None:
        """Set the bits of y and z with every x < y, given their subtrees below where they meet."""
        set_width = self.set_width
        bit = z * (z - 1) * (z - 2) // 6 + y * (y - 1) // 2
        at, shift = base + bit // WORD, bit % WORD
        word: i64 = 0
        while y > 0:
            smaller = i64(FULL) if y >= WORD else (i64(1) << y) - 1
            outside = sets[whole + set_width + word]
            self._put(at, shift, (sets[with_y * set_width + word] | outside) & smaller)
            self._put(at + self.width, shift, (sets[with_z * set_width + word] | outside) & smaller)
            self._put(at + 2 * self.width, shift, sets[whole + word] & smaller)
            y -= WORD
            at += 1
            word += 1

    def _put(self, at: i64, shift: i64, value: i64) -> None:
        self.bits[at] |= (value & (i64(FULL) >> shift)) << shift
        self.bits[at + 1] |= value >> (WORD - shift)


def by_bits(block: Block, trees: Trees) -> NDArray[np.int64]:
    """The block's triplet distances in O(n³ / 63) time a pair, n being all the block's taxa."""
    n_rows, n_columns = block.wanted.shape
    width = words_for(trees.n_taxa)
    height, breadth = max(1, ROW_WORDS // width), max(1, CACHED_WORDS // width)
    distances = np.zeros(block.wanted.shape, dtype=np.uint32)
    bottom = 0
    while bottom < n_rows and not (bottom and block.is_late()):
        top, bottom = bottom, min(bottom + height, n_rows)
        rows = [tuple(planes) for planes in Shapes(trees, top, bottom - top).planes()]
        for left in range(0, n_columns, breadth):
            cells = slice(top, bottom), slice(left, left + breadth)
            wanted = block.wanted[cells]
            if wanted.any():
                columns = Shapes(trees, n_rows + left, wanted.shape[1]).planes()
                _compare(rows, columns, wanted, len(trees.taxa.sets) > 1, distances[cells])
                breathe()
    return distances[:bottom][block.wanted[:bottom]].astype(np.int64)


def _compare(
    rows: list[tuple[NDArray[np.uint64], ...]],
    columns: NDArray[np.uint64],
    wanted: NDArray[np.bool_],
    is_masked: bool,
    distances: NDArray[np.uint32],
) -> None:
    """Pass each row that is wanted by a few columns, which stay in the processor's cache."""
    first, second, present = np.ascontiguousarray(columns.transpose(1, 0, 2))
    differ, spare = np.empty_like(first), np.empty_like(first)
    counts = np.empty(first.shape, dtype=np.uint8)
    with np.errstate():  # which also puts the buffer's size back
        np.setbufsize(BUFFER_WORDS)
        for row in np.flatnonzero(wanted.any(axis=1)).tolist():
            planes = rows[row]
            np.bitwise_xor(first, planes[0], differ)
            np.bitwise_or(differ, np.bitwise_xor(second, planes[1], spare), differ)
            if is_masked:
                np.bitwise_and(np.bitwise_and(differ, present, differ), planes[2], differ)
            np.add.reduce(np.bitwise_count(differ, counts), 1, np.uint32, distances[row])
