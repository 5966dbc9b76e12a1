"""Branch and cut: the search for an acyclic forest of two binary trees that meets the bound."""

from heapq import heappop, heappush
from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.hybrid.cuts import WHOLE
from phyloduck.compute.hybrid.cycles import Cycles
from phyloduck.compute.hybrid.relaxation import CUT_OFF, FORCED, Prices, Relaxation
from phyloduck.compute.pricing.binary import binary_states
from phyloduck.compute.pricing.incumbent import Incumbent
from phyloduck.compute.pricing.pricer import UNIT, UNIT_BITS
from phyloduck.compute.pricing.states import OutOfReach, States
from phyloduck.compute.pricing.trees import Trees

P: Final[list[i64]] = [20, 70, 15, 40, 30, 200, 50, 20, 4, 32, 30] + [0] * 20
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
    none is worth more than `ceiling`.
    """

    def __init__(self, states: States, cycles: Cycles, known: Forest, enough: i64) -> None:
        self.n = cycles.n
        self.trees = states.trees
        self.cycles = cycles
        self.deadline = cycles.deadline
        self.relaxation = Relaxation(states, self.deadline)
        self.repair = Incumbent(self.trees)
        self.best = known
        self.to_beat: i64 = self.n - min(known.upper, enough)
        self.ceiling: i64 = self.n - known.lower

    def run(self) -> Forest:
        relaxation = self.relaxation
        root = _Node(self.trees.n * UNIT << 8, Prices(relaxation.price, []), relaxation.decided)
        heap: list[tuple[int, int, _Node]] = []
        stack = [root]
        unsettled: i64 = 0
        count = 0
        while stack or heap:
            node = stack.pop() if stack else heappop(heap)[2]
            is_worth_branching = self._is_open(node) and self._ascend(node, node is root)
            children = self._children(node) if is_worth_branching else []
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

    def _ascend(self, node: _Node, is_root: bool) -> bool:
        """Tighten the node's bound by subgradient steps, and say whether it is still open."""
        relaxation = self.relaxation
        P[20] += 1
        relaxation.start(node.prices, node.decided)
        pace = float(P[3] if is_root else P[4]) / 100
        stalls: i64 = 0
        between_cuts = P[7] + self.n // P[10]
        for step in range(P[5] if is_root else P[6]):
            P[21] += 1
            bound = relaxation.bound()
            stalls += 1
            if bound < node.bound:
                node.bound, node.prices, stalls = (
                    bound,
                    Prices(relaxation.price, relaxation.cuts),
                    0,
                )
            if self._is_open(node):
                relaxation.choose()
                self._offer()
            self.deadline.spend(8 * len(relaxation.value))
            if not self._is_open(node):
                return False
            if step % between_cuts == P[11]:
                relaxation.renew_cuts()
            if stalls == P[0]:
                pace, stalls = pace * float(P[1]) / 100, 0
            relaxation.move(pace * float(bound - self.to_beat * UNIT))
        return True

    def _offer(self) -> None:
        """Split the relaxation's components until they are disjoint and acyclic."""
        repair = self.repair
        repair.worth = self.to_beat
        repair.offer(self.relaxation.sets, True)
        if repair.worth > self.to_beat:
            cyclic = repair.forest(self.n, 0)
            most = self.n - self.to_beat - 1
            forest = self.cycles.break_quickly(cyclic.component, cyclic.upper, most)
            if forest is not None:
                self.best, self.to_beat = forest, self.n - forest.upper

    def _children(self, node: _Node) -> list[_Node]:
        """Branch on a doubtful edge with much below it. The likelier child comes last."""
        share, first = self.relaxation.edge_share, self.trees.first
        edge: i64 = -1
        highest: i64 = -1
        for k in range(self.trees.size):
            score = min(share[2 * k], WHOLE - share[2 * k]) * min(k - first[k] + P[8], P[9])
            if score > highest and not node.decided[2 * k]:
                edge, highest = 2 * k, score
        if edge < 0:
            return []
        children = [_Node(node.bound, node.prices, node.decided[:]) for _ in range(2)]
        children[0].decided[edge], children[1].decided[edge] = CUT_OFF, FORCED
        return children if 2 * share[edge] >= WHOLE else children[::-1]


def branch_and_cut(pair: Pair, cycles: Cycles, known: Forest, enough: i64) -> Forest:
    """Improve on a forest and its bound, until they meet, the bound is `enough` or time is up.

    The deadline is that of `cycles`. A pair whose table would be too large is left as it is.
    """
    a, b = (append(append(code[:], i32(pair.n)), -2) for code in (pair.a, pair.b))
    try:
        states = binary_states(Trees(pair.n + 1, a, b), cycles.deadline)
    except OutOfReach:
        return known
    return _BranchAndCut(states, cycles, known, enough).run()
