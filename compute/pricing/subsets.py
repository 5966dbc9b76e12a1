"""The states of trees that have polytomies or no root, found by splitting sets of leaves.

Take a set X, the node u of A where its leaves meet, and a node v of B. The *parts* of X are its
leaves in each branch at u, and in each branch at v. A *cell* is what an A-part shares with a
B-part. A component agrees with both trees at (u, v) exactly when its cells are disjoint stars:
where a part holds two of them, the two parts across hold nothing else. So X either falls into
two sets that share no part, which can be joined, or has a conflict that one of three smaller
sets avoids. The cost is exponential only in the number of parts that conflict at one place.

An unrooted component is rooted at its top in A, and so may run either way along an edge of B
(Frohn, Kelk and Vychytilova price over directed edges likewise). A set that is *falling* at v
has the edge towards B's root among its branches.
"""

from typing import Any, Final

import numpy as np
from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.pricing.states import (
    FALLING,
    FIRST_LEAF,
    MAX_STATES,
    NEVER,
    NOTHING,
    STATE_BITS,
    TURNING,
    OutOfReach,
    States,
)
from phyloduck.compute.pricing.trees import Trees

_MEMORY: Final = 200_000_000  # bytes for the sets of leaves and the dictionaries of them
_BYTES_A_SET: Final = 160  # beside its bits
_SIZE_BITS: Final = 18
_NODE_SHIFT: Final = STATE_BITS + 2 + _SIZE_BITS

# The order among the states of one set.
_HELPER: Final = 0
_MAIN: Final = 1
_TURN: Final = 2


class _Builder:
    """Names each state when it is first needed, defines it later, and sorts them at the end.

    A set of leaves is an integer with a bit for each. A state's `rank` puts it after those it is
    made of: by A's node, then by the number of leaves.
    """

    def __init__(self, trees: Trees, is_rooted: bool, deadline: Deadline) -> None:
        self.trees = trees
        self.deadline = deadline
        self.draft = States(trees, is_rooted)
        self.room: i64 = _MEMORY // (_BYTES_A_SET + trees.n // 7) - trees.size
        if self.room < trees.size:
            raise OutOfReach
        self.below: list[int] = [0] * trees.size
        for node in range(trees.size):
            if trees.leaf[node] >= 0:
                self.below[node] = 1 << int(trees.leaf[node])
            if trees.parent[node] >= 0:
                self.below[trees.parent[node]] |= self.below[node]
        self.rising: dict[int, int] = {1 << x: FIRST_LEAF + x for x in range(int(trees.n))}
        self.falling: list[dict[int, int]] = [{} for _ in range(0 if is_rooted else trees.first_a)]
        self.rank = vec[i64]()
        self.pending: list[int] = []  # the sets of the states that are not defined yet
        self.pending_states: list[int] = []

    def _spend(self, operations: i64) -> None:
        """Note some operations on sets, and give up if time has run out."""
        if self.deadline.spend(operations * (4 + (self.trees.n >> 6))):
            raise OutOfReach

    def _meeting(self, leaves: int, node_of: vec[i64]) -> i64:
        """The lowest common ancestor of a set, in the tree of `node_of`."""
        parent, below = self.trees.parent, self.below
        node = node_of[leaves.bit_length() - 1]
        while leaves & below[node] != leaves:
            node = parent[node]
            self._spend(1)
        return node

    def _new(self, leaves: int, place: i64, order: i64) -> i64:
        """A state that is not defined yet."""
        if len(self.rank) == self.room:
            raise OutOfReach
        u = self._meeting(leaves, self.trees.in_a)
        state = self.draft.add(NEVER, NEVER, place, NEVER, NEVER)
        rank = (u << _SIZE_BITS | i64(leaves.bit_count())) << 2 | order
        self.rank = append(self.rank, rank << STATE_BITS | state)
        if order == _MAIN:
            self.pending.append(leaves)
            self.pending_states.append(state)
        return state

    def rise(self, leaves: int) -> i64:
        """The state of a set on its way to B's root."""
        known = self.rising.get(leaves)
        if known is not None:
            return known
        state = self._new(leaves, self._meeting(leaves, self.trees.in_b), _MAIN)
        self.rising[leaves] = state
        return state

    def fall(self, leaves: int, v: i64) -> i64:
        """The state of a set on its way to v, and on through a child that has none of it."""
        while not leaves & self.below[v]:
            v = self.trees.parent[v]
            self._spend(1)
        known = self.falling[v].get(leaves)
        if known is not None:
            return known
        if leaves & self.below[v] == leaves:
            risen = self.rise(leaves)
            state = self._new(leaves, TURNING * self.trees.first_a + v, _TURN)
            self.draft.left[state], self.draft.right[state] = i32(risen), NOTHING
        else:
            state = self._new(leaves, FALLING * self.trees.first_a + v, _MAIN)
        self.falling[v][leaves] = state
        return state

    def _towards(self, leaves: int, place: i64) -> i32:
        size = self.trees.first_a
        return i32(self.rise(leaves) if place < size else self.fall(leaves, place - size))

    def parts(self, leaves: int, node: i64) -> list[int]:
        """The leaves in each branch at a node, the one towards the root included."""
        first, below = self.trees.first, self.below
        self._spend(self.trees.degree[node])
        parts: list[int] = []
        child = node - 1
        while leaves and child >= first[node]:
            if part := leaves & below[child]:
                parts.append(part)
                leaves ^= part
            child = first[child] - 1
        if leaves:
            parts.append(leaves)
        return parts

    def define_next(self) -> None:
        """Say what a pending state is made of.

        In a conflict, the `hub` gives up its cell with `first`, or that with `second`, or is the
        centre of a star over both. Three cells in a path take a single state.
        """
        leaves, state, draft = self.pending.pop(), i64(self.pending_states.pop()), self.draft
        place, size = i64(draft.place[state]), self.trees.first_a
        u = self.rank[state - draft.first_join] >> _NODE_SHIFT
        many, few = self.parts(leaves, u), self.parts(leaves, place % size)
        if len(many) < len(few):
            many, few = few, many
        apart = self._connected(many, few)
        if apart != leaves:
            self._define(state, apart, leaves ^ apart, apart, leaves ^ apart)
            return
        hub, first, second = self._conflict(many, few)
        if len(many) == 2 and not second & ~hub:
            self._define(state, second, first & ~hub, hub, first)
            return
        helper = self._new(leaves, place, _HELPER)
        self._define(helper, 0, 0, leaves ^ (hub & first), leaves ^ (hub & second))
        as_centre = self._towards(leaves ^ ((first | second) & ~hub), place)
        draft.one[state], draft.other[state] = i32(helper), as_centre

    def _connected(self, many: list[int], few: list[int]) -> int:
        """The leaves that shared cells tie to the first of `few`."""
        tied = few[0]
        while True:
            before = tied
            self._spend(2 * len(many))
            for part in many:
                if part & tied:
                    tied |= part
            for part in few:
                if part & tied:
                    tied |= part
            if tied == before:
                return tied

    def _conflict(self, many: list[int], few: list[int]) -> tuple[int, int, int]:
        """One of `many` and two of `few` that it meets; the first of those has other leaves too."""
        for hub in many:
            first = second = 0
            self._spend(len(few))
            for part in few:
                if part & hub:
                    if not first and part & hub != part:
                        first = part
                    elif not second:
                        second = part
            if first and second:
                return hub, first, second
        raise AssertionError("connected cells with two parts on each side hold a conflict")

    def _define(self, state: i64, left: int, right: int, one: int, other: int) -> None:
        """Make a state the best of two sets joined, if `left` is not empty, and of two others."""
        draft = self.draft
        place = i64(draft.place[state])
        first, second = self._towards(one, place), self._towards(other, place)
        draft.one[state], draft.other[state] = first, second
        if left:
            first = first if left == one else self._towards(left, place)
            second = second if right == other else self._towards(right, place)
            draft.left[state], draft.right[state] = first, second

    def close_unrooted(self, u: i64) -> None:
        """Ask for the states in which components with their top at u are found.

        Such a component has leaves outside any one child, say the largest. B may be rooted where
        those first fork as seen from that child, or beside the leaf if there is only one.
        """
        trees, below, leaves = self.trees, self.below, self.below[u]
        light = leaves ^ below[trees.heavy[u]]
        top = self._meeting(light, trees.in_b)
        seen: set[int] = set()
        for node in range(trees.first[u], u):
            if trees.leaf[node] < 0 or not light & below[node]:
                continue
            v = trees.parent[trees.in_b[trees.leaf[node]]]
            self._root_at(leaves, v)
            while v < top and (v := trees.parent[v]) not in seen:
                seen.add(v)
                if len(self.parts(leaves, v)) > 2:
                    self._root_at(leaves, v)

    def _root_at(self, leaves: int, v: i64) -> None:
        if leaves & self.below[v] == leaves:
            self.rise(leaves)
        else:
            self.fall(leaves, v)

    def sorted_states(self) -> States:
        """The finished table."""
        draft, trees, ranks = self.draft, self.trees, self.rank
        buffer: Any = ranks
        ranks = vec[i64](np.sort(np.frombuffer(buffer, dtype=np.int64)))
        states = States(trees, draft.is_rooted)
        renamed = vec[i64](list(range(draft.first_join)) + [0] * len(ranks))
        for rank in ranks:
            old = rank & MAX_STATES
            renamed[old] = states.add(
                renamed[i64(draft.left[old])],
                renamed[i64(draft.right[old])],
                i64(draft.place[old]),
                renamed[i64(draft.one[old])],
                renamed[i64(draft.other[old])],
            )
            states.ends[rank >> _NODE_SHIFT] = states.count()
        for u in range(trees.first_a, trees.size):
            states.ends[u] = max(states.ends[u], states.ends[u - 1])
        states.plan_lifts()
        return states


def subset_states(trees: Trees, is_rooted: bool, deadline: Deadline) -> States:
    """The table for any two trees. Raises `OutOfReach` where it would be too large."""
    builder = _Builder(trees, is_rooted, deadline)
    for u in range(trees.first_a, trees.size):
        if is_rooted and u == trees.size - 1:
            builder.rise(builder.below[u])
        elif not is_rooted and trees.leaf[u] < 0:
            builder.close_unrooted(u)
        while builder.pending:
            builder.define_next()
    return builder.sorted_states()
