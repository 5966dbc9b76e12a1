"""The order in which to sweep a network from its root down."""

import numpy as np
from numpy.typing import NDArray

from phyloduck.compute.clock import breathe
from phyloduck.compute.tile import Topology


class Step:
    """A node of the sweep. An inner node is *open* from its own step to its last child's.

    It holds `slot` meanwhile; `parents` are the slots of its parents, and `closes` those of
    them that have no later child. A leaf has a `rank` among the taxa, and an inner node has -1.
    """

    def __init__(self, slot: int, rank: int, parents: list[int], closes: list[int]) -> None:
        self.slot = slot
        self.rank = rank
        self.parents = parents
        self.closes = closes


class Schedule:
    """The leaves among `taxa` and their ancestors, parents first. `width` slots are enough.

    The order is depth first with the small side first, so a block is closed soon after it opens
    and few nodes are open at once: O(log n) in a tree.
    """

    def __init__(self, topology: Topology, taxa: NDArray[np.int32]) -> None:
        ranks, children = _nodes(topology, {taxon: i for i, taxon in enumerate(taxa.tolist())})
        parents: list[list[int]] = [[] for _ in children]
        weights: list[float] = []  # paths to a chosen leaf
        for node, below in enumerate(children):
            below[:] = sorted({c for c in below if weights[c]}, key=lambda c: (-weights[c], c))
            weights.append(sum([weights[child] for child in below], float(ranks[node] >= 0)))
            for child in below:
                parents[child].append(node)
            breathe()
        parents_left = [len(each) for each in parents]
        children_left = [len(each) for each in children]
        slots = [-1] * len(children)
        free: list[int] = []
        self.width = 0
        self.steps: list[Step] = []
        ready = [len(children) - 1]
        while ready:
            node = ready.pop()
            if ranks[node] < 0:
                slots[node] = free.pop() if free else self.width
                self.width = max(self.width, slots[node] + 1)
            for parent in parents[node]:
                children_left[parent] -= 1
            closes = [slots[parent] for parent in parents[node] if not children_left[parent]]
            free += closes
            above = [slots[parent] for parent in parents[node]]
            self.steps.append(Step(slots[node], ranks[node], above, closes))
            for child in children[node]:
                parents_left[child] -= 1
                if not parents_left[child]:
                    ready.append(child)


def _nodes(topology: Topology, rank_of: dict[int, int]) -> tuple[list[int], list[list[int]]]:
    """Each node's rank, or -1, and its children. Children come before their parents."""
    code: list[int] = topology.code.tolist()
    ranks: list[int] = []
    children: list[list[int]] = []
    subtrees: list[int] = []
    at = 0
    while at < len(code):
        entry, degree = code[at], max(0, -code[at])
        at += 1
        ranks.append(rank_of.get(entry, -1))
        if topology.is_network:
            children.append(code[at : at + degree])
            at += degree
        else:
            children.append([subtrees.pop() for _ in range(degree)])
            subtrees.append(len(children) - 1)
    return ranks, children
