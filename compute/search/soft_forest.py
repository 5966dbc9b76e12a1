"""A forest with soft polytomies that can be cut and restored."""

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.search.clusters import NONE


class SoftForest:
    """The forest F2 of a search. Leaves are the nodes 0 to n, and ancestors have higher numbers.

    A root's `parent` is NONE. No node has one child. In place of a list of children a node keeps
    their number and their exclusive-or, which names the second child once the first is known.

    The trail holds three entries for each change: a node that was taken from its parent, that
    parent, and the node that took the parent's place, if any did.
    """

    def __init__(self, n: i64, code: vec[i32], merged_into: vec[i32]) -> None:
        size: i64 = len(code) + 2
        self.n = n
        self.merged_into = merged_into
        self.parent = vec[i32]([NONE] * size)
        self.degree = vec[i32]([0] * size)
        self.children = vec[i32]([0] * size)
        self.trail = vec[i32]([0] * (3 * (n + 1)))
        self.height: i64 = 0
        stack = self.trail
        depth: i64 = 0
        node = n + 1
        for entry in code:
            if entry < 0:
                for _step in range(i64(-entry)):
                    depth -= 1
                    self._attach(i64(stack[depth]), node)
                entry = i32(node)
                node += 1
            stack[depth] = entry
            depth += 1
        self._attach(i64(stack[0]), node)
        self._attach(n, node)

    def _attach(self, node: i64, above: i64) -> None:
        self.parent[node] = i32(above)
        self.degree[above] += 1
        self.children[above] ^= i32(node)

    def _replace(self, old: i64, new: i64) -> None:
        """Put `new` where `old` hangs, and leave `old` as a root."""
        above = self.parent[old]
        self.parent[new] = above
        self.parent[old] = NONE
        if above != NONE:
            self.children[i64(above)] ^= i32(old ^ new)

    def _take(self, node: i64, heir: i64) -> None:
        above = i64(self.parent[node])
        self.parent[node] = NONE
        self.degree[above] -= 1
        self.children[above] ^= i32(node)
        if heir != NONE:
            self._replace(above, heir)
        self.trail[self.height] = i32(node)
        self.trail[self.height + 1] = i32(above)
        self.trail[self.height + 2] = i32(heir)
        self.height += 3

    def only_sibling(self, node: i64) -> i64:
        above = i64(self.parent[node])
        return i64(self.children[above]) ^ node if self.degree[above] == 2 else NONE

    def cut(self, node: i64) -> None:
        self._take(node, self.only_sibling(node))

    def cut_siblings(self, node: i64) -> None:
        """Cut off all the siblings of a node, as one component."""
        sibling = self.only_sibling(node)
        self._take(node if sibling == NONE else sibling, node)

    def merge(self, leaf: i64, sibling: i64) -> None:
        """Let `sibling` stand for `leaf` too."""
        self.cut(leaf)
        self.merged_into[leaf] = i32(sibling)

    def undo(self, height: i64) -> None:
        while self.height > height:
            self.height -= 3
            node = i64(self.trail[self.height])
            above = i64(self.trail[self.height + 1])
            heir = i64(self.trail[self.height + 2])
            if heir != NONE:
                self._replace(heir, above)
                self.parent[heir] = i32(above)
            self._attach(node, above)
            if node <= self.n:
                self.merged_into[node] = NONE

    def root(self, node: i64, longest_walk: i64) -> i64:
        """The root of a node's component, or NONE if it is too far up."""
        for _step in range(longest_walk):
            above = i64(self.parent[node])
            if above == NONE:
                return node
            node = above
        return NONE
