"""The quartet distance: the sets of four taxa whose shape differs, a star being a shape."""

from typing import Final

import numpy as np
from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import breathe
from phyloduck.compute.codes import restrict
from phyloduck.compute.counts.quartet_table import Branches, by_table
from phyloduck.compute.counts.trees import TOO_LARGE, Block, SharedTaxaMetric, Trees, counted
from phyloduck.compute.counts.triplet_scan import TripletScan
from phyloduck.compute.forests.rerooting import rooted_above
from phyloduck.compute.tile import Tile, Values

MOST_TAXA: Final = 121_977  # the largest n with C(n,4) below 2⁶³
MOST_CELLS: Final = 25_000_000  # in each of `by_table`'s two tables


class Quartets(SharedTaxaMetric):
    def distance(self, a: i64, b: i64) -> i64:
        first, second, n = self.restricted(a, b)
        if n > MOST_TAXA:
            return TOO_LARGE
        narrow, wide = Branches(first, n), Branches(second, n)
        if narrow.widest > wide.widest:
            narrow, wide = wide, narrow
        if narrow.widest * n > MOST_CELLS:
            return i64(by_rooting(first, second, n))
        return i64(by_table(narrow, wide))


def by_rooting(a: vec[i32], b: vec[i32], n: i64) -> int:
    """The distance in O(n² log n) time and O(n) space, whatever the degrees.

    Seen from its largest leaf, a quartet is a triplet of smaller ones.
    """
    scan = TripletScan(n)
    smaller = vec[i32]([i32(leaf) for leaf in range(n)])
    distance = 0
    for leaf in range(n - 1, 2, -1):
        smaller[leaf] = -1
        a, b = _seen_from(a, leaf, smaller), _seen_from(b, leaf, smaller)
        distance += scan.distance(a, b, leaf)
        breathe()
    return distance


def _seen_from(code: vec[i32], leaf: i64, relabel: vec[i32]) -> vec[i32]:
    node: i64 = 0
    while i64(code[node]) != leaf:
        node += 1
    return restrict(rooted_above(code, node), relabel)


def fill(tile: Tile) -> Values:
    block = Block(tile)
    if not block.n_pairs:
        return Values(np.zeros(0, dtype=np.int64))
    return counted(block, Quartets(Trees(block.topologies)))
