"""The two trees of a pair in one numbering, and the rows for which components compete."""

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.codes import parents
from phyloduck.compute.forests.pair import Pair


class Components:
    """Sets of leaves: set i is `leaves[ends[i - 1]:ends[i]]`. Only `count` sets are in use."""

    def __init__(self, n: i64) -> None:
        self.leaves = vec[i64]([0] * n)
        self.ends = vec[i64]([0] * n)
        self.count: i64 = 0

    def start(self, i: i64) -> i64:
        return self.ends[i - 1] if i > 0 else i64(0)

    def size(self) -> i64:
        return self.start(self.count)

    def reserve(self, room: i64) -> None:
        """Make room for one more set of up to `room` leaves."""
        while len(self.leaves) < self.size() + room:
            self.leaves = append(self.leaves, 0)
        if self.count == len(self.ends):
            self.ends = append(self.ends, 0)

    def close(self, end: i64) -> None:
        """Make a set of the leaves written from `size()` up to `end`."""
        self.ends[self.count] = end
        self.count += 1

    def copy(self, source: "Components", i: i64) -> None:
        """Add set i of `source`."""
        first, last = source.start(i), source.ends[i]
        self.reserve(last - first)
        leaves, theirs, end = self.leaves, source.leaves, self.size()
        for k in range(first, last):
            leaves[end] = theirs[k]
            end += 1
        self.close(end)


def grouped(label: vec[i32], labels: i64) -> Components:
    """The sets of two or more leaves that share a label, from the highest label down."""
    sets, slot = Components(len(label)), vec[i64]([0] * labels)
    for each in label:
        slot[i64(each)] += 1
    for k in range(labels - 1, -1, -1):
        size, slot[k] = slot[k], -1
        if size > 1:
            slot[k] = sets.size()
            sets.close(slot[k] + size)
    for leaf in range(i64(len(label))):
        k = i64(label[leaf])
        if slot[k] >= 0:
            sets.leaves[slot[k]] = leaf
            slot[k] += 1
    return sets


class Trees:
    """Tree B's nodes in postorder from 0, then tree A's from `first_a`.

    Node v has two *resources*: `2 * v` is the edge above it and `2 * v + 1` the vertex.
    Components may share no edge, and so no *tight* vertex, one with at most three edges. It is
    enough to guard the tight vertices and the edges with no tight end: those are the master's rows.

    The dynamic programme climbs A, and itself keeps components apart at A's tight vertices. So
    `rows`, the resources that need a price, are B's rows and the edges below A's polytomies.
    """

    def __init__(self, n: i64, a: vec[i32], b: vec[i32]) -> None:
        self.n = n
        self.first_a: i64 = len(b)
        self.size: i64 = len(a) + len(b)
        self.parent = vec[i64]([-1] * self.size)
        self.first = vec[i64]([0] * self.size)  # v's subtree is the nodes from first[v] to v
        self.leaf = vec[i64]([-1] * self.size)  # the leaf at a node
        self.degree = vec[i64]([0] * self.size)  # number of edges
        self.heavy = vec[i64]([-1] * self.size)  # the child with the most nodes
        self.room = vec[i64]([0] * self.size)  # how many components can have a node as their top
        self.in_a = vec[i64]([0] * n)  # the node of a leaf
        self.in_b = vec[i64]([0] * n)
        self.a_is_tight = _is_tight(a)
        self.path = vec[i64]([0] * self.size)  # what `span` found
        self.seen = vec[i64]([0] * self.size)
        self.stamp: i64 = 0
        self._lay_out(b, 0, self.in_b)
        self._lay_out(a, self.first_a, self.in_a)
        self.rows = self._rows_before(self.first_a)
        for node in range(self.first_a, self.size - 1):
            if self.degree[self.parent[node]] > 3 and self.leaf[node] < 0:
                self.rows = append(self.rows, 2 * node)

    def _lay_out(self, code: vec[i32], offset: i64, node_of: vec[i64]) -> None:
        parent, first, degree, above = self.parent, self.first, self.degree, parents(code)
        for node in range(offset, offset + len(code)):
            first[node] = node
        for k in range(i64(len(code))):
            node, entry = offset + k, i64(code[k])
            if entry >= 0:
                self.leaf[node] = entry
                node_of[entry] = node
            else:
                self.room[node] = -entry >> 1
            if above[k] >= 0:
                up = offset + i64(above[k])
                parent[node] = up
                first[up] = min(first[up], first[node])
                degree[node] += 1
                degree[up] += 1
                rival = self.heavy[up]
                if rival < 0 or node - first[node] > rival - first[rival]:
                    self.heavy[up] = node

    def rows_of_both(self) -> vec[i64]:
        """The rows of the master."""
        return self._rows_before(self.size)

    def _rows_before(self, end: i64) -> vec[i64]:
        rows, degree = vec[i64](), self.degree
        for node in range(end):
            up, leaf = self.parent[node], self.leaf[node]
            if leaf < 0 and degree[node] <= 3:
                rows = append(rows, 2 * node + 1)
            elif up >= 0 and degree[up] > 3 and (leaf < 0 or self._needs_leaf_row(node)):
                rows = append(rows, 2 * node)
        return rows

    def _needs_leaf_row(self, node: i64) -> bool:
        """A component that uses a leaf's edge does so in both trees, so one row serves."""
        return node < self.first_a and self.degree[self.parent[self.in_a[self.leaf[node]]]] > 3

    def top(self, sets: Components, i: i64, node_of: vec[i64]) -> i64:
        """The lowest common ancestor of set i, in the tree of `node_of`."""
        leaves, parent = sets.leaves, self.parent
        low = self.size
        high: i64 = 0
        for k in range(sets.start(i), sets.ends[i]):
            node = node_of[leaves[k]]
            low, high = min(low, node), max(high, node)
        while low < high:
            low = parent[low]
        return low

    def span(self, sets: Components, i: i64, node_of: vec[i64]) -> i64:
        """Write to `path` the nodes that connect set i, the top one last; return its place."""
        leaves, parent, path, seen = sets.leaves, self.parent, self.path, self.seen
        top = self.top(sets, i, node_of)
        self.stamp += 1
        stamp = self.stamp
        seen[top] = stamp
        count: i64 = 0
        for k in range(sets.start(i), sets.ends[i]):
            node = node_of[leaves[k]]
            while seen[node] != stamp:
                seen[node] = stamp
                path[count] = node
                count += 1
                node = parent[node]
        path[count] = top
        return count

    def use(self, sets: Components, i: i64, node_of: vec[i64], usage: vec[i64], by: i64) -> None:
        """Add `by` to the `usage` of each resource that set i uses in the tree of `node_of`."""
        count, path = self.span(sets, i, node_of), self.path
        for k in range(count):
            edge = 2 * path[k]
            usage[edge] += by
            usage[edge + 1] += by
        usage[2 * path[count] + 1] += by


def _is_tight(code: vec[i32]) -> bool:
    """Whether no node of the tree has more than three edges."""
    for k in range(i64(len(code)) - 1):
        if code[k] < -2:
            return False
    return code[len(code) - 1] >= -3


def trees_of(pair: Pair, with_root: bool) -> Trees:
    """A pair laid out with its more resolved tree as A. `with_root` adds ρ as the leaf n."""
    a, b = pair.a, pair.b
    if with_root:
        a, b = append(append(a[:], i32(pair.n)), -2), append(append(b[:], i32(pair.n)), -2)
    n = pair.n + 1 if with_root else pair.n
    return Trees(n, b, a) if len(b) > len(a) else Trees(n, a, b)
