"""Builds a network that displays two trees from their acyclic agreement forest.

Each component becomes a binary tree that resolves both trees on its leaves. Each but the root's
gets a reticulation, whose two parents lie where the component hangs in the two trees.
A component hangs only from earlier ones, so no cycle forms.
"""

from graphlib import TopologicalSorter

import numpy as np
from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.codes import to_array
from phyloduck.compute.forests.checker import Checker
from phyloduck.compute.forests.embedding import Embedding
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.forests.rerooting import rooted_at_split
from phyloduck.compute.tile import Topology


def network_of(pair: Pair, forest: Forest, taxa: vec[i32]) -> Topology:
    """A binary network that displays a resolution of each tree, leaf x being `taxa[x]`.

    It has `forest.upper` reticulations, or one fewer if the root's component is empty, and is a
    tree if that makes none. A best-root forest's roots are applied. Takes O(n log n) time.
    """
    checker = Checker()
    flaw = checker.find_flaw(pair, forest, "acyclic")
    if flaw is not None:
        raise ValueError(flaw.describe([f"taxon {taxon}" for taxon in taxa]))
    component = [int(part) for part in forest.component]
    network = _Network(component, _ranks(checker.trees, component))
    network.resolve_components(checker.trees)
    network.hang_components(rooted_at_split(pair.a, forest.a_root) if forest.a_root else pair.a)
    network.hang_components(rooted_at_split(pair.b, forest.b_root) if forest.b_root else pair.b)
    code = np.array(network.code([int(taxon) for taxon in taxa]), dtype=np.int32)
    return Topology(code, to_array(taxa), True, True, is_network=len(network.reticulation) > 0)


def _ranks(trees: list[Embedding], component: list[int]) -> dict[int, int]:
    """The place of each component with leaves, in an order that has hosts before their guests."""
    parts = set(component)
    hosts = {part: [int(tree.host[part]) for tree in trees] for part in parts if part}
    order = [part for part in TopologicalSorter({0: [], **hosts}).static_order() if part in parts]
    return {part: rank for rank, part in enumerate(order)}


class _Branch:
    """The leaves of one component in one subtree, and the network edge that leads to them."""

    def __init__(self, least: int, size: int, edge: int) -> None:
        self.least = least
        self.size = size
        self.edge = edge


class _Network:
    """A network as it grows. Nodes 0 to n - 1 are the leaves.

    Edge e runs from `tail[e]` to `head[e]`, and its tail is -1 until it is attached. A cluster of
    a component is known by its least leaf and its size, and `edge_above` gives its edge.
    """

    def __init__(self, component: list[int], rank: dict[int, int]) -> None:
        self.component = component
        self.rank = rank
        self.size = np.bincount(component).tolist()
        self.nodes = len(component)
        self.head = list(range(self.nodes))
        self.tail = [-1] * self.nodes
        self.edge_above = {(leaf, 1): leaf for leaf in range(self.nodes)}
        self.reticulation: dict[int, int] = {}  # by component

    def _add_node(self) -> int:
        self.nodes += 1
        return self.nodes - 1

    def _add_edge(self, tail: int, head: int) -> int:
        self.tail.append(tail)
        self.head.append(head)
        return len(self.head) - 1

    def _join(self, edge: int, loose: int) -> int:
        """Attach a loose edge to a new node on `edge`, and give the edge above that node."""
        node = self._add_node()
        above = self._add_edge(self.tail[edge], node)
        self.tail[edge] = self.tail[loose] = node
        return above

    def resolve_components(self, trees: list[Embedding]) -> None:
        """Build the components' trees from the clusters of both trees, smallest first."""
        n = len(self.component)
        clusters: list[tuple[int, list[int]]] = []  # its size, and a leaf below each child
        for tree in trees:
            below: list[list[int]] = [[node] if node < n else [] for node in range(tree.nodes)]
            for node in range(len(below)):
                if tree.parent[node] >= 0:
                    below[tree.parent[node]].append(below[node][0])
                if node >= n:
                    clusters.append((int(tree.leaf_count[node]), below[node]))
        leader = list(range(n))  # union-find; the least leaf leads
        size = [1] * n
        for _, leaves in sorted(clusters):
            least, *others = sorted({_find(leader, leaf) for leaf in leaves})
            for other in others:
                edges = self.edge_above[least, size[least]], self.edge_above[other, size[other]]
                leader[other] = least
                size[least] += size[other]
                self.edge_above[least, size[least]] = self._join(*edges)

    def hang_components(self, code: vec[i32]) -> None:
        """Give each reticulation the parent that one tree asks for.

        Of the components that reach a node, the earliest goes on up and the others hang from it.
        """
        stack: list[_Branch] = []
        for entry in code:
            if entry >= 0:
                stack.append(self._branch(int(entry), 1))
                continue
            groups: dict[int, list[_Branch]] = {}
            for _ in range(i64(-entry)):
                branch = stack.pop()
                groups.setdefault(self.rank[self.component[branch.least]], []).append(branch)
            earliest, *later = (self._united(groups[rank]) for rank in sorted(groups))
            for branch in later:
                earliest.edge = self._join(earliest.edge, branch.edge)
            stack.append(earliest)

    def _united(self, group: list[_Branch]) -> _Branch:
        if len(group) == 1:
            return group[0]
        return self._branch(min(each.least for each in group), sum(each.size for each in group))

    def _branch(self, least: int, size: int) -> _Branch:
        """A cluster's branch. That of a whole component is a new edge into its reticulation."""
        edge, part = self.edge_above[least, size], self.component[least]
        if size == self.size[part] and self.rank[part] > 0:
            if part not in self.reticulation:
                self.reticulation[part] = self.tail[edge] = self._add_node()
            edge = self._add_edge(-1, self.reticulation[part])
        return _Branch(least, size, edge)

    def code(self, taxa: list[int]) -> list[int]:
        """The network's code, or a tree's if there is no reticulation: see `Topology`."""
        children: dict[int, list[int]] = {}
        for tail, head in zip(self.tail, self.head, strict=True):
            children.setdefault(tail, []).append(head)
        code: list[int] = []
        number: dict[int, int] = {}
        stack = children[-1]
        while stack:
            below = children.get(stack[-1], [])
            waiting = [child for child in below if child not in number]
            if waiting:
                stack.append(waiting[0])
                continue
            node = stack.pop()
            number[node] = len(number)
            code.append(-len(below) if below else taxa[node])
            if self.reticulation:
                code.extend(number[child] for child in below)
        return code


def _find(leader: list[int], leaf: int) -> int:
    while leader[leaf] != leaf:
        leader[leaf] = leader[leader[leaf]]
        leaf = leader[leaf]
    return leaf
