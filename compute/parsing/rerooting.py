"""Moving the root, by outgroup or to the midpoint. Lengths and supports stay with their edges."""

import math
from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.forests.rerooting import subtree_starts
from phyloduck.compute.parsing.editing import suppressed
from phyloduck.compute.parsing.names import NONE, Taxa, taxon_key
from phyloduck.compute.parsing.tree import MISSING, Tree, leaves_before

_ROUNDING: Final = 1e-12  # a midpoint this close to a node, as a share of the path, is at it


def ancestors(first: vec[i32], node: i64) -> vec[i32]:
    """The path from `node` to the root, both included."""
    path = vec[i32]([i32(node)])
    for other in range(node + 1, i64(len(first))):
        if i64(first[other]) <= node:
            path = append(path, i32(other))
    return path


def hang(code: vec[i32], node: i64) -> tuple[vec[i32], vec[i32]]:
    """The tree with the inner `node` as its root, and the old number of each new node.

    A former parent becomes the last child. The old root may be left with one child.
    """
    first = subtree_starts(code)
    path = ancestors(first, node)
    origin = vec[i32](capacity=len(code))
    for below in range(i64(first[node]), node):
        origin = append(origin, i32(below))
    for step in range(1, i64(len(path))):
        child = i64(path[step - 1])
        for before in range(i64(first[i64(path[step])]), i64(first[child])):
            origin = append(origin, i32(before))
        for after in range(child + 1, i64(path[step])):
            origin = append(origin, i32(after))
    for step in range(i64(len(path)) - 1, -1, -1):
        origin = append(origin, path[step])
    hung = vec[i32]([code[i64(old)] for old in origin])
    hung[len(code) - len(path)] += 1
    hung[len(code) - 1] -= 1
    return hung, origin


def _rooted_at(tree: Tree, node: i64) -> Tree:
    code, origin = hang(tree.code, node)
    rooted = tree.selected(code, origin)
    root = rooted.root()
    # The path to the old root now ends the code, backwards; its edges change hands.
    place = root
    while i64(origin[place]) != tree.root():
        place -= 1
        rooted.copy_edge(place, tree, i64(origin[place + 1]))
    rooted.set_length(root, MISSING)
    rooted.clear_support(root)
    rooted.is_rooted = True
    return rooted


def _rooted_above(tree: Tree, node: i64, height: float) -> Tree:
    """The tree with a new root on the edge above `node`, at `height` from it."""
    size: i64 = len(tree.code)
    origin = vec[i32]([i32(new if new <= node else new - 1) for new in range(size + 1)])
    code = vec[i32]([tree.code[i64(old)] for old in origin])
    code[node + 1] = -1
    divided = tree.selected(code, origin)
    divided.name[node + 1] = NONE
    divided.set_length(node, height)
    divided.set_length(node + 1, tree.length[node] - height)
    return _rooted_at(divided, node + 1)


def _unrooted(tree: Tree) -> Tree:
    tree.is_rooted = False
    return suppressed(tree)


class _Sides:
    """How many leaves, and how many of the outgroup, lie below each node of a tree."""

    def __init__(self, tree: Tree, outgroup: set[int]) -> None:
        code = tree.code
        self.first = subtree_starts(code)
        self.before = leaves_before(code)
        self.marked_before = vec[i32]([0] * (len(code) + 1))
        for node in range(i64(len(code))):
            is_marked = code[node] >= 0 and code[node] in outgroup
            self.marked_before[node + 1] = self.marked_before[node] + (1 if is_marked else 0)
        self.root = tree.root()
        self.code = code

    def leaves(self, node: i64) -> i64:
        return i64(self.before[node + 1] - self.before[i64(self.first[node])])

    def marked(self, node: i64) -> i64:
        return i64(self.marked_before[node + 1] - self.marked_before[i64(self.first[node])])

    def separates(self, node: i64) -> bool:
        """Whether the edge above `node` has the outgroup on one side, the rest on the other."""
        if self.marked(node) == 0:
            return self.leaves(node) == self.leaves(self.root) - self.marked(self.root)
        return self.leaves(node) == self.marked(node) == self.marked(self.root)

    def free_branches(self, node: i64) -> list[int]:
        """The edges at `node` that lead to no outgroup leaf, each given by its lower end."""
        branches: list[int] = []
        child = node - 1
        for _child in range(i64(-self.code[node])):
            if self.marked(child) == 0:
                branches.append(child)
            child = i64(self.first[child]) - 1
        if node != self.root and self.marked(node) == self.marked(self.root):
            branches.append(node)
        return branches

    def ingroup_size(self, node: i64) -> i64:
        """The leaves on the free branches at `node`; 0 unless it is between outgroup leaves."""
        branches = self.free_branches(node)
        degree = i64(-self.code[node]) + (0 if node == self.root else 1)
        if degree - len(branches) < 2:
            return 0
        size: i64 = 0
        for branch in branches:
            is_upward = branch == node
            size += self.leaves(self.root) - self.leaves(node) if is_upward else self.leaves(branch)
        return size

    def least_name(self, node: i64, taxa: Taxa) -> str:
        """The alphabetically first name on the free branches at `node`."""
        entries: list[int] = []
        for branch in self.free_branches(node):
            start = i64(self.first[branch])
            if branch == node:
                entries += list(self.code[:start]) + list(self.code[node + 1 :])
            else:
                entries += list(self.code[start : branch + 1])
        return min([taxon_key(taxa.name(entry)) for entry in entries if entry >= 0])


def rooted_on_outgroup(tree: Tree, outgroup: set[int], taxa: Taxa) -> tuple[Tree, bool]:
    """The tree rooted between `outgroup` and the rest, and whether an edge separates them.

    If none does, the root goes where the most taxa lie on branches without any of the outgroup:
    on that branch if there is one, and at their common node if there are several. The tree must
    have leaves both in and outside the outgroup.
    """
    if tree.root_degree() == 2 and _Sides(tree, outgroup).separates(tree.root() - 1):
        tree.is_rooted = True
        return tree, True
    tree = _unrooted(tree)
    sides = _Sides(tree, outgroup)
    for node in range(tree.root()):
        if sides.separates(node):
            if len(tree.code) == 3:
                tree.is_rooted = True
                return tree, True
            return _rooted_above(tree, node, tree.length[node] / 2), True
    largest: i64 = 1
    best: list[int] = []
    for node in range(tree.root() + 1):
        size = sides.ingroup_size(node) if tree.code[node] < 0 else 0
        if size > largest:
            largest = size
            best.clear()
        if size == largest:
            best.append(node)
    choice = best[0]
    if len(best) > 1:
        choice = min([(sides.least_name(tied, taxa), tied) for tied in best])[1]
    branches = sides.free_branches(choice)
    if len(branches) > 1:
        return _rooted_at(tree, choice), False
    return _rooted_above(tree, branches[0], tree.length[branches[0]] / 2), False


def rooted_at_midpoint(tree: Tree) -> Tree:
    """The tree rooted halfway along its longest path; unrooted if its lengths do not tell.

    Negative lengths count as 0.
    """
    tree = _unrooted(tree)
    first = subtree_starts(tree.code)
    height = vec[float]([0.0] * len(first))  # of each node, over its farthest leaf
    farthest = vec[i32]([i32(node) for node in range(i64(len(first)))])
    diameter = 0.0
    deep_end: i64 = NONE  # the end of the longest path that is farther from its top
    for node in range(i64(len(first))):
        second = 0.0
        child = node - 1
        for rank in range(i64(-tree.code[node])):
            if math.isnan(tree.length[child]) or math.isinf(tree.length[child]):
                return tree
            reach = height[child] + max(0.0, tree.length[child])
            if rank == 0 or reach > height[node]:
                second = height[node]
                height[node] = reach
                farthest[node] = farthest[child]
            else:
                second = max(second, reach)
            child = i64(first[child]) - 1
        if height[node] + second > diameter:
            diameter = height[node] + second
            deep_end = i64(farthest[node])
    if deep_end == NONE or math.isinf(diameter):
        return tree
    if len(first) == 3:
        tree.set_length(0, diameter / 2)
        tree.set_length(1, diameter / 2)
        tree.is_rooted = True
        return tree
    path = ancestors(first, deep_end)
    step: i64 = 1
    while height[i64(path[step])] < diameter * (0.5 - _ROUNDING):
        step += 1
    if height[i64(path[step])] <= diameter * (0.5 + _ROUNDING):
        return _rooted_at(tree, i64(path[step]))
    below = i64(path[step - 1])
    return _rooted_above(tree, below, diameter / 2 - height[below])


def count_outgroup(tree: Tree, outgroup: set[int]) -> tuple[set[int], bool]:
    """The taxa of `outgroup` that the tree has, and whether it has any other."""
    found: set[int] = set()
    has_ingroup = False
    for entry in tree.code:
        if entry >= 0:
            if entry in outgroup:
                found.add(entry)
            else:
                has_ingroup = True
    return found, has_ingroup
