"""Remembers the forests of small binary clusters, which recur from pair to pair."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.forests.pair import Forest, Pair

MAX_LEAVES: Final = 14  # so that a number for each leaf and one more fit a word, at four bits each
ROW_WORDS: Final = 3


class ClusterCache:
    """A table in which a new entry evicts the one in its row.

    A row holds the two trees' shapes at a bit a node, the second tree's order of leaves, and the
    forest. The leaves must be numbered in the first tree's order, so their names do not matter.
    The key is the whole pair, never a mere hash.
    """

    def __init__(self, rows: i64) -> None:
        self.words = vec[i64]([0] * (rows * ROW_WORDS))
        self.rows = rows

    def _key(self, pair: Pair, variant: i64) -> tuple[i64, i64, i64]:
        shapes: i64 = 2 + variant
        order: i64 = 0
        for entry in pair.a:
            shapes = 2 * shapes + (1 if entry < 0 else 0)
        for entry in pair.b:
            shapes *= 2
            if entry < 0:
                shapes += 1
            else:
                order = order << 4 | i64(entry)
        return (31 * shapes + order) % self.rows * ROW_WORDS, shapes, order

    def find(self, pair: Pair, variant: i64) -> Forest | None:
        """The forest kept for this pair and variant (0 or 1), if any."""
        row, shapes, order = self._key(pair, variant)
        if self.words[row] != shapes or self.words[row + 1] != order:
            return None
        packed = self.words[row + 2]
        component = vec[i32]([0] * pair.n)
        for leaf in range(pair.n - 1, -1, -1):
            component[leaf] = i32(packed & 15)
            packed >>= 4
        return Forest(component, packed, packed)

    def keep(self, pair: Pair, variant: i64, forest: Forest) -> None:
        """Remember an exact forest."""
        row, shapes, order = self._key(pair, variant)
        packed = forest.upper
        for label in forest.component:
            packed = packed << 4 | i64(label)
        self.words[row], self.words[row + 1], self.words[row + 2] = shapes, order, packed
