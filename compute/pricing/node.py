"""A node of the branching tree: the forests that keep to some decisions."""

from librt.vecs import append, vec
from mypy_extensions import i64

from phyloduck.compute.pricing.pricer import UNIT_BITS


class Node:
    """No component may use a `cut` edge, and one must use each `forced` edge.

    None of the node's forests is worth more than `bound`, which is in units of price and was
    found at `price`. An edge is named by its resource number.
    """

    def __init__(
        self, bound: i64, price: vec[i64], cut: vec[i64], forced: vec[i64], ceiling: i64
    ) -> None:
        self.ceiling = ceiling
        self.bound = bound
        self.price = price
        self.cut = cut
        self.forced = forced

    def worth(self) -> i64:
        """The most that a forest of this node can be worth."""
        return min(self.ceiling, self.bound >> UNIT_BITS)

    def has_decided(self, edge: i64) -> bool:
        return edge in self.cut or edge in self.forced

    def cutting(self, edge: i64) -> "Node":
        return Node(self.bound, self.price, append(self.cut[:], edge), self.forced, self.ceiling)

    def forcing(self, edge: i64) -> "Node":
        return Node(self.bound, self.price, self.cut, append(self.forced[:], edge), self.ceiling)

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
        return bound
