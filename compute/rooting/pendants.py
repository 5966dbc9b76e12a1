"""Subtree reduction that holds wherever the roots are put."""

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.codes import parents
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.search.clusters import NONE
from phyloduck.compute.search.reductions import Reduction


class _Shrinking:
    """A tree that loses leaves. Each inner node keeps its degree and its neighbours' exclusive-or.

    `beside[x]` is the inner node next to leaf x. A root counts as one more neighbour, numbered
    `len(code)`, which never goes.
    """

    def __init__(self, n: i64, code: vec[i32], is_rooted: bool) -> None:
        self.beside = vec[i32]([0] * n)
        self.node_of = vec[i32]([0] * n)
        self.degree = vec[i32]([0] * (len(code) + 1))
        self.neighbours = vec[i32]([0] * (len(code) + 1))
        parent = parents(code)
        last: i64 = len(code) - 1
        if is_rooted:
            parent[last] = i32(last + 1)
        elif code[last] == -2:
            first: i64 = 0
            while i64(parent[first]) != last:
                first += 1
            lower, upper = (first, last - 1) if code[last - 1] < 0 else (last - 1, first)
            parent[lower], parent[upper] = i32(upper), NONE
        for node in range(last + 1):
            above = i64(parent[node])
            if above != NONE:
                self._connect(node, above)
                self._connect(above, node)
            if code[node] >= 0:
                self.node_of[i64(code[node])] = i32(node)
                self.beside[i64(code[node])] = i32(above)

    def _connect(self, node: i64, neighbour: i64) -> None:
        self.degree[node] += 1
        self.neighbours[node] ^= i32(neighbour)

    def remove(self, leaf: i64, twin: i64) -> None:
        """Remove a leaf. Its sibling `twin` moves on, if it is left on a node of degree two."""
        node = i64(self.beside[leaf])
        self.degree[node] -= 1
        self.neighbours[node] ^= self.node_of[leaf]
        if self.degree[node] == 2:
            following = self.neighbours[node] ^ self.node_of[twin]
            self.neighbours[i64(following)] ^= i32(node) ^ self.node_of[twin]
            self.beside[twin] = following


class Pendants(Reduction):
    """Leaves one leaf of each pendant subtree that two trees share, and three leaves at least.

    A root inside such a subtree is no better than one on its stem. Takes O(n) expected time.
    """

    def __init__(self, pair: Pair) -> None:
        super().__init__(pair)
        a = _Shrinking(pair.n, pair.a, pair.a_is_rooted)
        b = _Shrinking(pair.n, pair.b, pair.b_is_rooted)
        leaf_between: dict[int, int] = {}
        for leaf in range(pair.n):
            while pair.n - self.dropped > 3:
                nodes = i64(a.beside[leaf]) * (len(pair.b) + 1) + i64(b.beside[leaf])
                twin: i64 = leaf_between.pop(nodes, NONE)
                if twin == NONE:
                    leaf_between[nodes] = leaf
                    break
                a.remove(twin, leaf)
                b.remove(twin, leaf)
                self.drop(twin, leaf)
        # A leaf's anchor has a higher number, and may itself have been dropped since.
        for leaf in range(pair.n - 1, -1, -1):
            anchor = i64(self.anchor[leaf])
            if anchor != NONE and self.anchor[anchor] != NONE:
                self.anchor[leaf] = self.anchor[anchor]

    def lift(self, forest: Forest) -> Forest:
        lifted = super().lift(forest)
        lifted.a_root = self._lift_side(forest.a_root)
        lifted.b_root = self._lift_side(forest.b_root)
        return lifted

    def _lift_side(self, side: vec[i32]) -> vec[i32]:
        is_inside = vec[i32]([0] * (self.pair.n - self.dropped))
        for kept in side:
            is_inside[i64(kept)] = 1
        is_inside = self.copied_to_dropped(is_inside)
        return vec[i32]([i32(leaf) for leaf in range(self.pair.n) if is_inside[leaf]])
