"""The triplet distance: the sets of three taxa whose shape differs, a fan being a shape."""

import numpy as np

from phyloduck.compute.counts.trees import Block, Trees
from phyloduck.compute.counts.triplet_bits import by_bits
from phyloduck.compute.tile import Tile, Values


def fill(tile: Tile) -> Values:
    block = Block(tile)
    if not block.n_pairs:
        return Values(np.zeros(0, dtype=np.int64))
    return Values(by_bits(block, Trees(block.topologies)))
