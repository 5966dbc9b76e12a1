"""Turns the edges of the first tree that forests leave unused into a partition of the leaves."""

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.core.circuit import CLOSED, Circuit, node_of, state_of
from phyloduck.compute.forests.pair import Forest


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
