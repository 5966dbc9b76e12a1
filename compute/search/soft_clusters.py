"""Finds the shared clusters that polytomies hide (Li 2014, section 7.1).

A *soft cluster* is a set of leaves made of some of one node's children in each tree. Some best
pair of resolutions has it as an ordinary cluster. Li tries subsets of children, and only where
one side is a whole node; the method here takes subsets on both sides, in O(n log n).
"""

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.codes import parents
from phyloduck.compute.forests.pair import Pair
from phyloduck.compute.forests.rerooting import subtree_starts
from phyloduck.compute.search.clusters import NONE, matching_nodes


class _Ancestors:
    """Searches the path from a node to the root in O(log n), by Myers's jump pointers."""

    def __init__(self, code: vec[i32]) -> None:
        self.parent = parents(code)
        self.start = subtree_starts(code)
        root: i64 = len(code) - 1
        self.jump = vec[i32]([i32(root)] * len(code))
        depth = vec[i32]([0] * len(code))
        for node in range(root - 1, -1, -1):
            above = i64(self.parent[node])
            near = i64(self.jump[above])
            far = i64(self.jump[near])
            depth[node] = depth[above] + 1
            is_even = depth[above] - depth[near] == depth[near] - depth[far]
            self.jump[node] = i32(far if is_even else above)

    def spans(self, node: i64, low: i64, high: i64) -> bool:
        return node >= high and i64(self.start[node]) <= low

    def below_span(self, node: i64, low: i64, high: i64) -> i64:
        """The highest ancestor of `node` that does not hold both `low` and `high`."""
        while not self.spans(i64(self.parent[node]), low, high):
            far = i64(self.jump[node])
            node = i64(self.parent[node]) if self.spans(far, low, high) else far
        return node


class _Refinement:
    """A tree with trial nodes put into its polytomies, as another tree suggests.

    Each node of the guide, in postorder, ties together the children of its lowest common
    ancestor that hold its leaves. A soft cluster's children are tied to one another before any
    is tied to an outsider, so it gets a node. `is_trial[node]` marks the new nodes of `code`.
    """

    def __init__(self, n: i64, code: vec[i32], guide: vec[i32]) -> None:
        ancestors = _Ancestors(code)
        self.parent = vec[i32]([NONE] * (2 * len(code)))
        self.top = vec[i32]([NONE] * (2 * len(code)))  # union-find over the trial nodes
        self.size: i64 = len(code)
        place = vec[i32]([0] * n)
        for node in range(i64(len(code))):
            self.parent[node] = ancestors.parent[node]
            if code[node] >= 0:
                place[i64(code[node])] = i32(node)

        lows = vec[i32]([0] * n)  # stacks: each open subtree's first and last leaf in `code`
        highs = vec[i32]([0] * n)
        depth: i64 = 0
        for entry in guide:
            if entry >= 0:
                lows[depth] = highs[depth] = place[i64(entry)]
                depth += 1
                continue
            first = depth + i64(entry)
            low, high = lows[first], highs[first]
            for child in range(first + 1, depth):
                low, high = min(low, lows[child]), max(high, highs[child])
            branch = ancestors.below_span(i64(lows[first]), i64(low), i64(high))
            for child in range(first + 1, depth):
                self._tie(branch, ancestors.below_span(i64(lows[child]), i64(low), i64(high)))
            lows[first], highs[first] = low, high
            depth = first + 1

        self.code = vec[i32]([0] * self.size)
        self.is_trial = vec[i32]([0] * self.size)
        self._write(code)

    def _find(self, node: i64) -> i64:
        top = node
        while self.top[top] != NONE:
            top = i64(self.top[top])
        while node != top:
            following = i64(self.top[node])
            self.top[node] = i32(top)
            node = following
        return top

    def _tie(self, x: i64, y: i64) -> None:
        x, y = self._find(x), self._find(y)
        if x != y:
            self.parent[self.size] = self.parent[x]
            self.parent[x] = self.parent[y] = self.top[x] = self.top[y] = i32(self.size)
            self.size += 1

    def _write(self, original: vec[i32]) -> None:
        """Turn `parent` into a code. A node left with one child gives that child its standing."""
        first_child = vec[i32]([NONE] * self.size)
        next_sibling = vec[i32]([NONE] * self.size)
        degree = vec[i32]([0] * self.size)
        for node in range(self.size):
            above = i64(self.parent[node])
            if above != NONE:
                next_sibling[node] = first_child[above]
                first_child[above] = i32(node)
                degree[above] += 1
        written: i64 = 0
        current: i64 = len(original) - 1
        while current != NONE:
            child = i64(first_child[current])
            if child != NONE:
                first_child[current] = next_sibling[child]
                current = child
                continue
            if degree[current] == 1:
                self.is_trial[written - 1] = 0
            else:
                self.code[written] = -degree[current] if degree[current] else original[current]
                self.is_trial[written] = 1 if current >= len(original) else 0
                written += 1
            current = i64(self.parent[current])
        self.code = self.code[:written]

    def without_trials(self) -> vec[i32]:
        """The code with the nodes that are still on trial contracted."""
        kept = vec[i32]([0] * len(self.code))
        widths = vec[i32]([0] * len(self.code))  # a stack: the children each subtree hands up
        size: i64 = 0
        depth: i64 = 0
        for node in range(i64(len(self.code))):
            width: i32 = 0
            for _step in range(i64(-self.code[node])):
                depth -= 1
                width += widths[depth]
            if not self.is_trial[node]:
                kept[size] = -width if width else self.code[node]
                size += 1
                width = 1
            widths[depth] = width
            depth += 1
        return kept[:size]


def with_soft_clusters(pair: Pair) -> Pair:
    """The pair with a node in both trees for each soft cluster; its distance is the same.

    A union of smaller clusters or leaves that are siblings in both trees may be left out, as
    `reductions.Twins` deals with those.
    """
    a = _Refinement(pair.n, pair.a, pair.b)
    b = _Refinement(pair.n, pair.b, pair.a)
    match = matching_nodes(pair.n, a.code, b.code)
    for node in range(i64(len(match))):
        if match[node] != NONE:
            b.is_trial[node] = a.is_trial[i64(match[node])] = 0
    return Pair(pair.n, a.without_trials(), b.without_trials())
