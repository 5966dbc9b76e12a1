"""Branch and cut for two binary trees: the rSPR prices, and a price on each cut."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.hybrid.cuts import WHOLE, Cut, Separator
from phyloduck.compute.hybrid.cycles import Cycles
from phyloduck.compute.pricing.binary import binary_states
from phyloduck.compute.pricing.incumbent import Incumbent
from phyloduck.compute.pricing.pricer import UNIT, UNIT_BITS, Pricer
from phyloduck.compute.pricing.states import MAX_STATES, STATE_BITS, OutOfReach, States
from phyloduck.compute.pricing.trees import Components, Trees

P: Final[list[i64]] = [
    8,
    70,
    8,
    60,
    60,
    300,
    60,
    10,
    4,
    30,
    30,
    0,
    0,
    0,
    0,
    0,
    0,
    0,
    0,
    0,
    0,
    0,
    0,
    0,
]
_STEP: Final = 256


class _CutPricer(Pricer):
    def __init__(self, states: States) -> None:
        super().__init__(states)
        self.cuts: list[Cut] = []
        self.v = states.place[:]
        self.charged = vec[i32]()
        self.joining = vec[i64]([0] * (states.trees.first_a + states.count()))
        self.closing = self.joining[:]

    def add(self, cut: Cut) -> None:
        self.cuts.append(cut)
        place, size = self.states.place, i32(self.trees.first_a)
        for join in cut.joins:
            if place[i64(join)] < size:
                place[i64(join)] = size + join
                self.charged = append(self.charged, join)

    def _price_places(self) -> None:
        super()._price_places()
        joining, closing, size, v = self.joining, self.closing, self.trees.first_a, self.v
        for join in self.charged:
            joining[size + i64(join)] = joining[i64(v[i64(join)])]
            closing[size + i64(join)] = closing[i64(v[i64(join)])]
        for cut in self.cuts:
            if cut.price:
                charge = cut.price << STATE_BITS
                for join in cut.joins:
                    joining[size + i64(join)] -= charge

    def mark_joins(self, sets: Components, is_chosen: vec[i32]) -> None:
        left, right, value, stack = self.states.left, self.states.right, self.value, self.stack
        for state in range(i64(len(is_chosen))):
            is_chosen[state] = 0
        for i in range(sets.count):
            stack[0] = self.best[self.trees.top(sets, i, self.trees.in_a)] & MAX_STATES
            depth: i64 = 1
            while depth:
                depth -= 1
                state = stack[depth]
                if state >= self.states.first_join:
                    is_chosen[state] = 1
                    stack[depth] = value[i64(left[state])] & MAX_STATES
                    stack[depth + 1] = value[i64(right[state])] & MAX_STATES
                    depth += 2


class _Node:
    def __init__(self, bound: i64, price: vec[i64], decided: vec[i64]) -> None:
        self.bound = bound
        self.price = price
        self.decided = decided  # -1 cut, 1 forced
        self.cuts: list[Cut] = []
        self.cut_prices = vec[i64]()


class BranchAndCut:
    def __init__(
        self, states: States, cycles: Cycles, best: Forest, most: i64, deadline: Deadline
    ) -> None:
        self.trees = states.trees
        self.separator = Separator(states, deadline)
        self.pricer = _CutPricer(states)
        self.incumbent = Incumbent(self.trees)
        self.cycles = cycles
        self.best = best
        self.n: i64 = self.trees.n - 1
        self.worth: i64 = self.n - min(best.upper, most + 1)
        self.ceiling: i64 = self.n - best.lower
        self.deadline = deadline
        self.sets = Components(self.trees.n)
        self.usage = vec[i64]([0] * (2 * self.trees.size))
        self.direction = self.usage[:]
        self.average = self.usage[:]
        self.is_chosen = vec[i32]([0] * states.count())
        self.share = self.is_chosen[:]
        self.steps: i64 = 0

    def run(self) -> Forest:
        price = self.usage[:]
        for row in self.trees.rows:
            price[row] = UNIT * P[10] // 100
        stack = [_Node(self.trees.n * UNIT << 8, price, self.usage[:])]
        unsettled: i64 = 0
        while stack:
            node = stack.pop()
            children: list[_Node] = []
            if self._is_open(node) and not self.deadline.is_over and self._ascend(node):
                children = self._branch(node)
            if not children:
                unsettled = max(unsettled, node.bound >> UNIT_BITS)
            stack += children
        self.best.lower = self.n - min(self.ceiling, max(unsettled, self.worth))
        return self.best

    def _is_open(self, node: _Node) -> bool:
        return min(self.ceiling, node.bound >> UNIT_BITS) > self.worth

    def _offer(self) -> None:
        incumbent = self.incumbent
        incumbent.worth = self.worth
        incumbent.offer(self.sets, True)
        if incumbent.worth == self.worth:
            return
        cyclic = incumbent.forest(self.n, 0)
        forest = self.cycles.break_quickly(cyclic.component, cyclic.upper, self.n - self.worth - 1)
        if forest is not None:
            self.best, self.worth = forest, self.n - forest.upper
            P[19] = self.steps

    def _ascend(self, node: _Node) -> bool:
        pricer, is_root = self.pricer, self.steps == 0
        P[20] += 1
        pricer.price = node.price[:]
        pricer.cuts = node.cuts[:]
        for i in range(i64(len(node.cuts))):
            cut = node.cuts[i]
            cut.price, cut.direction, cut.idle = node.cut_prices[i], 0, 0
        rows = self.trees.rows[:]
        for edge in range(i64(len(node.decided))):
            self.direction[edge] = 0
            if node.decided[edge] > 0:
                rows = append(rows, edge)
            elif node.decided[edge] < 0:
                pricer.price[edge] = pricer.max_price
        pace = float(P[3] if is_root else P[4]) / 100
        stalls: i64 = 0
        for step in range(P[5] if is_root else P[6]):
            self.steps += 1
            P[21] += 1
            bound = pricer.total_gain()
            price = pricer.price
            for row in rows:
                bound += price[row]
            for cut in pricer.cuts:
                bound += cut.price * cut.limit
            stalls += 1
            if bound < node.bound:
                stalls = 0
                node.bound, node.price = bound, price[:]
                node.cuts = [cut for cut in pricer.cuts if cut.price]
                node.cut_prices = vec[i64]([cut.price for cut in node.cuts])
                if not self._is_open(node):
                    return False
            pricer.relaxed_forest(self.sets, self.usage)
            self._offer()
            if not self._is_open(node) or self.deadline.spend(8 * len(self.share)):
                return False
            pricer.mark_joins(self.sets, self.is_chosen)
            self._note_usage(min(step + 1, 1 << P[8]))
            if step % P[7] == P[11]:
                self._renew_cuts()
            if stalls == P[0]:
                pace, stalls = pace * float(P[1]) / 100, 0
            self._move(node, rows, pace * float(bound - self.worth * UNIT - P[12] * UNIT // 100))
        if is_root:
            P[23] = node.bound
        return True

    def _note_usage(self, weight: i64) -> None:
        share, is_chosen, average, usage = self.share, self.is_chosen, self.average, self.usage
        part = i32(256 // weight)
        for state in range(i64(len(share))):
            share[state] += (is_chosen[state] * WHOLE - share[state]) * part >> 8
        for edge in range(0, i64(len(usage)), 2):
            average[edge] += (min(usage[edge], i64(1)) * WHOLE - average[edge]) * i64(part) >> 8

    def _renew_cuts(self) -> None:
        pricer = self.pricer
        pricer.cuts = [cut for cut in pricer.cuts if cut.idle < P[9]]
        known = {_key(cut) for cut in pricer.cuts}
        for cut in self.separator.broken_cuts(self.share):
            if _key(cut) not in known:
                known.add(_key(cut))
                pricer.add(cut)
        P[22] = max(P[22], i64(len(pricer.cuts)))

    def _move(self, node: _Node, rows: vec[i64], excess: float) -> None:
        price, usage, direction, is_chosen = (
            self.pricer.price,
            self.usage,
            self.direction,
            self.is_chosen,
        )
        norm: i64 = _STEP * _STEP
        beta = P[2]
        for row in rows:
            towards = (usage[row] - 1) * _STEP + (direction[row] * beta >> 4)
            if towards < 0 and price[row] == 0 and node.decided[row] == 0:
                towards = 0
            direction[row] = towards
            norm += towards * towards
        for cut in self.pricer.cuts:
            used: i32 = 0
            for join in cut.joins:
                used += is_chosen[i64(join)]
            towards = (i64(used) - cut.limit) * _STEP + (cut.direction * beta >> 4)
            if towards < 0 and cut.price == 0:
                towards = 0
            cut.direction = towards
            norm += towards * towards
        length = i64(int(excess * (_STEP << 16) / float(norm)))
        most = self.pricer.max_price
        for row in rows:
            least = -most if node.decided[row] else 0
            price[row] = min(most, max(least, price[row] + (length * direction[row] >> 16)))
        for cut in self.pricer.cuts:
            cut.price = min(most, max(i64(0), cut.price + (length * cut.direction >> 16)))
            cut.idle = 0 if cut.price else cut.idle + 1

    def _branch(self, node: _Node) -> list[_Node]:
        best: i64 = -1
        doubt: i64 = -1
        for k in range(self.trees.size):
            own = min(self.average[2 * k], WHOLE - self.average[2 * k])
            if own > doubt and not node.decided[2 * k]:
                best, doubt = 2 * k, own
        if best < 0:
            return []
        children: list[_Node] = []
        for choice in (-1, 1):
            child = _Node(node.bound, node.price, node.decided[:])
            child.decided[best] = choice
            child.cuts, child.cut_prices = node.cuts, node.cut_prices
            children.append(child)
        return children if 2 * self.average[best] >= WHOLE else children[::-1]


def _key(cut: Cut) -> int:
    total = cut.limit
    for join in cut.joins:
        total += (i64(join) * 2654435761 >> 7 & 0xFFFFF) * (i64(join) + 1)
    return total


def branch_and_cut(
    pair: Pair, cycles: Cycles, known: Forest, most: i64, deadline: Deadline
) -> Forest:
    a, b = (append(append(code[:], i32(pair.n)), -2) for code in (pair.a, pair.b))
    try:
        states = binary_states(Trees(pair.n + 1, a, b), deadline)
    except OutOfReach:
        return known
    return BranchAndCut(states, cycles, known, most, deadline).run()
