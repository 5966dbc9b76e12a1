"""Edits that take a tree to a given number of inner nodes, and to more kept triplets."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import breathe
from phyloduck.compute.supertree.hierarchy import NONE, Hierarchy
from phyloduck.compute.supertree.triplets import Triplets

# One climb stops after this many steps. A count, not a time, so that the result is repeatable.
MOST_STEPS: Final = 400_000_000
NEGLIGIBLE: Final = 20_000  # it also stops when a round gains at most one part in so many
INDEX_STEPS: Final = 12  # for each inner node, after an edit
PRUNED_AT_ONCE: Final = 6  # one in so many of the nodes that are still to go


class Support:
    """The weight of the triplets that a tree keeps: in all, and thanks to each node alone."""

    def __init__(self, tree: Hierarchy, triplets: Triplets) -> None:
        self.kept: i64 = 0
        self.alone = vec[i64]([0] * len(tree.parent))
        for z in range(tree.n):
            for entry in range(triplets.offsets[2 * z + 1], triplets.offsets[2 * z + 2]):
                x, y = i64(triplets.first[entry]), i64(triplets.second[entry])
                meeting = i64(tree.parent[tree.branch(x, y)])
                if not tree.holds(meeting, z):
                    self.kept += triplets.weight[entry]
                    if tree.holds(i64(tree.parent[meeting]), z):
                        self.alone[meeting] += triplets.weight[entry]
            breathe()


def prune(tree: Hierarchy, triplets: Triplets, q: i64) -> None:
    """Contract the edges that keep the least, until at most `q` inner nodes are left."""
    while tree.size > q:
        alone = Support(tree, triplets).alone
        ranked = sorted([(int(alone[i64(node)]), int(node)) for node in tree.preorder[1:]])
        is_dropped = vec[bool]([False] * len(tree.parent))
        lost_child = vec[bool]([False] * len(tree.parent))
        for _, node in ranked[: 1 + int(tree.size - q - 1) // PRUNED_AT_ONCE]:
            parent = i64(tree.parent[node])
            if not (is_dropped[parent] or lost_child[node]):
                is_dropped[node] = lost_child[parent] = True
        tree.contract(is_dropped)
        tree.index()


def refine(tree: Hierarchy, q: i64) -> None:
    """Resolve polytomies until there are `q` inner nodes, which loses no triplet."""
    for children in tree.families().values():
        while len(children) > 2 and tree.size < q:
            children[-2:] = [tree.group(children[-2:])]
    tree.index()


class Climb:
    """Moves each subtree in turn to its best place, for as long as that keeps more weight.

    Only triplets with one leaf in the subtree depend on its place. Such a triplet is kept at all
    the places in one subtree, or at all outside one. So `gain[v]` gathers the weight kept from the
    edge above v down, `loss[v]` that lost from v down, and one pass from the root sums them in
    `worth`. Between moves `gain` and `loss` are 0.
    """

    def __init__(self, tree: Hierarchy, triplets: Triplets, most_nodes: i64) -> None:
        self.tree = tree
        self.triplets = triplets
        self.most_nodes = most_nodes
        self.steps: i64 = 0
        self.gained: i64 = 0
        self.gain = vec[i64]([0] * len(tree.parent))
        self.loss = vec[i64]([0] * len(tree.parent))
        self.worth = vec[i64]([0] * len(tree.parent))
        self.is_moving = vec[bool]([False] * tree.n)
        self.partners = vec[i32]()  # the leaves that have a gain

    def run(self) -> None:
        before: i64 = -self.triplets.total - 1
        while self.gained - before > self.triplets.total // NEGLIGIBLE:
            before = self.gained
            for node in range(i64(len(self.tree.parent))):
                if self.steps > MOST_STEPS:
                    return
                if self.tree.parent[node] != NONE:
                    self._improve(node)
                    breathe()

    def _improve(self, node: i64) -> None:
        tree = self.tree
        leaves = vec[i32]([i32(node)])
        if node >= tree.n:
            leaves = vec[i32]([i32(leaf) for leaf in range(tree.n) if tree.holds(node, leaf)])
            self.steps += tree.n
        for leaf in leaves:
            self.is_moving[i64(leaf)] = True
        for leaf in leaves:
            self._weigh(i64(leaf))
        for leaf in leaves:
            self.is_moving[i64(leaf)] = False
        old = i64(tree.parent[node])
        frees_node = tree.degree[old] == 2
        target, is_edge = self._best_place(node, frees_node or tree.size < self.most_nodes)
        if target == old and not is_edge:
            return
        tree.move(node, tree.subdivide(target) if is_edge else target)
        if is_edge or frees_node or node >= tree.n:
            tree.index()
            self.steps += INDEX_STEPS * tree.size

    def _weigh(self, leaf: i64) -> None:
        tree, triplets, is_moving = self.tree, self.triplets, self.is_moving
        start, stop = triplets.offsets[2 * leaf], triplets.offsets[2 * leaf + 2]
        outgroups = triplets.offsets[2 * leaf + 1]
        for entry in range(start, stop):
            first, second = i64(triplets.first[entry]), i64(triplets.second[entry])
            if is_moving[first] or is_moving[second]:
                continue
            branch = tree.branch(first, second)
            if entry >= outgroups:
                self.loss[i64(tree.parent[branch])] += triplets.weight[entry]
                continue
            if branch == first and self.gain[branch] == 0:
                self.partners = append(self.partners, i32(first))
            self.gain[branch] += triplets.weight[entry]
        self.steps += stop - start

    def _best_place(self, node: i64, may_add: bool) -> tuple[i64, bool]:
        """A node to hang `node` from, or if it says so the edge above one. A tie stays put."""
        tree, gain, loss, worth = self.tree, self.gain, self.loss, self.worth
        old = i64(tree.parent[node])
        for each in tree.preorder:
            inner, parent = i64(each), i64(tree.parent[i64(each)])
            worth[inner] = (i64(0) if parent == NONE else worth[parent]) + gain[inner] - loss[inner]
        best, is_edge, most = old, False, worth[old]
        # No place inside the moving subtree has a gain or a loss, so none beats `old`.
        for each in tree.preorder:
            inner = i64(each)
            if worth[inner] > most:
                best, is_edge, most = inner, False, worth[inner]
            if may_add and worth[inner] + loss[inner] > most:
                best, is_edge, most = inner, True, worth[inner] + loss[inner]
            gain[inner] = loss[inner] = 0
        for each in self.partners:
            leaf = i64(each)
            if may_add and worth[i64(tree.parent[leaf])] + gain[leaf] > most:
                best, is_edge, most = leaf, True, worth[i64(tree.parent[leaf])] + gain[leaf]
            gain[leaf] = 0
        self.partners = vec[i32]()
        self.steps += tree.size
        self.gained += most - worth[old]
        return best, is_edge
