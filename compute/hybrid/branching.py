"""Branch and cut: the search for an acyclic forest of two trees that meets the bound."""

from heapq import heappop, heappush
from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.hybrid.chains import WeightedChains
from phyloduck.compute.hybrid.cuts import WHOLE
from phyloduck.compute.hybrid.cycles import Cycles
from phyloduck.compute.hybrid.joins import Joins
from phyloduck.compute.hybrid.relaxation import CHARGE_BUDGET, CUT_OFF, FORCED, Prices, Relaxation
from phyloduck.compute.pricing.incumbent import Incumbent
from phyloduck.compute.pricing.pricer import UNIT, UNIT_BITS
from phyloduck.compute.pricing.states import OutOfReach
from phyloduck.compute.pricing.trees import trees_of

_PACE: Final = 0.3
_PATIENCE: Final = 20  # steps with no better bound after which the pace slows
_SLOWING: Final = 0.7
_ROOT_STEPS: Final = 120
_CHILD_STEPS: Final = 40
_HEAP_WORDS: Final = 4_000_000  # once the waiting nodes hold this many prices, go depth first


class _Node:
    """The forests with some edges `decided`. None is worth more than `bound`, found at `prices`."""

    def __init__(self, bound: i64, prices: Prices, decided: vec[i64]) -> None:
        self.bound = bound
        self.prices = prices
        self.decided = decided


class _BranchAndCut:
    """Best-first search that cuts off or forces an edge which the relaxation uses in part.

    With ρ as a leaf, a forest of k cuts is worth n - k. Only those above `to_beat` are sought, and
    none is worth more than `ceiling`. All but `best` is about the pair with its chains reduced.
    """

    def __init__(self, pair: Pair, known: Forest, enough: i64, deadline: Deadline) -> None:
        self.n = pair.n
        self.deadline = deadline
        self.chains = chains = WeightedChains(pair)
        if chains.dropped * UNIT > CHARGE_BUDGET:
            raise OutOfReach
        reduced = chains.reduced()
        self.trees = trees_of(reduced, True)
        joins = Joins(self.trees, deadline)
        self.relaxation = Relaxation(joins, deadline)
        for i in range(i64(len(chains.weight))):
            self.relaxation.reward(joins.beside(i64(chains.second[i])), i64(chains.weight[i]))
        self.repair = Incumbent(self.trees)
        self.cycles = Cycles(reduced.n, [reduced.a, reduced.b], deadline)
        self.best = known
        self.to_beat: i64 = self.n - min(known.upper, enough)
        self.ceiling: i64 = self.n - known.lower

    def run(self) -> Forest:
        relaxation = self.relaxation
        root = _Node(self.n * UNIT << 8, Prices(relaxation.price, []), relaxation.decided)
        heap: list[tuple[int, int, _Node]] = []
        stack = [root]
        unsettled: i64 = 0
        count = 0
        while stack or heap:
            node = stack.pop() if stack else heappop(heap)[2]
            children: list[_Node] = []
            steps = _ROOT_STEPS if node is root else _CHILD_STEPS
            if self._is_open(node) and self._ascend(node, steps):
                children = self._children(node)
            if not children:
                unsettled = max(unsettled, node.bound >> UNIT_BITS)
            for child in children:
                count += 1
                if len(heap) * len(child.decided) < _HEAP_WORDS:
                    heappush(heap, (-int(child.bound), -count, child))
                else:
                    stack.append(child)
        most = min(self.ceiling, max(unsettled, self.to_beat))
        return Forest(self.best.component, self.n - most, self.best.upper)

    def _is_open(self, node: _Node) -> bool:
        most = min(self.ceiling, node.bound >> UNIT_BITS)
        return most > self.to_beat and not self.deadline.is_over

    def _ascend(self, node: _Node, steps: i64) -> bool:
        """Tighten the node's bound by subgradient steps, and say whether it is still open."""
        relaxation = self.relaxation
        relaxation.start(node.prices, node.decided)
        pace = _PACE
        stalls: i64 = 0
        between_cuts = (
            24 + self.trees.n // 30
        )  # a search for cuts costs about as much as these steps
        for step in range(steps):
            bound = relaxation.bound()
            stalls += 1
            if bound < node.bound:
                node.bound, stalls = bound, 0
                node.prices = Prices(relaxation.price, relaxation.cuts)
            if self._is_open(node):
                relaxation.choose()
                self._offer()
            self.deadline.spend(8 * len(relaxation.value))
            if not self._is_open(node):
                return False
            if step % between_cuts == 0:
                relaxation.renew_cuts()
            if stalls == _PATIENCE:
                pace, stalls = pace * _SLOWING, 0
            relaxation.move(pace * float(bound - self.to_beat * UNIT))
        return True

    def _offer(self) -> None:
        """Split the relaxation's components until they are disjoint and acyclic."""
        repair, chains, n = self.repair, self.chains, self.cycles.n
        least = max(i64(0), self.to_beat - chains.dropped)
        repair.worth = least
        repair.offer(self.relaxation.sets, self.trees.a_is_tight)
        if repair.worth == least:
            return
        cyclic = repair.forest(n, 0)
        most = n + chains.saved(cyclic) - self.to_beat - 1
        forest = self.cycles.break_quickly(cyclic.component, cyclic.upper, most)
        if forest is not None and n - forest.upper + chains.saved(forest) > self.to_beat:
            self.best = chains.lift(forest)
            self.to_beat = self.n - self.best.upper

    def _children(self, node: _Node) -> list[_Node]:
        """Branch on a doubtful edge with much below it. The likelier child comes last."""
        share, first = self.relaxation.edge_share, self.trees.first
        edge: i64 = -1
        highest: i64 = -1
        for k in range(self.trees.size):
            score = min(share[2 * k], WHOLE - share[2 * k]) * (4 + min(k - first[k], i64(28)))
            if score > highest and not node.decided[2 * k]:
                edge, highest = 2 * k, score
        if edge < 0:
            return []
        children = [_Node(node.bound, node.prices, node.decided[:]) for _ in range(2)]
        children[0].decided[edge], children[1].decided[edge] = CUT_OFF, FORCED
        return children if 2 * share[edge] >= WHOLE else children[::-1]


def branch_and_cut(pair: Pair, known: Forest, enough: i64, deadline: Deadline) -> Forest:
    """Improve on a forest and its bound, until they meet, the bound is `enough` or time is up.

    It may also end early with a gap: where the table would be too large or, rarely, where deciding
    every edge does not tell how the components share a polytomy.
    """
    try:
        return _BranchAndCut(pair, known, enough, deadline).run()
    except OutOfReach:
        return known
