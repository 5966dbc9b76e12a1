"""The places where a tree may be rooted, and how little moving the root can change."""

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.codes import parents, restrict
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.forests.rerooting import rooted_at, subtree_starts
from phyloduck.compute.search.clusters import NONE
from phyloduck.compute.search.soft_clusters import with_soft_clusters


class Rootings:
    """A tree's *places* for a root: its inner nodes in postorder, or just its own root.

    A root at a node is a soft polytomy, so it stands for every edge around that node and every
    edge that resolves it. Moving a root across one binary node is one rSPR move. So the distance
    at a place is at least that at a neighbour less the place's `toll`, its degree minus two.
    `above[place]` is the next place towards the last.
    """

    def __init__(self, code: vec[i32], is_rooted: bool) -> None:
        self.code = code
        self.node = vec[i32]()
        self.toll = vec[i32]()
        last: i64 = len(code) - 1
        place_of = vec[i32]([0] * len(code))
        for node in range(last if is_rooted else 0, last + 1):
            if code[node] < 0:
                place_of[node] = i32(len(self.node))
                self.node = append(self.node, i32(node))
                self.toll = append(self.toll, -code[node] - (2 if node == last else 1))
        self.count: i64 = len(self.node)
        parent = parents(code)
        self.above = vec[i32]([place_of[i64(parent[i64(each)])] for each in self.node])

    def rooted(self, place: i64) -> vec[i32]:
        return self.code if place == self.count - 1 else rooted_at(self.code, i64(self.node[place]))

    def spread(self, lower: vec[i32]) -> None:
        """Raise the lower bound at each place to what the others imply. O(n)."""
        above, toll = self.above, self.toll
        for place in range(self.count - 1):
            other = i64(above[place])
            lower[other] = max(lower[other], lower[place] - toll[other])
        for place in range(self.count - 2, -1, -1):
            lower[place] = max(lower[place], lower[i64(above[place])] - toll[place])

    def beside(self, leaf: i64) -> i64:
        """The place next to a leaf, or the only one."""
        parent = parents(self.code)
        for node in range(i64(len(self.code))):
            if i64(self.code[node]) == leaf:
                for place in range(self.count):
                    if self.node[place] == parent[node]:
                        return place
        return 0


def steady_leaf(pair: Pair, forest: Forest) -> i64:
    """A leaf to root both trees beside, which an unrooted forest suggests has not moved.

    It is in the largest component or, if a tree is rooted, the highest there that is not alone.
    """
    sizes = vec[i32]([0] * (forest.upper + 1))
    least: i32 = 1
    for label in forest.component:
        sizes[i64(label)] += 1
        least = max(least, sizes[i64(label)])
    if pair.a_is_rooted or pair.b_is_rooted:
        least = min(least, i32(2))
    code = pair.b if pair.b_is_rooted else pair.a
    parent = parents(code)
    depth = vec[i32]([0] * len(code))
    best: i64 = NONE
    for node in range(i64(len(code)) - 2, -1, -1):
        depth[node] = depth[i64(parent[node])] + 1
        leaf = i64(code[node])
        is_steady = leaf >= 0 and sizes[i64(forest.component[leaf])] >= least
        if is_steady and (best == NONE or depth[node] <= depth[best]):
            best = node
    return i64(code[best])


def _branches(n: i64, code: vec[i32]) -> vec[i32]:
    """For each leaf, which child of the root it is under, counting from 0."""
    start = subtree_starts(code)
    branch = vec[i32]([0] * n)
    child: i64 = len(code) - 2
    for number in range(i64(-code[len(code) - 1])):
        for node in range(i64(start[child]), child + 1):
            if code[node] >= 0:
                branch[i64(code[node])] = i32(number)
        child = i64(start[child]) - 1
    return branch


def root_side(code: vec[i32], other: vec[i32], forest: Forest) -> vec[i32]:
    """The leaves under some of the root's children, such that the forest allows that split.

    The forest agrees with the rooted codes `code` and `other`. If a component passes through
    the root, the split keeps its branches together; if it has them all, the split is one that
    the other tree allows on that component.
    """
    n: i64 = len(forest.component)
    branch = _branches(n, code)
    first_branch = vec[i32]([NONE] * (forest.upper + 1))
    passing: i32 = NONE
    for leaf in range(n):
        label = forest.component[leaf]
        if first_branch[i64(label)] == NONE:
            first_branch[i64(label)] = branch[leaf]
        elif first_branch[i64(label)] != branch[leaf]:
            passing = label

    is_chosen = vec[i32]([0] * i64(-code[len(code) - 1]))
    members = vec[i32]()
    relabel = vec[i32]([NONE] * n)
    for leaf in range(n):
        if forest.component[leaf] == passing:
            is_chosen[i64(branch[leaf])] = 1
            relabel[leaf] = i32(len(members))
            members = append(members, i32(leaf))
    if passing == NONE:
        is_chosen[0] = 1
    elif 0 not in is_chosen:
        pair = Pair(len(members), restrict(code, relabel), restrict(other, relabel))
        shared_branch = _branches(pair.n, with_soft_clusters(pair).a)
        for i in range(pair.n):
            is_chosen[i64(branch[i64(members[i])])] = 0 if shared_branch[i] else 1
    return vec[i32]([i32(leaf) for leaf in range(n) if is_chosen[i64(branch[leaf])]])
