"""The dynamic programme that prices components, as a flat table of states."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.pricing.trees import Trees

NEVER: Final = 0  # the state with no way to reach it
NOTHING: Final = 1  # the state that adds nothing to its partner
FIRST_LEAF: Final = 2
STATE_BITS: Final = 22
MAX_STATES: Final = (1 << STATE_BITS) - 1
MAX_LEAVES: Final = 1 << 15

# The kinds of place at a node v of B. The place's number is `kind * trees.first_a + v`.
# At kind 0, the only one of rooted trees, two parts meet at v and rise towards B's root.
FALLING: Final = 1  # two parts meet at v, and go on towards a child
TURNING: Final = 2  # one part rises to v and then falls


class OutOfReach(Exception):
    """The table would take more time or memory than there is."""


class States:
    """A state is the best *open* component in some set of leaves: one that may still grow.

    Leaf x is state `FIRST_LEAF + x`. Any other state s is the best of three: `left[s]` and
    `right[s]` joined at `place[s]`, the state `one[s]`, and the state `other[s]`. All four come
    before s. The states of A's node u, whose leaves meet there, end at `ends[u]` and start where
    those of the node before end.

    Values are kept relative to a heavy path of A, so climbing one costs nothing. The states
    `lifted[lift_ends[u - 1]:lift_ends[u]]` are still needed above u, the head of a heavy path,
    and must be moved to its parent's.
    """

    def __init__(self, trees: Trees, is_rooted: bool) -> None:
        if trees.n > MAX_LEAVES:
            raise OutOfReach
        self.trees = trees
        self.is_rooted = is_rooted
        self.first_join: i64 = FIRST_LEAF + trees.n
        self.left = vec[i32]([NEVER] * self.first_join)
        self.right = vec[i32]([NEVER] * self.first_join)
        self.one = vec[i32]([NEVER] * self.first_join)
        self.other = vec[i32]([NEVER] * self.first_join)
        self.place = vec[i32]([0] * self.first_join)
        self.ends = vec[i64]([self.first_join] * trees.size)
        self.lifted = vec[i32]()
        self.lift_ends = vec[i64]([0] * trees.size)

    def count(self) -> i64:
        return len(self.place)

    def add(self, left: i64, right: i64, place: i64, one: i64, other: i64) -> i64:
        state = self.count()
        if state == MAX_STATES:
            raise OutOfReach
        self.left = append(self.left, i32(left))
        self.right = append(self.right, i32(right))
        self.place = append(self.place, i32(place))
        self.one = append(self.one, i32(one))
        self.other = append(self.other, i32(other))
        return state

    def better(self, one: i64, other: i64) -> i64:
        """A new state: the better of two."""
        return self.add(NEVER, NEVER, 0, one, other)

    def plan_lifts(self) -> None:
        """Find the heavy paths and what crosses between them, once the table is complete."""
        trees, ends, lift_ends = self.trees, self.ends, self.lift_ends
        head, needed_until = self._heads(), self._last_uses()
        heads, crossing = vec[i32](), vec[i32]()
        for node in range(trees.first_a, trees.size):
            state = ends[node - 1] if trees.leaf[node] < 0 else FIRST_LEAF + trees.leaf[node]
            while state < ends[node]:
                top = head[node]
                while top < i64(needed_until[state]):
                    heads, crossing = append(heads, i32(top)), append(crossing, i32(state))
                    lift_ends[top] += 1
                    top = head[trees.parent[top]]
                state = max(state + 1, ends[node - 1])
        total: i64 = 0
        for node in range(trees.first_a, trees.size):
            total, lift_ends[node] = total + lift_ends[node], total
        lifted = vec[i32]([0] * total)
        for k in range(total):
            top = i64(heads[k])
            lifted[lift_ends[top]] = crossing[k]
            lift_ends[top] += 1
        self.lifted = lifted

    def _heads(self) -> vec[i64]:
        """The head of each node's heavy path."""
        trees = self.trees
        parent, heavy = trees.parent, trees.heavy
        head = vec[i64]([trees.size - 1] * trees.size)
        for k in range(trees.size - 1 - trees.first_a):
            node = trees.size - 2 - k
            head[node] = head[parent[node]] if heavy[parent[node]] == node else node
        return head

    def _last_uses(self) -> vec[i32]:
        """For each state, the highest node of A that reads it."""
        left, right, one, other = self.left, self.right, self.one, self.other
        last = vec[i32]([0] * self.count())
        for node in range(self.trees.first_a, self.trees.size):
            for state in range(self.ends[node - 1], self.ends[node]):
                last[i64(left[state])] = last[i64(right[state])] = i32(node)
                last[i64(one[state])] = last[i64(other[state])] = i32(node)
        return last
