"""The pricing pass: from any prices, a proven bound and the components that gain most."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from phyloduck.compute.pricing.states import (
    FALLING,
    FIRST_LEAF,
    NEVER,
    NOTHING,
    STATE_BITS,
    TURNING,
    States,
)
from phyloduck.compute.pricing.trees import Components

UNIT_BITS: Final = 16
UNIT: Final = 1 << UNIT_BITS  # the worth of one join of two components
# Prices must sum to less than this, without regard to sign, for 64 bits to hold every value.
# Up to `states.MAX_LEAVES` that leaves two units for each resource, more than a join is worth.
_PRICE_BUDGET: Final = UNIT << 19

_STATE: Final = (1 << STATE_BITS) - 1
_WORTH: Final = ~_STATE
_ONE: Final = UNIT << STATE_BITS
_HOPELESS: Final = -(1 << 60)
# Limits on the relaxed forest where A has polytomies. It only steers, so no bound depends on them.
_MOST_TIMES: Final = 3
_MOST_OVERLAP: Final = 16


class Pricer:
    """Runs the programme of `States` in exact integers.

    A component S is worth |S| - 1 units, so a forest of k components is worth n - k. Its *gain*
    is its worth less the `price` of each resource that it uses. No forest is worth more than the
    price of all resources plus `total_gain()`, if no price is negative.

    The low bits of `value[s]` name the leaf or join that is best in state s, so that a plain
    maximum also records the choice.
    """

    def __init__(self, states: States) -> None:
        trees = states.trees
        self.trees = trees
        self.states = states
        self.max_price = _PRICE_BUDGET // (2 * trees.size)
        self.price = vec[i64]([0] * (2 * trees.size))
        self.value = vec[i64]([0] * states.count())
        self.value[NEVER] = _HOPELESS
        self.best = vec[i64]([0] * trees.size)  # the best component whose top is a node of A
        self.paid = vec[i64]([0] * trees.size)  # the cost of climbing to a node's parent
        self.above = vec[i64]([0] * trees.first_a)  # the cost from B's root down through a node
        places = trees.first_a * (1 if states.is_rooted else 3)
        self.joining = vec[i64]([0] * places)  # what a join at a place adds
        self.closing = vec[i64]([_HOPELESS] * places)  # what ending the component there adds
        self.stack = vec[i64]([0] * (trees.n + 2))

    def _price_places(self) -> None:
        """Price B so that following a path costs nothing more.

        A rising part has paid its way to the root, and a falling one has been credited the way
        down from it. A join or a turn settles the difference, as does closing the component.
        """
        trees, price, above, value = self.trees, self.price, self.above, self.value
        joining, closing, parent, leaf = self.joining, self.closing, trees.parent, trees.leaf
        size, is_rooted = trees.first_a, self.states.is_rooted
        for k in range(size):
            v = size - 1 - k
            way: i64 = 0
            if k > 0:
                way = above[parent[v]] + (price[2 * v] << STATE_BITS)
            if leaf[v] >= 0:
                state = FIRST_LEAF + leaf[v]
                value[state] = _ONE - way + state
                continue
            through = way + (price[2 * v + 1] << STATE_BITS)
            above[v] = through
            joining[v] = through
            closing[v] = way - _ONE
            if not is_rooted:
                joining[FALLING * size + v] = -way
                closing[FALLING * size + v] = -through - _ONE
                joining[TURNING * size + v] = way + through

    def _gather(self, u: i64) -> i64:
        """Bring the values from u's light children to its heavy path; return that path's cost."""
        states, paid, value, first = self.states, self.paid, self.value, self.trees.first
        lifted, lift_ends, heavy = states.lifted, states.lift_ends, self.trees.heavy[u]
        base = paid[heavy]
        child = u - 1
        while child >= first[u]:
            shift = base - paid[child]
            for k in range(lift_ends[child - 1], lift_ends[child]):
                value[i64(lifted[k])] += shift
            child = first[child] - 1
        return base

    def total_gain(self, packs: bool = True) -> i64:
        """A bound on the gains of the components of any forest, summed.

        If `packs`, the gain at each tight node of A becomes its price for the components that
        pass it. Where A is tight, the result is then the most that components which are disjoint
        in A can gain. At a polytomy, the best gain counts once for each component it has room for.
        """
        self._price_places()
        trees, states, value, price = self.trees, self.states, self.value, self.price
        left, right, one, other = states.left, states.right, states.one, states.other
        place, ends, leaf, room = states.place, states.ends, trees.leaf, trees.room
        joining, closing, paid, bests = self.joining, self.closing, self.paid, self.best
        degree = trees.degree
        total: i64 = 0
        for u in range(trees.first_a, trees.size):
            base = self._gather(u) if leaf[u] < 0 else i64(0)
            value[NOTHING] = base + NOTHING
            best: i64 = _HOPELESS
            for s in range(ends[u - 1], ends[u]):
                where = i64(place[s])
                join = (value[i64(left[s])] & _WORTH) + (value[i64(right[s])] & _WORTH)
                join += joining[where] - base + s
                value[s] = max(join, max(value[i64(one[s])], value[i64(other[s])]))
                best = max(best, join + closing[where])
            base += price[2 * u + 1] << STATE_BITS
            bests[u] = best - base
            gain = max(i64(0), best - base) & _WORTH
            if packs and degree[u] <= 3:
                base += gain
            total += (gain >> STATE_BITS) * room[u]
            paid[u] = base + (price[2 * u] << STATE_BITS)
        return total

    def gain(self, u: i64) -> i64:
        """The gain, in the last pass, of the best component whose top in A is u."""
        return self.best[u] >> STATE_BITS

    def trace(self, u: i64, into: Components) -> None:
        """Add that component to `into`."""
        into.reserve(self.trees.n)
        left, right, value, stack = self.states.left, self.states.right, self.value, self.stack
        leaves, end, first_join = into.leaves, into.size(), self.states.first_join
        stack[0] = self.best[u] & _STATE
        depth: i64 = 1
        while depth > 0:
            depth -= 1
            state = stack[depth]
            if state >= first_join:
                stack[depth] = value[i64(left[state])] & _STATE
                stack[depth + 1] = value[i64(right[state])] & _STATE
                depth += 2
            elif state != NOTHING:
                leaves[end] = state - FIRST_LEAF
                end += 1
        into.close(end)

    def relaxed_forest(self, into: Components, usage: vec[i64]) -> None:
        """The components that make up `total_gain()`, and how often they use each resource.

        So `usage` is how fast that gain falls as a price rises. Below a polytomy, a tight node
        may be passed twice; its own gain was then refunded once too often, and counts negatively.
        """
        trees, best, degree = self.trees, self.best, self.trees.degree
        for resource in range(i64(len(usage))):
            usage[resource] = 0
        into.count = 0
        leaves_left = _MOST_OVERLAP * trees.n
        u = trees.size
        while u > trees.first_a and leaves_left > 0:
            u -= 1
            if best[u] <= _STATE:
                continue
            times = 1 - usage[2 * u + 1] if degree[u] <= 3 else trees.room[u]
            if times != 0:
                times = max(i64(-_MOST_TIMES), min(times, i64(_MOST_TIMES)))
                self.trace(u, into)
                last = into.count - 1
                trees.use(into, last, trees.in_a, usage, times)
                trees.use(into, last, trees.in_b, usage, times)
                leaves_left -= into.size() - into.start(last)
                if times < 0:
                    into.count = last
