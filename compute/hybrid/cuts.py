"""Inequalities on joins that every acyclic forest keeps, and the search for broken ones.

The joins of an acyclic forest can be given times that fall from each tree's root to its leaves.
So of a *staircase*, joins whose sites rise in tree A as they fall in tree B, a forest has at most
one. And of a *ring* of staircases, each above the next in A and in B by turns, it misses one.
"""

from typing import Final

from librt.vecs import append, extend, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.hybrid.joins import Joins

WHOLE: Final = 1 << 12  # the share of a join that is always used
_SLIGHT: Final = WHOLE // 64  # a share or an excess below this is noise
_PLACE_BITS: Final = 24
_PLACE: Final = (1 << _PLACE_BITS) - 1
_FAR: Final = (WHOLE - 2 * _SLIGHT) << _PLACE_BITS


class Cut:
    """A forest has at most `limit` of these joins, named by state. A repeat counts again."""

    def __init__(self, joins: vec[i32], limit: i64) -> None:
        self.joins = joins
        self.limit = limit
        self.price: i64 = 0
        self.direction: i64 = 0
        self.idle: i64 = 0  # steps since it last had a price
        self.fingerprint = limit  # only spares repeats: a clash loses a cut, and no proof
        for join in joins:
            self.fingerprint += (i64(join) * 2654435761 >> 7 & 0xFFFF) * (i64(join) & 0xFFFF)


class Separator:
    """Finds cuts that a mixture of forests breaks. Inside, a join is an entry of `Joins`.

    `support` lists the joins with a share, by u rising and then v falling. For each of them,
    `low` is the heaviest staircase of joins that are no higher in A and no lower in B, and `high`
    the heaviest the other way. Both end at that join; they hold their weight in the high bits
    and their next step, as a place in `support`, in the low ones.
    """

    def __init__(self, joins: Joins, deadline: Deadline) -> None:
        self.state = joins.state
        self.u = joins.u
        self.v = joins.v
        self.ends = joins.ends
        self.sites = joins.sites
        self.first = joins.sites.first
        self.deadline = deadline
        self.support = vec[i32]()
        self.low = vec[i64]()
        self.high = vec[i64]()
        self.reach = vec[i64]([0] * joins.sites.size)

    def _covers(self, above: i32, below: i32) -> bool:
        return below <= above and self.first[i64(above)] <= i64(below)

    def _steps_up(self, p: i64, q: i64) -> bool:
        """Whether join q is no lower than p in A and no higher in B."""
        return self._covers(self.u[q], self.u[p]) and self._covers(self.v[p], self.v[q])

    def _weigh_staircases(self, share: vec[i32]) -> None:
        ends, state, support = self.ends, self.state, vec[i32]()
        for node in range(self.sites.first_a, self.sites.size):
            join = ends[node]
            while join > ends[node - 1]:
                join -= 1
                if share[i64(state[join])] >= _SLIGHT:
                    support = append(support, i32(join))
        count: i64 = len(support)
        low, high = vec[i64]([0] * count), vec[i64]([0] * count)
        opening = vec[i64]([0] * count)  # the first join that is not above or beside each, in A
        for i in range(count):
            p, best = i64(support[i]), i
            j = i - 1
            while j >= 0 and i64(self.u[i64(support[j])]) >= self.first[i64(self.u[p])]:
                if self._covers(self.v[i64(support[j])], self.v[p]):
                    best = max(best, low[j] & ~_PLACE | j)
                j -= 1
            low[i] = best + (i64(share[i64(state[p])]) << _PLACE_BITS)
            opening[i], high[i] = j + 1, i
            if self.deadline.spend(i - j):
                return
        for i in range(count - 1, -1, -1):
            if self.deadline.spend(i - opening[i]):
                return
            p = i64(support[i])
            high[i] += i64(share[i64(state[p])]) << _PLACE_BITS
            for j in range(opening[i], i):
                if self._covers(self.v[i64(support[j])], self.v[p]):
                    high[j] = max(high[j], high[i] & ~_PLACE | i)
        self.support, self.low, self.high = support, low, high

    def _cheapest_ring(self, top: i64, last: i64) -> i64:
        """Shortest paths from below the node `top` of A back to it, by `support[:last]`.

        A staircase costs what its weight lacks of 1, and a ring that costs less than 1 is broken.
        `reach[node]` gets the cost of being at least as high as that node, and the last staircase
        on the way: for A a high one at or above the node, for B a low one.
        """
        sites, reach, support, u, v = self.sites, self.reach, self.support, self.u, self.v
        parent, low, high = sites.parent, self.low, self.high
        for node in range(top + 1):
            reach[node] = _FAR
        closed: i64 = _FAR
        is_moving = True
        while is_moving:
            is_moving = False
            for node in range(top - 1, sites.first_a - 1, -1):
                if parent[node] == top:
                    reach[node] = _PLACE
                elif parent[node] < top and reach[parent[node]] | _PLACE < reach[node]:
                    reach[node] = reach[parent[node]]
            for i in range(last):
                join = i64(support[i])
                if i64(u[join]) < top and parent[i64(u[join])] <= top:
                    before = 0 if parent[i64(u[join])] == top else reach[parent[i64(u[join])]]
                    cost = (before & ~_PLACE) + _lack(low[i])
                    if cost | _PLACE < reach[i64(v[join])]:
                        reach[i64(v[join])] = cost | i
            for node in range(sites.first_a - 2, -1, -1):
                if reach[parent[node]] | _PLACE < reach[node]:
                    reach[node] = reach[parent[node]]
            for i in range(last):
                join = i64(support[i])
                cost = (reach[i64(v[join])] & ~_PLACE) + _lack(high[i])
                if cost | _PLACE < min(closed, reach[i64(u[join])]):
                    reach[i64(u[join])] = cost | i
                    is_moving = True
            closed = reach[top]
            if self.deadline.spend(top + 2 * last):
                return _FAR
        return closed

    def _staircase(self, steps: vec[i64], i: i64) -> vec[i32]:
        joins = vec[i32]([self.support[i]])
        while steps[i] & _PLACE != i:
            i = steps[i] & _PLACE
            joins = append(joins, self.support[i])
        return joins

    def _widened(self, joins: vec[i32], extra: i64) -> vec[i32]:
        """The staircase with one more join, if that fits."""
        if self.deadline.spend(len(joins)):
            return joins
        for each in joins:
            join = i64(each)
            if join == extra or not (self._steps_up(join, extra) or self._steps_up(extra, join)):
                return joins
        return append(joins, i32(extra))

    def _ring(self, top: i64) -> Cut:
        """The ring that `reach` holds, each staircase widened by all the joins that fit."""
        parent, ends, u, v = self.sites.parent, self.ends, self.u, self.v
        joins = vec[i32]()
        limit: i64 = -1
        node = top
        while limit < 0 or node != top:
            i = self.reach[node] & _PLACE
            corner = i64(self.support[i])
            high = self._staircase(self.high, i)
            above = i64(u[corner])
            while above >= 0:
                for extra in range(ends[above - 1], ends[above]):
                    if self._covers(v[corner], v[extra]):
                        high = self._widened(high, extra)
                above = parent[above]
            i = self.reach[i64(v[corner])] & _PLACE
            low = self._staircase(self.low, i)
            node = parent[i64(u[i64(self.support[i])])]
            if node != top:
                before = self.reach[node] & _PLACE
                node = top if before == _PLACE else i64(u[i64(self.support[before])])
            for extra in range(ends[self.first[node] - 1], ends[node - 1]):
                if self._covers(v[extra], v[corner]):
                    low = self._widened(low, extra)
            joins = extend(extend(joins, high), low)
            limit += 2
            self.deadline.spend(ends[top])
        return Cut(vec[i32]([self.state[i64(join)] for join in joins]), limit)

    def broken_cuts(self, share: vec[i32]) -> list[Cut]:
        """For each node of A, the most broken ring with no later node. `share` is by state."""
        self._weigh_staircases(share)
        cuts: list[Cut] = []
        support, u = self.support, self.u
        for i in range(i64(len(support))):
            top = i64(u[i64(support[i])])
            if self.deadline.is_over:
                break
            if i + 1 < len(support) and i64(u[i64(support[i + 1])]) == top:
                continue
            if self._cheapest_ring(top, i + 1) < _FAR:
                cuts.append(self._ring(top))
        return cuts


def _lack(staircase: i64) -> i64:
    """What a staircase costs in a ring. The 1 makes short rings win ties."""
    return (max(i64(0), WHOLE - (staircase >> _PLACE_BITS)) + 1) << _PLACE_BITS
