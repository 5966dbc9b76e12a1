"""The rooted Robinson-Foulds distance: the non-trivial clusters that are in exactly one tree."""

from phyloduck.compute.counts.rf import robinson_foulds
from phyloduck.compute.tile import Tile, Values


def fill(tile: Tile) -> Values:
    return robinson_foulds(tile, is_rooted=True)
