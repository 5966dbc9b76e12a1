"""A node of the branching tree: the forests that keep to some decisions."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from phyloduck.compute.pricing.anchors import Anchors
from phyloduck.compute.pricing.pricer import UNIT_BITS

_UNBOUNDED: Final = 1 << 62


class Node:
    """No component may use a `cut` edge, one must use each `forced` edge, and all obey `anchors`.

    None of the node's forests is worth more than `ceiling`. The best `price` so far gave `bound`,
    which is in units of price. An edge is named by its resource number. No field is changed in
    place, so nodes can share them.
    """

    def __init__(self, ceiling: i64, price: vec[i64], cut: vec[i64]) -> None:
        self.ceiling = ceiling
        self.bound: i64 = _UNBOUNDED
        self.price = price
        self.cut = cut
        self.forced = vec[i64]()
        self.anchors = Anchors([], [0])

    def has_decided(self, edge: i64) -> bool:
        return edge in self.cut or edge in self.forced

    def anchored(self, anchors: Anchors) -> "Node":
        child = Node(self.ceiling, self.price, self.cut)
        child.bound, child.forced, child.anchors = self.bound, self.forced, anchors
        return child

    def cutting(self, edge: i64) -> "Node":
        child = self.anchored(self.anchors)
        child.cut = append(self.cut[:], edge)
        return child

    def forcing(self, edge: i64) -> "Node":
        child = self.anchored(self.anchors)
        child.forced = append(self.forced[:], edge)
        return child

    def tighten(self, price: vec[i64], gain: i64) -> i64:
        """The bound that `price` proves, given its total gain. The node keeps the best one.

        Only forced edges may have negative prices. Cut edges earn nothing, being unused.
        """
        bound = gain
        for each in price:
            bound += each
        for edge in self.cut:
            bound -= price[edge]
        if bound < self.bound:
            self.bound, self.price = bound, price[:]
            self.ceiling = min(self.ceiling, bound >> UNIT_BITS)
        return bound
