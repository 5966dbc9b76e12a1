"""Every triplet that a network is consistent with, as a bit vector.

A triplet is consistent if there are disjoint paths to its leaves. As in Mampentzidis (2019,
chapter 3), put a token on each leaf and move the lowest token up an edge, never onto another: the
paths that they trace are then disjoint. So the shapes of a node with two earlier ones follow from
those of its parents. The thesis keeps that answer for every three nodes of a block. A sweep needs
it only for open nodes and leaves.
"""

from typing import Any, Final

import numpy as np
from librt.vecs import vec
from mypy_extensions import i64, u8
from numpy.typing import NDArray

from phyloduck.compute.clock import breathe
from phyloduck.compute.networks.schedule import Schedule, Step

# The *shapes* of three nodes, in order, are these four bits: which may be the outgroup, and fan.
FIRST: Final = 1
SECOND: Final = 2
THIRD: Final = 4
FAN: Final = 8


def vector_bytes(n: int) -> int:
    """The size of a vector for `n` taxa, in whole 64-bit words."""
    return (n * (n - 1) * (n - 2) // 6 // 16 + 1) * 8


def sweep_bytes(schedule: Schedule, n: int) -> int:
    """The working memory of a sweep for `n` taxa."""
    return (schedule.width + 1) * (schedule.width + n + 4) ** 2 // 2


def triplet_vector(schedule: Schedule, n: int) -> NDArray[np.uint64]:
    """The shapes of the taxa x < y < z, at half-byte number C(z,3) + C(y,2) + x.

    They are 0 only if the network lacks one of the three. With e edges and w open nodes at most,
    this takes O(e(n + w)²) time.
    """
    sweep = Sweep(schedule.width, n)
    for step in schedule.steps:
        sweep.take(step)
        breathe()
    buffer: Any = sweep.vector
    return np.frombuffer(buffer, dtype=np.uint64)


def _swap_first_two(shapes: i64) -> i64:
    return shapes & (THIRD | FAN) | (shapes & FIRST) << 1 | (shapes & SECOND) >> 1


def _swap_last_two(shapes: i64) -> i64:
    return shapes & (FIRST | FAN) | (shapes & SECOND) << 1 | (shapes & THIRD) >> 1


class Sweep:
    """The shapes of each open node with every two *places*.

    The places are the `width` slots and then the leaves so far, in the order of their steps. Slot a
    has its shapes with the places b < c at `shapes[a * area + C(c,2) + b]`, and 0 there if b or c
    is a itself. One more such table, after the slots', serves each leaf during its own step.
    `reaches[a * size + b]` says that b is below a, and `dominates` that every path to b passes a.
    What any of them holds for a slot that is not open has no meaning.
    """

    def __init__(self, width: i64, n: i64) -> None:
        self.width = width
        self.size: i64 = width + n
        self.area: i64 = self.size * (self.size - 1) // 2
        self.places: i64 = width
        self.shapes = vec[u8]([0] * ((width + 1) * self.area))
        self.reaches = vec[bool]([False] * (width * self.size))
        self.dominates = vec[bool]([False] * (width * self.size))
        self.is_open = vec[bool]([False] * width)
        self.place_of = vec[i64]([-1] * n)  # by rank
        self.vector = vec[u8]([0] * vector_bytes(n))

    def take(self, step: Step) -> None:
        is_leaf = step.rank >= 0
        table: i64 = self.width if is_leaf else step.slot
        place: i64 = self.places if is_leaf else step.slot
        parents = vec[i64](step.parents)
        self._inherit(table, parents)
        for parent in parents:
            self._meet(table, parent)
        for slot in step.closes:
            self.is_open[slot] = False
        for other in range(self.width):
            if self.is_open[other]:
                self._tell(other, table, place, parents)
        if is_leaf:
            self._record(step.rank)
            self.place_of[step.rank] = place
            self.places += 1
        else:
            self._open(place)

    def _get(self, table: i64, b: i64, c: i64) -> i64:
        if b < c:
            return i64(self.shapes[table * self.area + (c * (c - 1) >> 1) + b])
        return _swap_last_two(i64(self.shapes[table * self.area + (b * (b - 1) >> 1) + c]))

    def _set(self, table: i64, b: i64, c: i64, shapes: i64) -> None:
        if b < c:
            self.shapes[table * self.area + (c * (c - 1) >> 1) + b] = u8(shapes)
        else:
            self.shapes[table * self.area + (b * (b - 1) >> 1) + c] = u8(_swap_last_two(shapes))

    def _inherit(self, table: i64, parents: vec[i64]) -> None:
        """The node's token moves up to a parent that holds no token."""
        shapes, target = self.shapes, table * self.area
        used = self.places * (self.places - 1) >> 1
        for at in range(target, target + used):
            shapes[at] = 0
        for parent in parents:
            shift = parent * self.area - target
            for at in range(target, target + used):
                shapes[at] |= shapes[at + shift]

    def _meet(self, table: i64, parent: i64) -> None:
        """The node's token meets another at `parent`, where two paths or all three then start."""
        for third in range(self.places):
            if third != parent:
                shapes = self._get(table, parent, third)
                if self.reaches[parent * self.size + third]:
                    shapes |= FAN
                if not self.dominates[parent * self.size + third]:
                    shapes |= THIRD
                self._set(table, parent, third, shapes)

    def _tell(self, slot: i64, table: i64, place: i64, parents: vec[i64]) -> None:
        """Enter the new node, at `place`, in what is known of an open one."""
        for third in range(self.places):
            if third == slot:
                self._set(slot, place, third, 0)
            elif third != place:
                self._set(slot, place, third, _swap_first_two(self._get(table, slot, third)))
        row = slot * self.size
        reaches, dominates = False, True
        for parent in parents:
            reaches = reaches or parent == slot or self.reaches[row + parent]
            dominates = dominates and (parent == slot or self.dominates[row + parent])
        self.reaches[row + place], self.dominates[row + place] = reaches, dominates

    def _open(self, slot: i64) -> None:
        self.is_open[slot] = True
        for other in range(self.size):
            self.reaches[slot * self.size + other] = False
            self.dominates[slot * self.size + other] = False
            if other != slot:
                self._set(slot, slot, other, 0)

    def _record(self, rank: i64) -> None:
        """Write the shapes of a new leaf with every two earlier ones."""
        place_of, vector = self.place_of, self.vector
        ranks = vec[i64]([r for r in range(i64(len(place_of))) if place_of[r] >= 0])
        for high in ranks:
            for low in ranks:
                if low == high:
                    break
                shapes = self._get(self.width, place_of[low], place_of[high])
                if rank < low:
                    at = _position(rank, low, high)
                elif rank < high:
                    at, shapes = _position(low, rank, high), _swap_first_two(shapes)
                else:
                    at, shapes = _position(low, high, rank), _swap_last_two(_swap_first_two(shapes))
                vector[at >> 1] |= u8(shapes << 4 * (at & 1))


def _position(x: i64, y: i64, z: i64) -> i64:
    return z * (z - 1) * (z - 2) // 6 + (y * (y - 1) >> 1) + x
