"""Branch and price: the search for a forest that meets the bound."""

from librt.vecs import vec
from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.pricing.ascent import WHOLE, Ascent
from phyloduck.compute.pricing.generation import Generation
from phyloduck.compute.pricing.incumbent import Incumbent
from phyloduck.compute.pricing.master import TOLERANCE
from phyloduck.compute.pricing.node import Node
from phyloduck.compute.pricing.pricer import UNIT, Pricer, T
from phyloduck.compute.pricing.states import States


class BranchAndPrice:
    """Depth-first search that cuts or forces an edge which the relaxation uses in part."""

    def __init__(self, states: States, incumbent: Incumbent, deadline: Deadline) -> None:
        self.trees = states.trees
        self.incumbent = incumbent
        self.deadline = deadline
        self.ascent = Ascent(Pricer(states), incumbent, deadline)
        self.generation: Generation | None = None
        self.nodes: i64 = 0
        self.first_price = vec[i64]([0] * (2 * self.trees.size))
        for row in self.trees.rows:
            self.first_price[row] = UNIT * T[4] // 100

    def run(self, ceiling: i64, cut: vec[i64]) -> i64:
        """Improve the incumbent, and return the most that any forest can be worth.

        `ceiling` is such a bound that is already known.
        """
        root = Node(ceiling, self.first_price, cut)
        stack, self.nodes = [root], 0
        unsettled: i64 = 0
        while stack:
            node = stack.pop()
            children: list[Node] = []
            if node.ceiling > self.incumbent.to_beat and not self.deadline.is_over:
                children = self._explore(node)
            if not children:
                unsettled = max(unsettled, node.ceiling)
            stack += children
        self.first_price = root.price
        return max(unsettled, self.incumbent.worth)

    def _explore(self, node: Node) -> list[Node]:
        """Bound a node and return its children, the more promising last; none if it ends here."""
        self.nodes += 1
        T[29] += 1
        quota = T[5] if self.trees.a_is_tight else min(T[5], i64(1))
        if self.nodes <= quota:
            if not self._ascend(node):
                return []
            average = self.ascent.average
            usage = vec[float]([float(each) / WHOLE for each in average])
            if self.nodes < quota and (children := self._on_an_edge(node, usage, 0.05)):
                return children
        if self.generation is None:
            self.generation = Generation(self.ascent, self.deadline)
        if not self.generation.settle(node) or node.ceiling <= self.incumbent.to_beat:
            return []
        if children := self._on_an_edge(node, self.generation.usage, TOLERANCE):
            return children
        T[28] += 1
        support = self.generation.master.chosen_members()
        return [node.anchored(anchors) for anchors in node.anchors.branches(support)]

    def _ascend(self, node: Node) -> bool:
        ascent, is_root = self.ascent, self.nodes == 1
        ascent.start(node, float(T[6] if is_root else T[7]) / 100)
        steps = T[8] if is_root else T[9]
        for step in range(steps):
            if not ascent.step(node):
                return False
            if step >= steps - T[16]:
                ascent.note_usage(step - steps + T[16] + 1)
        return True

    def _on_an_edge(self, node: Node, usage: vec[float], tolerance: float) -> list[Node]:
        best: i64 = -1
        doubt = tolerance
        for k in range(self.trees.size):
            own = min(usage[2 * k], 1 - usage[2 * k])
            if own > doubt and not node.has_decided(2 * k):
                best, doubt = 2 * k, own
        if best < 0:
            return []
        children = [node.cutting(best), node.forcing(best)]
        return children if usage[best] >= 0.5 else children[::-1]
