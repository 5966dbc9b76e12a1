"""Chain reduction for unrooted trees, where a chain may run either way (Allen and Steel 2001)."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.codes import parents
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.pricing.incumbent import Incumbent
from phyloduck.compute.pricing.trees import grouped, trees_of
from phyloduck.compute.search.clusters import NONE
from phyloduck.compute.search.reductions import Reduction

# Three leaves keep the distance. With four, a component that holds most of a chain has it the
# same way round in both trees, which makes the forest simple to lift.
CHAIN_KEPT: Final = 4


def _neighbours(n: i64, code: vec[i32]) -> vec[i32]:
    """At 2x and 2x + 1, the leaves next to x in a chain, or NONE.

    A chain's leaves hang from a path of nodes that each have one leaf child and one other.
    """
    parent = parents(code)
    pendant = vec[i32]([NONE] * len(code))
    for node in range(i64(len(code)) - 1):
        above = i64(parent[node])
        if code[node] >= 0 and code[above] == -2:
            pendant[above] = code[node] if pendant[above] == NONE else NONE
    neighbours = vec[i32]([NONE] * (2 * n))
    for node in range(i64(len(code)) - 1):
        lower, upper = pendant[node], pendant[i64(parent[node])]
        if lower != NONE and upper != NONE:
            neighbours[2 * i64(lower)], neighbours[2 * i64(upper) + 1] = upper, lower
    return neighbours


class UnrootedChains(Reduction):
    """A shared chain keeps four leaves, which `kept` lists in order, chain after chain. O(n).

    The pair is unrooted and hangs from the leaf ρ. The second kept leaf anchors the dropped ones,
    which lie between it and the third.
    """

    def __init__(self, pair: Pair) -> None:
        super().__init__(pair)
        self.kept = vec[i32]()
        in_a, in_b = _neighbours(pair.n, pair.a), _neighbours(pair.n, pair.b)
        following = vec[i32]([NONE] * pair.n)
        is_inside = vec[i32]([0] * pair.n)
        for leaf in range(pair.n):
            upper = in_a[2 * leaf]
            if upper != NONE and (upper == in_b[2 * leaf] or upper == in_b[2 * leaf + 1]):
                following[leaf] = upper
                is_inside[i64(upper)] = 1
        for leaf in range(pair.n):
            if not is_inside[leaf] and following[leaf] != NONE:
                chain = vec[i32]([i32(leaf)])
                while following[i64(chain[-1])] != NONE:
                    chain = append(chain, following[i64(chain[-1])])
                self._shorten(chain)

    def _shorten(self, chain: vec[i32]) -> None:
        if len(chain) > CHAIN_KEPT:
            self.kept = append(append(self.kept, chain[0]), chain[1])
            self.kept = append(append(self.kept, chain[-2]), chain[-1])
            for leaf in chain[2:-2]:
                self.drop(i64(leaf), i64(chain[1]))

    def lift(self, forest: Forest) -> Forest:
        """The dropped leaves join a component that runs along their chain.

        Where there is none, the chain becomes a component and cuts whatever else runs along it.
        That ends at least as many components as it makes.
        """
        label = append(super().lift(forest).component, 0)
        labels = forest.upper + 1
        for i in range(0, i64(len(self.kept)), CHAIN_KEPT):
            four = self.kept[i : i + CHAIN_KEPT]
            w, x, y, z = [label[i64(leaf)] for leaf in four]
            if w == x and y == z:
                continue
            if w == z and w in (x, y):
                x = w
            elif x != y or (w != x and y != z):
                x = label[i64(four[0])] = label[i64(four[3])] = i32(labels)
                labels += 1
            label[i64(four[1])] = label[i64(four[2])] = x
        for leaf in range(self.pair.n):
            if self.anchor[leaf] != NONE:
                label[leaf] = label[i64(self.anchor[leaf])]
        lifted = Incumbent(trees_of(self.pair, True))
        lifted.offer(grouped(label, labels), False)
        return lifted.forest(self.pair.n, forest.lower)
