"""Branch and price: the search for a forest that meets the bound."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.pricing.ascent import Ascent
from phyloduck.compute.pricing.generation import Generation
from phyloduck.compute.pricing.incumbent import Incumbent
from phyloduck.compute.pricing.master import TOLERANCE
from phyloduck.compute.pricing.node import Node
from phyloduck.compute.pricing.pricer import UNIT, Pricer
from phyloduck.compute.pricing.states import States

_FIRST_PRICE: Final = UNIT * 3 // 10
_PACE: Final = 0.6
_ROOT_STEPS: Final = 80
_CHILD_STEPS: Final = 20
# Where one tree is tight, branching on subgradient steps alone is quicker than solving each
# node's linear program. With polytomies in both, the steps converge too slowly for that.
_NODES_BY_ASCENT: Final = 2000
_STEPS_BEFORE_MASTER: Final = 200


class BranchAndPrice:
    """Depth-first search that cuts or forces an edge which the relaxation uses in part.

    Without `uses_ascent`, every node goes straight to the master.
    """

    def __init__(
        self, states: States, incumbent: Incumbent, deadline: Deadline, uses_ascent: bool
    ) -> None:
        self.trees = states.trees
        self.incumbent = incumbent
        self.deadline = deadline
        self.uses_ascent = uses_ascent
        self.ascent = Ascent(Pricer(states), incumbent, deadline)
        self.generation: Generation | None = None
        self.first_price = vec[i64]([0] * (2 * states.trees.size))
        for row in states.trees.rows:
            self.first_price[row] = _FIRST_PRICE

    def run(self, ceiling: i64, cut: vec[i64]) -> i64:
        """Improve the incumbent, and bound the worth of the forests that use no `cut` edge.

        `ceiling` is such a bound that is already known. A later run starts from this one's prices.
        """
        root = Node(ceiling, self.first_price, cut)
        stack = [root]
        explored: i64 = 0
        highest: i64 = 0  # of the ceilings of the nodes that have no children
        while stack:
            node = stack.pop()
            children: list[Node] = []
            if node.ceiling > self.incumbent.to_beat and not self.deadline.is_over:
                children = self._explore(node, explored)
                explored += 1
            if not children:
                highest = max(highest, node.ceiling)
            stack += children
        self.first_price = root.price
        return max(highest, self.incumbent.worth)

    def _explore(self, node: Node, explored: i64) -> list[Node]:
        """Bound a node and return its children, the more promising last; none if it ends here."""
        ascent = self.ascent
        if self.uses_ascent and self.trees.a_is_tight and explored < _NODES_BY_ASCENT:
            ascent.start(node, _PACE)
            if not ascent.run(node, _CHILD_STEPS if explored else _ROOT_STEPS):
                return []
            usage = vec[float]([0.0] * len(node.price))
            if not ascent.estimate_usage(node, usage):
                return []
            if children := self._on_an_edge(node, usage):
                return children
        elif self.uses_ascent and explored == 0:
            ascent.start(node, _PACE)
            if not ascent.run(node, _STEPS_BEFORE_MASTER):
                return []
        return self._explore_by_master(node)

    def _explore_by_master(self, node: Node) -> list[Node]:
        if self.generation is None:
            self.generation = Generation(self.ascent, self.deadline)
        generation = self.generation
        if self.uses_ascent:
            generation.seed(node)
        if not generation.settle(node) or node.ceiling <= self.incumbent.to_beat:
            return []
        if children := self._on_an_edge(node, generation.usage):
            return children
        support = generation.master.support_members()
        return [node.anchored(anchors) for anchors in node.anchors.branches(support)]

    def _on_an_edge(self, node: Node, usage: vec[float]) -> list[Node]:
        """The children for the edge whose usage is nearest a half; none if all are whole."""
        best: i64 = -1
        doubt: float = TOLERANCE
        for k in range(self.trees.size):
            own = min(usage[2 * k], 1 - usage[2 * k])
            if own > doubt and not node.has_decided(2 * k):
                best, doubt = 2 * k, own
        if best < 0:
            return []
        children = [node.cutting(best), node.forcing(best)]
        return children if usage[best] >= 0.5 else children[::-1]
