"""The best forest so far, and the repair that turns overlapping components into a forest."""

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.forests.pair import Forest
from phyloduck.compute.pricing.trees import Components, Trees


class Incumbent:
    """A forest's `worth` is its leaves less its components. Leaves share one by `label`.

    The search looks only for forests worth more than `to_beat`, which is at least `worth`.
    """

    def __init__(self, trees: Trees) -> None:
        self.trees = trees
        self.worth: i64 = 0
        self.to_beat: i64 = 0
        self.label = vec[i32]([i32(x) for x in range(trees.n)])
        self.apart_in_b = Components(trees.n)
        self.apart = Components(trees.n)
        self.taken = vec[i64]([0] * trees.size)  # edges in use hold `round`
        self.round: i64 = 0
        self.piece = vec[i64]([0] * trees.size)  # the top of the piece that a node lies in
        self.slot = vec[i64]([0] * trees.size)
        self.barred: i64 = -1

    def bar(self, leaf: i64) -> None:
        """Accept only forests with `leaf` alone. The present one would lose one to be so."""
        self.barred = leaf
        self.worth -= 1
        self.to_beat = self.worth

    def offer(self, sets: Components, apart_in_a: bool) -> None:
        """Split components where they meet earlier ones, and keep the forest if it is better."""
        forest = self.apart_in_b
        self._separate(sets, self.trees.in_b, forest)
        if not apart_in_a and forest.size() - forest.count > self.worth:
            self._separate(forest, self.trees.in_a, self.apart)
            forest = self.apart
        if forest.size() - forest.count > self.worth:
            self.worth = forest.size() - forest.count
            self.to_beat = max(self.to_beat, self.worth)
            for x in range(self.trees.n):
                self.label[x] = i32(x)
            for i in range(forest.count):
                for k in range(forest.start(i), forest.ends[i]):
                    self.label[forest.leaves[k]] = i32(forest.leaves[forest.start(i)])

    def forest(self, n: i64, lower: i64) -> Forest:
        """The forest on the first n leaves. Component 0 is the very last leaf's, often ρ."""
        label = self.label
        number, component = vec[i32]([-1] * len(label)), label[:]
        count: i32 = 0
        for x in range(self.trees.n - 1, -1, -1):
            if number[i64(label[x])] < 0:
                number[i64(label[x])] = count
                count += 1
            component[x] = number[i64(label[x])]
        return Forest(component[:n], lower, i64(count) - 1)

    def _separate(self, sets: Components, node_of: vec[i64], into: Components) -> None:
        """Cutting a component's edges in one tree leaves pieces that are apart in the other."""
        trees, taken, path = self.trees, self.taken, self.trees.path
        self.round += 1
        if self.barred >= 0:
            taken[node_of[self.barred]] = self.round
        into.count = 0
        for i in range(sets.count):
            edges = trees.span(sets, i, node_of)
            is_free = True
            for k in range(edges):
                if taken[path[k]] == self.round:
                    is_free = False
            if is_free:
                into.copy(sets, i)
                self._take(edges)
                continue
            first = into.count
            self._split(sets, i, node_of, edges, into)
            for piece in range(first, into.count):
                self._take(trees.span(into, piece, node_of))

    def _take(self, edges: i64) -> None:
        taken, path, now = self.taken, self.trees.path, self.round
        for k in range(edges):
            taken[path[k]] = now

    def _split(
        self, sets: Components, i: i64, node_of: vec[i64], edges: i64, into: Components
    ) -> None:
        """Add the pieces of two or more leaves that free edges hold together. Set i is spanned."""
        path, parent, taken = self.trees.path, self.trees.parent, self.taken
        piece, slot, leaves = self.piece, self.slot, sets.leaves
        for k in range(edges + 1):
            node = path[k]
            slot[node] = 0
            piece[node] = node if k == edges or taken[node] == self.round else -1
        for k in range(sets.start(i), sets.ends[i]):
            node = top = node_of[leaves[k]]
            while piece[top] < 0:
                top = parent[top]
            top = piece[top]
            while piece[node] < 0:
                piece[node] = top
                node = parent[node]
            slot[top] += 1
        for k in range(edges + 1):
            size, slot[path[k]] = slot[path[k]], -1
            if size > 1:
                into.reserve(size)
                slot[path[k]] = into.size()
                into.close(into.size() + size)
        for k in range(sets.start(i), sets.ends[i]):
            top = piece[node_of[leaves[k]]]
            if slot[top] >= 0:
                into.leaves[slot[top]] = leaves[k]
                slot[top] += 1
