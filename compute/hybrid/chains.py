"""Weighted chain reduction (Collins 2009, chapter 4)."""

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.search.clusters import NONE
from phyloduck.compute.search.reductions import Reduction, next_in_chain


class WeightedChains(Reduction):
    """Keeps the lowest two leaves of each shared chain of three or more.

    Some maximum acyclic forest keeps each such chain whole or cuts off every leaf of it. Chain i
    keeps the leaves `lowest[i]` and `second[i]`, numbered as in the reduced pair. A forest that
    has them together saves one cut for each of the `weight[i]` leaves dropped above them.
    """

    def __init__(self, pair: Pair) -> None:
        super().__init__(pair)
        following, in_b = next_in_chain(pair.n, pair.a), next_in_chain(pair.n, pair.b)
        before = vec[i32]([NONE] * pair.n)
        for leaf in range(pair.n):
            if following[leaf] != in_b[leaf]:
                following[leaf] = NONE
            elif following[leaf] != NONE:
                before[i64(following[leaf])] = i32(leaf)
        weight_of = vec[i32]([0] * pair.n)
        for leaf in range(pair.n):
            if before[leaf] != NONE and before[i64(before[leaf])] == NONE:
                above = i64(following[leaf])
                while above != NONE:
                    self.drop(above, leaf)
                    weight_of[leaf] += 1
                    above = i64(following[above])
        number = vec[i32]([0] * pair.n)  # of a kept leaf, in the reduced pair
        for leaf in range(i64(1), pair.n):
            number[leaf] = number[leaf - 1] + i32(self.anchor[leaf - 1] == NONE)
        self.before = before
        self.lowest, self.second, self.weight = vec[i32](), vec[i32](), vec[i32]()
        for leaf in range(pair.n):
            if weight_of[leaf]:
                self.lowest = append(self.lowest, number[i64(before[leaf])])
                self.second = append(self.second, number[leaf])
                self.weight = append(self.weight, weight_of[leaf])

    def saved(self, forest: Forest) -> i64:
        """How many of the dropped leaves need no cut, given a forest of the reduced pair."""
        saved: i64 = 0
        for i in range(i64(len(self.weight))):
            if forest.component[i64(self.lowest[i])] == forest.component[i64(self.second[i])]:
                saved += i64(self.weight[i])
        return saved

    def lift(self, forest: Forest) -> Forest:
        """A forest of the whole pair, with one more cut for each dropped leaf that is not saved."""
        lifted = super().lift(forest)
        component = lifted.component
        for leaf in range(self.pair.n):
            second = i64(self.anchor[leaf])
            if second != NONE and component[second] != component[i64(self.before[second])]:
                lifted.upper += 1
                component[leaf] = i32(lifted.upper)
        return lifted
