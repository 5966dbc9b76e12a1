"""Every way to split the first tree into components on which the second agrees.

The components may still overlap in the second tree. So this is a superset of the agreement
forests, but one whose circuit has only O(n²) arcs.
"""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.codes import parents
from phyloduck.compute.core.circuit import (
    CLIMBING,
    CLOSED,
    OPEN,
    UNIT,
    Circuit,
    closed_input,
    open_input,
    place_of,
)
from phyloduck.compute.core.cluster import COSTLY, NEVER, Cluster
from phyloduck.compute.forests.rerooting import subtree_starts

MAX_ARCS: Final = 8_000_000

# An arc's toll is one of these two, or says which inner node of the second tree it takes.
NO_TOLL: Final = 0
PENALTY: Final = 1


def pass_toll(vertex: i64) -> i64:
    return 2 * vertex + 2


def join_toll(vertex: i64) -> i64:
    return 2 * vertex + 3


def vertex_of(toll: i32) -> i64:
    """The node of the second tree that a toll takes, or -1."""
    return (i64(toll) >> 1) - 1


class Recurrence:
    """A circuit with a toll on each arc. A forest is worth its joins less its penalties.

    For a node u of the first tree and v of the second, the gates are:

    - climbing (u, v): a component branches at u, or is the leaf u, and has taken the second
      tree's nodes from its top up to v;
    - open (u, v): the same for a component at or below u that uses the edge above u, and whose
      next join is at the parent of v;
    - closed (u).

    Each forest arises in one way only.
    """

    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster
        self.circuit = Circuit(cluster.leaves)
        self.toll = vec[i32](capacity=8 * len(cluster.nodes))

    def copy(self) -> "Recurrence":
        other = Recurrence(self.cluster)
        other.circuit, other.toll = self.circuit.copy(), self.toll[:]
        return other

    def add_arc(self, left: i64, right: i64, toll: i64) -> None:
        self.circuit.add_arc(left, right)
        self.toll = append(self.toll, i32(toll))


class _Row:
    """The gates at one node of the first tree: the closed one, and the open ones by vertex.

    `vertices` ascends, and lists the second tree's nodes with a leaf that can join from below
    this node.
    """

    def __init__(self, vertices: vec[i32], opens: vec[i32], closed: i64) -> None:
        self.vertices = vertices
        self.opens = opens
        self.closed = closed


def build_recurrence(cluster: Cluster, deadline: Deadline) -> Recurrence | None:
    """None if time runs out, or it would have more than `MAX_ARCS` arcs."""
    builder = _Builder(cluster)
    rows: list[_Row] = []
    for node in range(i64(len(cluster.pair.a))):
        if cluster.pair.a[node] >= 0:
            row = builder.leaf_row(node)
        else:
            right = rows.pop()
            row = builder.inner_row(node, rows.pop(), right)
        rows.append(row)
        if deadline.spend(8 * len(row.vertices)) or len(builder.made.toll) > MAX_ARCS:
            return None
    root = rows[0]
    builder.made.circuit.closed_root = root.closed
    builder.made.circuit.open_root = i64(root.opens[-1]) if len(root.opens) else i64(UNIT)
    return builder.made


class _Builder:
    """The second tree, and scratch space by its nodes that is all 0 between rows."""

    def __init__(self, cluster: Cluster) -> None:
        b = cluster.pair.b
        size: i64 = len(b)
        self.made = Recurrence(cluster)
        self.start = subtree_starts(b)
        self.parent = parents(b)
        self.vertex_of_leaf = vec[i32]([0] * cluster.pair.n)
        for vertex in range(size):
            if b[vertex] >= 0:
                self.vertex_of_leaf[i64(b[vertex])] = i32(vertex)
        self.from_left = vec[i32]([0] * size)  # the children's open gates
        self.from_right = vec[i32]([0] * size)
        self.climbing = vec[i32]([0] * size)
        self.is_spent = vec[i32]([0] * size)  # whether all its leaves are below the row's node

    def leaf_row(self, node: i64) -> _Row:
        made, circuit = self.made, self.made.circuit
        leaf = i64(made.cluster.pair.a[node])
        vertices, opens = vec[i32](capacity=8), vec[i32](capacity=8)
        penalty = made.cluster.penalty[leaf]
        vertex = i64(self.vertex_of_leaf[leaf]) if penalty != NEVER else i64(-1)
        gate = open_input(leaf)
        toll: i64 = PENALTY if penalty == COSTLY else NO_TOLL
        while vertex >= 0:
            made.add_arc(gate, UNIT, toll)
            gate = circuit.end_gate(place_of(node, CLIMBING))
            made.add_arc(gate, UNIT, NO_TOLL)
            opens = append(opens, i32(circuit.end_gate(place_of(node, OPEN))))
            vertices = append(vertices, i32(vertex))
            vertex = i64(self.parent[vertex])
            toll = pass_toll(vertex)
        made.add_arc(closed_input(leaf), UNIT, NO_TOLL)
        return _Row(vertices, opens, circuit.end_gate(place_of(node, CLOSED)))

    def inner_row(self, node: i64, left: _Row, right: _Row) -> _Row:
        made, circuit = self.made, self.made.circuit
        start, climbing, is_spent = self.start, self.climbing, self.is_spent
        from_left, from_right = self.from_left, self.from_right
        vertices = _union(left.vertices, right.vertices)
        for i in range(i64(len(left.vertices))):
            from_left[i64(left.vertices[i])] = left.opens[i]
        for i in range(i64(len(right.vertices))):
            from_right[i64(right.vertices[i])] = right.opens[i]

        made.add_arc(left.closed, right.closed, NO_TOLL)
        for each in vertices:
            if start[i64(each)] != each:
                self._add_joins(i64(each))
        closed = circuit.end_gate(place_of(node, CLOSED))

        for each in vertices:
            vertex = i64(each)
            if start[vertex] == each:
                is_spent[vertex] = 1
                continue
            one, two = i64(start[vertex - 1]) - 1, vertex - 1
            is_spent[vertex] = is_spent[one] & is_spent[two]
            self._add_joins(vertex)
            if climbing[one]:
                made.add_arc(i64(climbing[one]), UNIT, pass_toll(vertex))
            if climbing[two]:
                made.add_arc(i64(climbing[two]), UNIT, pass_toll(vertex))
            climbing[vertex] = i32(circuit.end_gate(place_of(node, CLIMBING)))

        opens = vec[i32](capacity=len(vertices))
        for each in vertices:
            vertex = i64(each)
            if self._can_join_later(vertex):
                if climbing[vertex]:
                    made.add_arc(i64(climbing[vertex]), UNIT, NO_TOLL)
                if from_left[vertex]:
                    made.add_arc(i64(from_left[vertex]), right.closed, NO_TOLL)
                if from_right[vertex]:
                    made.add_arc(left.closed, i64(from_right[vertex]), NO_TOLL)
            opens = append(opens, i32(circuit.end_gate(place_of(node, OPEN))))

        for each in vertices:
            vertex = i64(each)
            from_left[vertex] = from_right[vertex] = climbing[vertex] = is_spent[vertex] = 0
        return _Row(vertices, opens, closed)

    def _add_joins(self, vertex: i64) -> None:
        from_left, from_right = self.from_left, self.from_right
        one, two = i64(self.start[vertex - 1]) - 1, vertex - 1
        if from_left[one] and from_right[two]:
            self.made.add_arc(i64(from_left[one]), i64(from_right[two]), join_toll(vertex))
        if from_left[two] and from_right[one]:
            self.made.add_arc(i64(from_left[two]), i64(from_right[one]), join_toll(vertex))

    def _can_join_later(self, vertex: i64) -> bool:
        """Whether a leaf is left beside `vertex`. Beside the root there is ρ."""
        above = i64(self.parent[vertex])
        if above < 0:
            return True
        sibling = i64(self.start[vertex]) - 1 if vertex == above - 1 else above - 1
        return not self.is_spent[sibling]


def _union(one: vec[i32], two: vec[i32]) -> vec[i32]:
    """Merge two ascending lists."""
    merged = vec[i32](capacity=len(one) + len(two))
    j: i64 = 0
    for item in one:
        while j < len(two) and two[j] <= item:
            if two[j] < item:
                merged = append(merged, two[j])
            j += 1
        merged = append(merged, item)
    for k in range(j, i64(len(two))):
        merged = append(merged, two[k])
    return merged
