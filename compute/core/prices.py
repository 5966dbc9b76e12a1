"""The LP bound on a cluster, and the arcs that it rules out of every best forest."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.core.circuit import CLOSED, UNIT, node_of, place_of, state_of
from phyloduck.compute.core.recurrence import (
    PENALTY,
    Recurrence,
    join_toll,
    pass_toll,
    vertex_of,
)

ONE: Final = 1 << 20  # the worth of a join. All sums are exact integers.
MAX_PRICE: Final = 1 << 26  # so that no score comes near `UNREACHED`
UNREACHED: Final = -(1 << 50)

# These set how fast the prices get good. Any prices give a valid bound.
FIRST_PRICE: Final = 3 * ONE // 10
MOMENTUM: Final = 0.6
OVERSHOOT: Final = ONE // 20  # prices that go on moving at the optimum prune more arcs
PATIENCE: Final = 10  # steps without a better bound, after which the pace drops
SLOWING: Final = 0.7
BRANCH_PACE: Final = 0.5


class Prices:
    """A price of 0 or more for each node of the second tree, in place of "used at most once".

    A forest's score is its worth less the prices of the nodes that it takes. An agreement forest
    takes none twice, so its worth is at most its score plus all the prices. `inside[gate]` is
    the best score of the gate's forests, and `outside[gate]` the best that the rest can add. An
    open root adds `bonus`. We look for the agreement forests that are worth `target`, the optimum.
    """

    def __init__(self, recurrence: Recurrence, bonus: i64, target: i64) -> None:
        vertices: i64 = len(recurrence.cluster.nodes)
        gates: i64 = len(recurrence.circuit.place)
        self.recurrence = recurrence
        self.bonus: i64 = bonus * ONE
        self.target: i64 = target * ONE
        self.price = vec[i64]([0] * vertices)
        b = recurrence.cluster.pair.b
        for vertex in range(vertices):
            if b[vertex] < 0:
                self.price[vertex] = FIRST_PRICE
        self.best_price = self.price[:]
        self.best_gap: i64 = -UNREACHED
        self.gain = vec[i64]([0] * pass_toll(vertices))  # by toll
        self.gain[PENALTY] = -ONE
        self.inside = vec[i64]([0] * gates)
        self.outside = vec[i64]([0] * gates)
        self.choice = vec[i32]([0] * gates)  # an arc that gives `inside`
        self.least_score: i64 = 0  # of an agreement forest that meets the target
        self.direction = vec[float]([0.0] * vertices)
        self.uses = vec[i32]([0] * vertices)
        self.stack = vec[i32]([0] * (vertices + 2))
        self.pace: float = 1.0
        self.stalled: i64 = 0
        self.barred: i32 = -1  # a place whose gates the next pruning drops
        self.steps: i64 = 0  # since `forget_steps`
        self.closings = vec[i32]([0] * vertices)  # how many of them closed each first-tree node

    def forget_steps(self) -> None:
        self.steps, self.closings = 0, vec[i32]([0] * len(self.closings))

    def most_doubtful_node(self) -> i64:
        """The node whose edge the recent steps came nearest to cutting half of the time, or -1."""
        chosen: i64 = -1
        most: i64 = 0
        for node in range(i64(len(self.closings))):
            doubt = min(i64(self.closings[node]), self.steps - i64(self.closings[node]))
            if doubt > most:
                chosen, most = node, doubt
        return chosen

    def without(self, node: i64, state: i64) -> "Prices":
        """A pruned copy, less the forests that have a node in this state."""
        other = Prices(self.recurrence.copy(), self.bonus // ONE, self.target // ONE)
        other.price, other.barred = self.price[:], place_of(node, state)
        other.pace = BRANCH_PACE
        other.prune()
        other.best_price = other.price[:]
        return other

    def improve(self) -> None:
        """One subgradient step, of Polyak's length, deflected by the steps before it."""
        gap = self._score_inside()
        if gap < 0:
            self.best_gap, self.best_price = gap, self.price[:]  # the proof that no forest is left
            return
        price, direction, uses = self.price, self.direction, self.uses
        if gap < self.best_gap:
            self.best_gap, self.best_price, self.stalled = gap, price[:], 0
        else:
            self.stalled += 1
            if self.stalled >= PATIENCE:
                self.pace *= SLOWING
                self.stalled = 0
        self._count_uses()
        norm = 0.0
        for vertex in range(i64(len(price))):
            push = MOMENTUM * direction[vertex] + float(uses[vertex] - 1)
            if push < 0.0 and price[vertex] == 0:
                push = 0.0
            direction[vertex] = push
            norm += push * push
        if norm < 1e-6:
            return
        step = self.pace * float(gap + OVERSHOOT) / norm
        for vertex in range(i64(len(price))):
            moved = price[vertex] + i64(int(step * direction[vertex]))
            price[vertex] = min(max(moved, 0), MAX_PRICE)

    def return_to_best(self) -> None:
        self.price = self.best_price[:]

    def _score_inside(self) -> i64:
        """Fill `inside`, and give the bound less the target."""
        circuit, toll = self.recurrence.circuit, self.recurrence.toll
        first, left, right = circuit.first, circuit.left, circuit.right
        price, gain, inside, choice = self.price, self.gain, self.inside, self.choice
        place, barred = circuit.place, self.barred
        self.least_score = self.target
        for vertex in range(i64(len(price))):
            gain[pass_toll(vertex)] = -price[vertex]
            gain[join_toll(vertex)] = ONE - price[vertex]
            self.least_score -= price[vertex]
        for gate in range(circuit.inputs + 1, i64(len(circuit.place))):
            best: i64 = UNREACHED
            chosen: i64 = 0
            for arc in range(i64(first[gate]), i64(first[gate + 1])):
                score = inside[i64(left[arc])] + inside[i64(right[arc])] + gain[i64(toll[arc])]
                if score > best:
                    best, chosen = score, arc
            inside[gate] = i64(UNREACHED) if place[gate] == barred else best
            choice[gate] = i32(chosen)
        root = self._best_root()
        if root == UNIT:
            return UNREACHED
        bonus = self.bonus if root == circuit.open_root else i64(0)
        return inside[root] + bonus - self.least_score

    def _best_root(self) -> i64:
        closed, opened = self.recurrence.circuit.closed_root, self.recurrence.circuit.open_root
        if closed == UNIT or (opened and self.inside[opened] + self.bonus > self.inside[closed]):
            return opened
        return closed

    def _count_uses(self) -> None:
        """How often a forest of the best score takes each node of the second tree."""
        circuit, toll = self.recurrence.circuit, self.recurrence.toll
        uses, stack = self.uses, self.stack
        for vertex in range(i64(len(uses))):
            uses[vertex] = 0
        stack[0] = i32(self._best_root())
        depth: i64 = 1
        self.steps += 1
        while depth:
            depth -= 1
            gate = i64(stack[depth])
            if gate > circuit.inputs:
                arc = i64(self.choice[gate])
                if state_of(circuit.place[gate]) == CLOSED:
                    self.closings[node_of(circuit.place[gate])] += 1
                if vertex_of(toll[arc]) >= 0:
                    uses[vertex_of(toll[arc])] += 1
                stack[depth], stack[depth + 1] = circuit.left[arc], circuit.right[arc]
                depth += 2

    def prune(self) -> None:
        """Drop each arc whose reduced cost exceeds the bound less the target; fill `outside`."""
        self._score_inside()
        recurrence, circuit = self.recurrence, self.recurrence.circuit
        first, left, right, toll = circuit.first, circuit.left, circuit.right, recurrence.toll
        gain, inside, outside, least = self.gain, self.inside, self.outside, self.least_score
        gates: i64 = len(circuit.place)
        for gate in range(gates):
            outside[gate] = UNREACHED
        outside[circuit.closed_root] = 0
        outside[circuit.open_root] = self.bonus
        for gate in range(gates - 1, circuit.inputs, -1):
            if outside[gate] + inside[gate] < least:
                continue
            for arc in range(i64(first[gate]), i64(first[gate + 1])):
                one, two = i64(left[arc]), i64(right[arc])
                rest = outside[gate] + gain[i64(toll[arc])]
                outside[one] = max(outside[one], rest + inside[two])
                outside[two] = max(outside[two], rest + inside[one])
        self._compact()

    def _compact(self) -> None:
        """Keep what can still score `least_score`, and renumber it in place."""
        recurrence, circuit = self.recurrence, self.recurrence.circuit
        first, left, right, toll = circuit.first, circuit.left, circuit.right, recurrence.toll
        gain, inside, outside, least = self.gain, self.inside, self.outside, self.least_score
        place, number, uses = circuit.place, self.choice, self.uses
        for vertex in range(i64(len(uses))):
            uses[vertex] = 0
        for gate in range(circuit.inputs + 1):
            number[gate] = i32(gate)
        gates = circuit.inputs + 1
        arcs: i64 = 0
        end: i64 = 0
        for gate in range(circuit.inputs + 1, i64(len(place))):
            start, end = end, i64(first[gate + 1])
            number[gate] = UNIT
            if outside[gate] + inside[gate] < least:
                continue
            for arc in range(start, end):
                one, two, each = i64(left[arc]), i64(right[arc]), toll[arc]
                if outside[gate] + inside[one] + inside[two] + gain[i64(each)] >= least:
                    left[arcs], right[arcs], toll[arcs] = number[one], number[two], each
                    arcs += 1
                    if vertex_of(each) >= 0:
                        uses[vertex_of(each)] = 1
            number[gate] = i32(gates)
            place[gates], outside[gates], first[gates + 1] = place[gate], outside[gate], i32(arcs)
            gates += 1
        circuit.place, circuit.first = place[:gates], first[: gates + 1]
        circuit.left, circuit.right, recurrence.toll = left[:arcs], right[:arcs], toll[:arcs]
        circuit.closed_root = i64(number[circuit.closed_root])
        circuit.open_root = i64(number[circuit.open_root])
        for vertex in range(i64(len(uses))):
            if not uses[vertex]:
                self.least_score += self.price[vertex]
                self.price[vertex] = self.best_price[vertex] = 0
                self.direction[vertex] = 0.0
