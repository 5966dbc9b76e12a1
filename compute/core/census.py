"""Counts the forests of a circuit, and reads partitions of the leaves from it."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.core.circuit import CLOSED, UNIT, Circuit, node_of, state_of
from phyloduck.compute.forests.pair import Forest

SMALL: Final = 1 << 60
MAX_BITS: Final = 1 << 32  # of all the numbers that one count holds


class Pieces:
    """The first tree, cut above each node u with `is_cut[u]`. O(n).

    `piece[u]` is the top node of u's piece, and `has_leaf[u]` says whether u's piece has a leaf at
    or below u.
    """

    def __init__(self, code: vec[i32], start: vec[i32], is_cut: vec[i32]) -> None:
        size: i64 = len(code)
        self.code = code
        self.is_cut = is_cut
        self.has_leaf = has_leaf = vec[i32]([1] * size)
        self.piece = piece = vec[i32]([i32(size - 1)] * size)
        for node in range(size):
            if code[node] < 0:
                one, two = i64(start[node - 1]) - 1, node - 1
                has_leaf[node] = (has_leaf[one] & ~is_cut[one]) | (has_leaf[two] & ~is_cut[two])
        for node in range(size - 1, i64(-1), -1):
            if is_cut[node]:
                piece[node] = i32(node)
            if code[node] < 0:
                piece[i64(start[node - 1]) - 1] = piece[node - 1] = piece[node]

    def forest(self) -> Forest:
        """The leaves by piece: ρ's first, and the others in the order of their least leaves."""
        code = self.code
        root: i64 = len(code) - 1
        component = vec[i32]([0] * (root // 2 + 1))
        for node in range(root + 1):
            if code[node] >= 0:
                component[i64(code[node])] = self.piece[node]
        number = vec[i32]([-1] * (root + 1))
        if not self.is_cut[root]:
            number[root] = 0
        count: i64 = 0
        for leaf in range(i64(len(component))):
            top = i64(component[leaf])
            if number[top] < 0:
                count += 1
                number[top] = i32(count)
            component[leaf] = number[top]
        return Forest(component, count, count)


def ever_cut(circuit: Circuit, is_reached: vec[i32], nodes: i64) -> vec[i32]:
    """For each node of the first tree, whether some forest leaves the edge above it unused."""
    is_cut = vec[i32]([0] * nodes)
    for gate in range(1, i64(len(circuit.place))):
        if is_reached[gate] and state_of(circuit.place[gate]) == CLOSED:
            is_cut[node_of(circuit.place[gate])] = 1
    return is_cut


class OutOfTime(Exception):
    """The numbers are too long to finish with, in the time or the memory that there is."""


class Census:
    """Exact counts for a circuit in which each forest arises once. Raises `OutOfTime`.

    `inside[gate]` counts the gate's forests, and `outside[gate]` the ways to complete one of them.
    """

    def __init__(self, circuit: Circuit, is_reached: vec[i32], deadline: Deadline) -> None:
        self.circuit = circuit
        self.is_reached = is_reached
        self.deadline = deadline
        self.bits: i64 = 0
        first, left, right = circuit.first, circuit.left, circuit.right
        gates: i64 = len(circuit.place)
        self.inside = inside = [1] * gates
        for gate in range(circuit.inputs + 1, gates):
            if is_reached[gate]:
                inside[gate] = self._sum_of_products(inside, gate)
        self.total: int = 0
        self.outside = outside = [0] * gates
        for root in (circuit.closed_root, circuit.open_root):
            if root != UNIT:
                self.total += inside[root]
                outside[root] = 1
        for gate in range(gates - 1, circuit.inputs, -1):
            if is_reached[gate]:
                for arc in range(i64(first[gate]), i64(first[gate + 1])):
                    one, two = i64(left[arc]), i64(right[arc])
                    outside[one] = self._add_product(outside[one], outside[gate], inside[two])
                    if two != UNIT:
                        outside[two] = self._add_product(outside[two], outside[gate], inside[one])

    def _add_product(self, start: int, one: int, two: int) -> int:
        if start < SMALL and one < SMALL and two < SMALL:
            return start + one * two
        if start == 0 and (one == 1 or two == 1):
            return two if one == 1 else one  # shares the memory of a long number
        result = start + one * two
        self.bits += result.bit_length()
        work = (one.bit_length() // 64 + 1) * (two.bit_length() // 64 + 1)
        if self.deadline.spend(work) or self.bits > MAX_BITS:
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
        """
        circuit, code = self.circuit, core.code
        place, first, left, right = circuit.place, circuit.first, circuit.left, circuit.right
        pure = self.inside[:]
        moved = [0] * len(code)
        for gate in range(1, i64(len(place))):
            if not self.is_reached[gate]:
                continue
            node = node_of(place[gate])
            top = i64(core.piece[node])
            if state_of(place[gate]) != CLOSED:
                if core.is_cut[node] or not core.has_leaf[node]:
                    pure[gate] = 0
                elif gate > circuit.inputs:
                    pure[gate] = self._sum_of_products(pure, gate)
                continue
            closing = 1 if gate <= circuit.inputs else 0
            for arc in range(i64(first[gate]), i64(first[gate + 1])):
                one, two = i64(left[arc]), i64(right[arc])
                if state_of(place[one]) != CLOSED:
                    closing = self._add_product(closing, pure[one], pure[two])
            moved[top] = self._add_product(moved[top], self.outside[gate], closing)
        shares = vec[float]([0.0] * (len(code) // 2 + 1))
        for node in range(i64(len(code))):
            if code[node] >= 0:
                shares[i64(code[node])] = self._share(moved[i64(core.piece[node])])
        return shares

    def _share(self, count: int) -> float:
        if self.total >= SMALL and self.deadline.spend(self.total.bit_length() // 16):
            raise OutOfTime
        return count / self.total

    def cut_counts(self, nodes: i64) -> list[int]:
        """For each node of the first tree, how many forests leave the edge above it unused."""
        place = self.circuit.place
        counts = [0] * nodes
        for gate in range(1, i64(len(place))):
            if self.is_reached[gate] and state_of(place[gate]) == CLOSED:
                node = node_of(place[gate])
                counts[node] = self._add_product(
                    counts[node], self.outside[gate], self.inside[gate]
                )
        return counts

    def cuts_of(self, rank: int, nodes: i64) -> vec[i32]:
        """The unused edges of forest number `rank`, from 0 to `total` - 1."""
        circuit, inside = self.circuit, self.inside
        is_cut = vec[i32]([0] * nodes)
        with_closed_root = inside[circuit.closed_root] if circuit.closed_root != UNIT else 0
        pending = [(circuit.closed_root, rank)]
        if rank >= with_closed_root:
            pending = [(circuit.open_root, rank - with_closed_root)]
        while pending:
            gate, rank = pending.pop()
            if gate != UNIT and state_of(circuit.place[gate]) == CLOSED:
                is_cut[node_of(circuit.place[gate])] = 1
            for arc in range(i64(circuit.first[gate]), i64(circuit.first[gate + 1])):
                one, two = i64(circuit.left[arc]), i64(circuit.right[arc])
                count = inside[one] * inside[two]
                if rank < count:
                    pending += [(one, rank // inside[two]), (two, rank % inside[two])]
                    break
                rank -= count
        return is_cut
