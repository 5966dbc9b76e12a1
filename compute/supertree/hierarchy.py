"""A rooted tree that can be edited, and says in constant time where two leaves meet."""

from typing import Final

import numpy as np
from librt.vecs import append, pop, vec
from mypy_extensions import i32, i64
from numpy.typing import NDArray

NONE: Final = -1
LOW_HALF: Final = (1 << 32) - 1


class Hierarchy:
    """A tree on the leaves 0 to n - 1, whose inner nodes have numbers from n up. It starts a star.

    Each of the `size` inner nodes has `degree` two or more, and `children` is the exclusive or of
    its children, which names the last one left. After an edit of inner nodes, `index` must be
    called before any question.

    Side 0 is the `preorder` of the inner nodes, and side 1 its mirror image. Node v is at
    `position[2v + side]`, and its subtree ends before `end[v]` on side 0. The entry of `highest` at
    `(2k + side) * size + p` is for the 2^k nodes from p: the one that comes first on the other
    side, under its position there. Among the nodes after u and up to v, that is the highest
    ancestor of v that is not one of u.
    """

    def __init__(self, n: i64) -> None:
        self.n = n
        self.size: i64 = 1
        self.root: i64 = n
        self.parent = vec[i32]([NONE] * (2 * n + 1))
        self.degree = vec[i32]([0] * (2 * n + 1))
        self.children = vec[i32]([0] * (2 * n + 1))
        self.end = vec[i32]([0] * (2 * n + 1))
        self.free = vec[i32]([i32(node) for node in range(2 * n, n, -1)])
        self.preorder = vec[i32]()
        self.position = vec[i32]([0] * (4 * n + 2))
        self.highest = vec[i64]()
        self.log2 = vec[i32]([0] * (n + 2))
        for length in range(2, n + 2):
            self.log2[length] = self.log2[length >> 1] + 1
        # Scratch for `index`: the inner nodes that may be in use, and lists of inner children.
        self.known = vec[i32]([i32(n)])
        self.first_child = vec[i32]([NONE] * (2 * n + 1))
        self.next_sibling = vec[i32]([NONE] * (2 * n + 1))
        for leaf in range(n):
            self._hang(leaf, n)
        self.index()

    def _hang(self, node: i64, parent: i64) -> None:
        old = i64(self.parent[node])
        if old != NONE:
            self.degree[old] -= 1
            self.children[old] ^= i32(node)
        self.parent[node] = i32(parent)
        if parent != NONE:
            self.degree[parent] += 1
            self.children[parent] ^= i32(node)

    def _release(self, node: i64) -> None:
        self._hang(node, NONE)
        self.free = append(self.free, i32(node))
        self.size -= 1

    def subdivide(self, below: i64) -> i64:
        """A new node on the edge above `below`. The caller gives it a second child."""
        self.free, new = pop(self.free)
        self.known = append(self.known, new)
        self.size += 1
        self._hang(i64(new), i64(self.parent[below]))
        self._hang(below, i64(new))
        if below == self.root:
            self.root = i64(new)
        return i64(new)

    def move(self, node: i64, parent: i64) -> None:
        """Hang `node` from `parent`, and suppress its old parent if that is left with one child."""
        old = i64(self.parent[node])
        self._hang(node, parent)
        if self.degree[old] == 1:
            only = i64(self.children[old])
            self._hang(only, i64(self.parent[old]))
            self._release(old)
            if old == self.root:
                self.root = only

    def group(self, siblings: list[int]) -> i64:
        """The node whose subtree is just these siblings', which is made if there is none."""
        first: i64 = siblings[0]
        if len(siblings) == 1:
            return first
        if len(siblings) == self.degree[i64(self.parent[first])]:
            return i64(self.parent[first])
        new = self.subdivide(first)
        for sibling in siblings[1:]:
            self.move(sibling, new)
        return new

    def contract(self, is_dropped: vec[bool]) -> None:
        """Merge the marked inner nodes into their parents. No two of them may be neighbours."""
        for node in range(i64(len(self.parent))):
            parent = i64(self.parent[node])
            if parent != NONE and is_dropped[parent]:
                self._hang(node, i64(self.parent[parent]))
        for inner in self.preorder:
            if is_dropped[i64(inner)]:
                self._release(i64(inner))

    def index(self) -> None:
        """Take O(q log q) time to be ready for questions, with q inner nodes."""
        first_child, next_sibling, end = self.first_child, self.next_sibling, self.end
        for known in self.known:
            first_child[i64(known)], end[i64(known)] = NONE, 0
        for known in self.known:
            node, parent = i64(known), i64(self.parent[i64(known)])
            if parent != NONE and end[node] == 0:
                next_sibling[node], first_child[parent], end[node] = first_child[parent], known, 1
        position = self.position
        self.preorder = vec[i32]([0] * self.size)
        entered, left, node = i64(0), self.size, self.root
        while left:
            self.preorder[entered], position[2 * node] = i32(node), i32(entered)
            entered += 1
            following = i64(first_child[node])
            while following == NONE and left:
                left -= 1
                position[2 * node + 1], end[node] = i32(left), i32(entered)
                following, node = i64(next_sibling[node]), i64(self.parent[node])
            node = following
        self.known = self.preorder[:]
        self._tabulate()

    def _tabulate(self) -> None:
        size, levels = self.size, i64(self.log2[self.size]) + 1
        highest = vec[i64]([0] * (2 * levels * size))
        for each in self.preorder:
            node = i64(each)
            forward, backward = i64(self.position[2 * node]), i64(self.position[2 * node + 1])
            highest[forward] = backward << 32 | node
            highest[size + backward] = forward << 32 | node
        for row in range(2 * levels - 2):
            step = i64(1) << (row >> 1)
            for at in range(row * size, (row + 1) * size - step):
                highest[at + 2 * size] = min(highest[at], highest[at + step])
        self.highest = highest

    def branch(self, leaf: i64, other: i64) -> i64:
        """The highest node that is above `leaf`, or is it, and is not above the leaf `other`."""
        here, there = 2 * i64(self.parent[leaf]), 2 * i64(self.parent[other])
        side = i64(self.position[here] - self.position[there] - 1) >> 63 & 1
        after, last = i64(self.position[there + side]), i64(self.position[here + side])
        if last <= after:
            return leaf
        level = i64(self.log2[last - after])
        row = (2 * level + side) * self.size + 1
        return (
            min(self.highest[row + after], self.highest[row + last - (i64(1) << level)]) & LOW_HALF
        )

    def holds(self, node: i64, leaf: i64) -> bool:
        """Whether the inner `node` is above `leaf`."""
        at = self.position[2 * i64(self.parent[leaf])]
        return self.position[2 * node] <= at and at < self.end[node]

    def families(self) -> dict[int, list[int]]:
        """Each inner node's children."""
        families: dict[int, list[int]] = {int(node): [] for node in self.preorder}
        for node in range(i64(len(self.parent))):
            if self.parent[node] != NONE:
                families[int(self.parent[node])].append(node)
        return families

    def code(self) -> NDArray[np.int32]:
        """The tree as a postorder code."""
        families = self.families()
        entries: list[int] = []
        stack: list[int] = [self.root]
        while stack:
            node = stack.pop()
            entries.append(-len(families[node]) if node in families else node)
            stack += families.get(node, [])
        return np.array(entries[::-1], dtype=np.int32)

    @staticmethod
    def from_code(code: NDArray[np.int32]) -> "Hierarchy":
        """The tree of a postorder code on the leaves 0 to n - 1."""
        tree = Hierarchy(int(np.count_nonzero(code >= 0)))
        stack: list[int] = []
        for entry in code.tolist():
            if entry < 0:
                stack[entry:] = [tree.group(stack[entry:])]
            else:
                stack.append(entry)
        tree.index()
        return tree
