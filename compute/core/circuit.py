"""A set of agreement forests, written as sums and products of smaller sets."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

# What a gate's forests do at its node of the first tree.
CLIMBING: Final = 0  # a component branches here, and is on its way up the second tree
OPEN: Final = 1  # a component uses the edge above
CLOSED: Final = 2  # no component uses the edge above

UNIT: Final = 0  # the gate that holds just the empty forest. As a root it means "none".


def place_of(node: i64, state: i64) -> i32:
    return i32(node << 2 | state)


def node_of(place: i32) -> i64:
    return i64(place) >> 2


def state_of(place: i32) -> i64:
    return i64(place) & 3


def closed_input(leaf: i64) -> i64:
    return 2 * leaf + 1


def open_input(leaf: i64) -> i64:
    return 2 * leaf + 2


class Circuit:
    """A directed acyclic graph whose gates are sets of forests below a node of the first tree.

    `place[gate]` holds that node, by its place in the tree's code, and a state. Gates 1 to
    `inputs` are given: two for each leaf. Any other gate is the disjoint union of its arcs,
    `first[gate]` up to `first[gate + 1]`. An arc is the product of the gates `left[arc]` and
    `right[arc]`, which come earlier. They are at the node's two children, or else `left` is at the
    node itself and `right` is `UNIT`. Where both are open, their components join.

    To choose a root, and an arc at each gate that this reaches, is to choose a forest.
    """

    def __init__(self, leaves: vec[i32]) -> None:
        """`leaves` gives each leaf's node."""
        self.inputs: i64 = 2 * len(leaves)
        room: i64 = 4 * self.inputs
        place = append(vec[i32](capacity=room), 0)
        first = append(append(vec[i32](capacity=room), 0), 0)
        for node in leaves:
            place = append(append(place, place_of(i64(node), CLOSED)), place_of(i64(node), OPEN))
            first = append(append(first, 0), 0)
        self.place = place
        self.first = first
        self.left = vec[i32](capacity=room)
        self.right = vec[i32](capacity=room)
        self.closed_root: i64 = UNIT
        self.open_root: i64 = UNIT

    def add_arc(self, left: i64, right: i64) -> None:
        """Add an arc to the gate that the next `end_gate` makes."""
        self.left = append(self.left, i32(left))
        self.right = append(self.right, i32(right))

    def end_gate(self, place: i32) -> i64:
        """The gate of the arcs added since the last one; `UNIT` if there are none."""
        gate: i64 = len(self.place)
        if i64(self.first[gate]) == len(self.left):
            return UNIT
        self.place = append(self.place, place)
        self.first = append(self.first, i32(len(self.left)))
        return gate

    def copy(self) -> "Circuit":
        other = Circuit(vec[i32]())
        other.inputs, other.place, other.first = self.inputs, self.place[:], self.first[:]
        other.left, other.right = self.left[:], self.right[:]
        other.closed_root, other.open_root = self.closed_root, self.open_root
        return other

    def unite(self, gates: vec[i32]) -> i64:
        """The union of some gates at one place. `UNIT` stands for none, here and in the result."""
        place: i32 = 0
        for each in gates:
            gate = i64(each)
            for arc in range(i64(self.first[gate]), i64(self.first[gate + 1])):
                self.add_arc(i64(self.left[arc]), i64(self.right[arc]))
                place = self.place[gate]
        return self.end_gate(place)

    def reached(self) -> vec[i32]:
        """For each gate, 1 if it is a part of some forest and 0 if not."""
        first, left, right = self.first, self.left, self.right
        is_reached = vec[i32]([0] * len(self.place))
        is_reached[self.closed_root] = is_reached[self.open_root] = 1
        for gate in range(i64(len(self.place)) - 1, self.inputs, -1):
            if is_reached[gate]:
                for arc in range(i64(first[gate]), i64(first[gate + 1])):
                    is_reached[i64(left[arc])] = is_reached[i64(right[arc])] = 1
        is_reached[UNIT] = 0
        return is_reached

    def graft(self, part: "Circuit", nodes: vec[i32], inputs: vec[i32]) -> None:
        """Copy what the roots of `part` reach, and make its roots ours.

        Its node u becomes our `nodes[u]`, and its input gate g our `inputs[g]`. A gate that only
        repeats another is left out.
        """
        first, left, right = part.first, part.left, part.right
        copy = part.reached()
        for gate in range(part.inputs + 1):
            copy[gate] = inputs[gate]
        for gate in range(part.inputs + 1, i64(len(part.place))):
            if not copy[gate]:
                continue
            start, end = i64(first[gate]), i64(first[gate + 1])
            if end == start + 1 and right[start] == UNIT:
                copy[gate] = copy[i64(left[start])]
                continue
            for arc in range(start, end):
                self.add_arc(i64(copy[i64(left[arc])]), i64(copy[i64(right[arc])]))
            place = part.place[gate]
            copy[gate] = i32(self.end_gate(place_of(i64(nodes[node_of(place)]), state_of(place))))
        self.closed_root = i64(copy[part.closed_root])
        self.open_root = i64(copy[part.open_root])
