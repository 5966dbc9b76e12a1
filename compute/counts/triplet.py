"""The triplet distance: the sets of three taxa whose shape differs, a fan being a shape."""

from math import log2
from typing import Final

import numpy as np
from mypy_extensions import i64

from phyloduck.compute.counts.ties import by_colouring
from phyloduck.compute.counts.trees import TOO_LARGE, Block, SharedTaxaMetric, Trees, counted
from phyloduck.compute.counts.triplet_bits import ROW_WORDS, by_bits, words_for
from phyloduck.compute.counts.triplet_scan import TripletScan
from phyloduck.compute.tile import Tile, Values

MOST_TAXA: Final = 3_810_779  # the largest n with C(n,3) below 2⁶³
FEW_NODES: Final = 4  # inner nodes up to which the O(qn) algorithm is the faster one

# Relative costs: to compare a word of bits, to write one, and to scan a leaf once.
WORD_COMPARED: Final = 1
WORD_WRITTEN: Final = 40
LEAF_SCANNED: Final = 25


class ByScanning(SharedTaxaMetric):
    def __init__(self, trees: Trees) -> None:
        super().__init__(trees)
        self.scan: TripletScan | None = None

    def distance(self, a: i64, b: i64) -> i64:
        first, second, n = self.restricted(a, b)
        if n > MOST_TAXA:
            return TOO_LARGE
        if len(first) > len(second):
            first, second = second, first
        if len(first) - n <= FEW_NODES:
            return i64(by_colouring(first, second, n))
        if self.scan is None:
            self.scan = TripletScan(min(self.trees.most_leaves, i64(MOST_TAXA)))
        return i64(self.scan.distance(first, second, n))


def fill(tile: Tile) -> Values:
    """Many pairs on few taxa are compared as bit vectors, and all others by scanning."""
    block = Block(tile)
    if not block.n_pairs:
        return Values(np.zeros(0, dtype=np.int64))
    trees = Trees(block.topologies)
    leaves = sum([len(topology.taxa) for topology in block.topologies]) / len(block.topologies)
    scanning = block.n_pairs * LEAF_SCANNED * leaves * log2(leaves)
    words = words_for(trees.n_taxa)
    n_rows, n_columns = block.wanted.shape
    written = n_rows + n_columns * (1 + n_rows * words // ROW_WORDS)
    if words * (WORD_COMPARED * block.wanted.size + WORD_WRITTEN * written) < scanning:
        return Values(by_bits(block, trees))
    return counted(block, ByScanning(trees))
