"""Counts the forests of a circuit: all of them, and those that move a group or cut an edge."""

from fractions import Fraction
from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.core.circuit import CLOSED, UNIT, Circuit, node_of, state_of
from phyloduck.compute.core.pieces import Pieces

SMALL: Final = 1 << 30  # numbers below this cost too little to keep track of
MAX_BITS: Final = 1 << 31  # of all the numbers that one census holds


class OutOfTime(Exception):
    """The numbers are too long to finish with, in the time or the memory that there is."""


class Census:
    """Exact counts for a circuit in which each forest arises once. Raises `OutOfTime`.

    `inside[gate]` counts the gate's forests, and `outside[gate]` the ways to complete one of them.

    A gate that is alone at its node is a part of every forest, so the choices below it are free of
    the rest. Its count goes into `factor[gate]`, and it counts as 1 further up. That keeps all
    numbers but `total` short. A *region* runs from such a gate, or from the roots, down to the next
    ones. `inside` and `outside` count within a region, and `whole[u]` is the count of node u's.
    """

    def __init__(
        self, circuit: Circuit, is_reached: vec[i32], nodes: i64, deadline: Deadline
    ) -> None:
        gates: i64 = len(circuit.place)
        self.circuit = circuit
        self.is_reached = is_reached
        self.nodes = nodes
        self.deadline = deadline
        self.bits: i64 = 0
        self.inside = [1] * gates
        self.outside = [0] * gates
        self.factor = [1] * gates
        self.whole = [1] * nodes
        self.at_roots: int = 0  # the count of the highest region
        self.total: int = 1
        self._count_inside()
        self._count_outside()

    def _count_inside(self) -> None:
        circuit, is_reached, inside = self.circuit, self.is_reached, self.inside
        place = circuit.place
        gates_at = vec[i32]([0] * self.nodes)
        for gate in range(1, i64(len(place))):
            gates_at[node_of(place[gate])] += is_reached[gate]
        for gate in range(circuit.inputs + 1, i64(len(place))):
            if is_reached[gate]:
                count = self._sum_of_products(inside, gate)
                if gates_at[node_of(place[gate])] > 1:
                    inside[gate] = count
                elif count > 1:
                    self.factor[gate] = count
                    self.total = self._product(self.total, count)
        if circuit.closed_root != UNIT:
            self.at_roots += inside[circuit.closed_root]
        if circuit.open_root != UNIT:
            self.at_roots += inside[circuit.open_root]
        self.total *= self.at_roots

    def _count_outside(self) -> None:
        circuit, inside, outside, whole = self.circuit, self.inside, self.outside, self.whole
        place, first, left, right = circuit.place, circuit.first, circuit.left, circuit.right
        outside[circuit.closed_root] = outside[circuit.open_root] = 1
        whole[self.nodes - 1] = self.at_roots
        for gate in range(i64(len(place)) - 1, circuit.inputs, -1):
            if not self.is_reached[gate]:
                continue
            node = node_of(place[gate])
            if self.factor[gate] > 1:
                outside[gate], whole[node] = 1, self.factor[gate]
            for arc in range(i64(first[gate]), i64(first[gate + 1])):
                one, two = i64(left[arc]), i64(right[arc])
                outside[one] = self._add_product(outside[one], outside[gate], inside[two])
                if two != UNIT:
                    outside[two] = self._add_product(outside[two], outside[gate], inside[one])
                    whole[node_of(place[one])] = whole[node_of(place[two])] = whole[node]

    def _product(self, one: int, two: int) -> int:
        if one >= SMALL or two >= SMALL:
            work = (one.bit_length() // 64 + 1) * (two.bit_length() // 64 + 1)
            if self.deadline.spend(work):
                raise OutOfTime
        return one * two

    def _add_product(self, start: int, one: int, two: int) -> int:
        """For a number that will be kept."""
        result = start + self._product(one, two)
        if result >= SMALL:
            self.bits += result.bit_length()
            if self.bits > MAX_BITS:
                raise OutOfTime
        return result

    def _sum_of_products(self, counts: list[int], gate: i64) -> int:
        first, left, right = self.circuit.first, self.circuit.left, self.circuit.right
        total = 0
        for arc in range(i64(first[gate]), i64(first[gate + 1])):
            total = self._add_product(total, counts[i64(left[arc])], counts[i64(right[arc])])
        return total

    def moved_shares(self, core: Pieces) -> vec[float]:
        """For each leaf, the share of forests in which its piece of the core is a component.

        `pure[gate]` counts the forests of an open gate whose open component has leaves of the
        node's own piece only. A component is a union of pieces, so one that closes pure is a piece.
        That is so in `moved[top]` of the `among[top]` forests of the regions that it meets.
        """
        circuit, code = self.circuit, core.code
        place, first, left, right = circuit.place, circuit.first, circuit.left, circuit.right
        pure, moved, among = self.inside[:], [0] * self.nodes, self.whole[:]
        for gate in range(1, i64(len(place))):
            if not self.is_reached[gate]:
                continue
            node = node_of(place[gate])
            top = i64(core.piece[node])
            if state_of(place[gate]) == CLOSED:
                closing = 1 if gate <= circuit.inputs else 0
                for arc in range(i64(first[gate]), i64(first[gate + 1])):
                    one, two = i64(left[arc]), i64(right[arc])
                    if state_of(place[one]) != CLOSED:
                        closing += self._product(pure[one], pure[two])
                moved[top] = self._add_product(moved[top], self.outside[gate], closing)
            elif core.is_cut[node] or not core.has_leaf[node] or not core.is_cut[top]:
                pure[gate] = 0  # in the last case the piece is ρ's, which never moves
            elif gate > circuit.inputs:
                pure[gate] = self._sum_of_products(pure, gate)
                among[top] = self._product(among[top], self.factor[gate])
        by_piece = vec[float]([0.0] * self.nodes)
        shares = vec[float]([0.0] * (self.nodes // 2 + 1))
        for node in range(self.nodes):
            if moved[node]:
                by_piece[node] = moved[node] / among[node]
        for node in range(self.nodes):
            if code[node] >= 0:
                shares[i64(code[node])] = by_piece[i64(core.piece[node])]
        return shares

    def used_less_than(self, share: Fraction) -> vec[i32]:
        """For each node of the first tree, whether under `share` of the forests use its edge."""
        place, whole = self.circuit.place, self.whole
        using = whole[:]
        for gate in range(1, i64(len(place))):
            if self.is_reached[gate] and state_of(place[gate]) == CLOSED:
                count = self.inside[gate] * self.factor[gate]
                using[node_of(place[gate])] -= self.outside[gate] * count
        return vec[i32]([i32(bool(using[u] < share * whole[u])) for u in range(self.nodes)])

    def cuts_of(self, rank: int) -> vec[i32]:
        """The unused edges of forest number `rank`, from 0 to `total` - 1.

        The rank is read as one digit for each region.
        """
        circuit, inside = self.circuit, self.inside
        is_cut = vec[i32]([0] * self.nodes)
        digits, rank = divmod(rank, self.at_roots)
        with_closed_root = inside[circuit.closed_root] if circuit.closed_root != UNIT else 0
        pending = [(circuit.closed_root, rank)]
        if rank >= with_closed_root:
            pending = [(circuit.open_root, rank - with_closed_root)]
        while pending:
            gate, rank = pending.pop()
            if self.factor[gate] > 1:
                digits, rank = divmod(digits, self.factor[gate])
            if state_of(circuit.place[gate]) == CLOSED:
                is_cut[node_of(circuit.place[gate])] = 1
            for arc in range(i64(circuit.first[gate]), i64(circuit.first[gate + 1])):
                one, two = i64(circuit.left[arc]), i64(circuit.right[arc])
                count = inside[one] * inside[two]
                if rank < count:
                    pending += [(one, rank // inside[two]), (two, rank % inside[two])]
                    break
                rank -= count
        return is_cut
