"""Bounded search for binary trees, in O(2.42^k n) time (Whidden, Beiko and Zeh 2013, section 3).

At each cherry (a, c) of T1 that F2 lacks, some maximum agreement forest cuts off a, or c, or all
the subtrees that hang from the path between them in F2, its *pendants*.
"""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Pair
from phyloduck.compute.search.clusters import NONE
from phyloduck.compute.search.search import LEAF, PROTECTED, Search

APART: Final = 1 << 30  # as a number of pendants: the leaves are in different components
LONGEST_WALK: Final = 64  # keeps the approximation linear on deep trees


class BinarySearch(Search):
    """The search's state for two binary trees.

    Both trees number their nodes as slots, so an ancestor has the higher number. In F2 a root's
    `parent` is NONE. A cut splices out the parent of the cut node, and leaves the links of both in
    place for the undo, so the trail need only hold the two nodes. Contracting a cherry is cutting
    off one leaf, and noting in `merged_into` that the other stands for it.
    """

    def __init__(self, pair: Pair, with_root: bool, deadline: Deadline) -> None:
        super().__init__(pair.n, with_root, deadline)
        n = pair.n
        self.end: i64 = 2 * n + 1
        self.held = vec[i32]([0] * self.end)
        self.left = vec[i32]([0] * self.end)
        self.right = vec[i32]([0] * self.end)
        self.uncle = vec[i32]([i32(self.end)] * self.end)  # a T1 node's sibling
        self.parent = vec[i32]([NONE] * self.end)
        self.sibling = vec[i32]([0] * self.end)
        self.trail = vec[i32]([0] * (2 * n))
        self.height: i64 = 0
        self._link(pair.b)
        for slot in range(n + 1, self.end):
            x, y = self.left[slot], self.right[slot]
            self.parent[i64(x)] = self.parent[i64(y)] = i32(slot)
            self.sibling[i64(x)], self.sibling[i64(y)] = y, x
        self._link(pair.a)
        for slot in range(n + 1, self.end):
            x, y = self.left[slot], self.right[slot]
            self.uncle[i64(x)], self.uncle[i64(y)] = y, x
        for leaf in range(n + 1):
            self.held[leaf] = i32(leaf)
        if not with_root:
            self._cut(n)
        self.floor: i64 = self.height

    def _link(self, code: vec[i32]) -> None:
        """Fill `left` and `right` from a code, with ρ on top."""
        stack = self.held
        depth: i64 = 0
        slot = self.n + 1
        for entry in code:
            if entry < 0:
                depth -= 2
                self.left[slot], self.right[slot] = stack[depth], stack[depth + 1]
                entry = i32(slot)
                slot += 1
            stack[depth] = entry
            depth += 1
        self.left[slot], self.right[slot] = stack[0], i32(self.n)

    def _cut(self, node: i64) -> None:
        above = i64(self.parent[node])
        other = i64(self.sibling[node])
        self.trail[self.height] = i32(node)
        self.trail[self.height + 1] = i32(above)
        self.height += 2
        self.parent[node] = NONE
        grandparent = self.parent[above]
        self.parent[other] = grandparent
        if grandparent != NONE:
            uncle = self.sibling[above]
            self.sibling[other] = uncle
            self.sibling[i64(uncle)] = i32(other)

    def _undo(self, height: i64) -> None:
        place = self.height
        while place > height:
            place -= 2
            node = i64(self.trail[place])
            above = i64(self.trail[place + 1])
            other = i64(self.sibling[node])
            if self.parent[above] != NONE:
                self.sibling[i64(self.sibling[above])] = i32(above)
            self.sibling[other] = i32(node)
            self.parent[node] = self.parent[other] = i32(above)
            if node <= self.n:
                self.merged_into[node] = NONE
        self.height = height

    def restart(self) -> None:
        self._undo(self.floor)

    def _contract_cherry(self, slot: i64, a: i64, c: i64) -> None:
        self._cut(c)
        self.merged_into[c] = i32(a)
        self.held[slot] = i32(a)

    def _next_conflict(self, slot: i64) -> i64:
        """Contract shared cherries and pass finished leaves, up to a cherry that F2 lacks.

        Gives that cherry's slot, `end` if there is none, or NONE if a protected leaf is alone.
        """
        while slot < self.end:
            x = self.held[i64(self.left[slot])]
            y = self.held[i64(self.right[slot])]
            above_x = self.parent[i64(x & LEAF)]
            above_y = self.parent[i64(y & LEAF)]
            if above_x == NONE:
                if x & PROTECTED:
                    return NONE
                self.held[slot] = y
            elif above_y == NONE:
                if y & PROTECTED:
                    return NONE
                self.held[slot] = x
            elif above_x == above_y:
                self._contract_cherry(slot, i64(x & LEAF), i64(y & LEAF))
            else:
                break
            slot += 1
        return slot

    def _pendants(self, a: i64, c: i64, most: i64) -> i64:
        """How many subtrees hang from the path between a and c: APART, or up to `most` + 1."""
        low, high = i64(self.parent[a]), i64(self.parent[c])
        count: i64 = 0
        while low != high and count <= most:
            if low > high:
                low, high = high, low
            low = i64(self.parent[low])
            if low == NONE:
                return APART
            count += 1
        return count

    def _cut_pendants(self, a: i64, c: i64) -> None:
        while self.parent[a] != self.parent[c]:
            self._cut(i64(self.sibling[a if self.parent[a] < self.parent[c] else c]))

    def _is_beside_uncle(self, slot: i64, leaf: i64) -> bool:
        """Whether the leaf's sibling in F2 is the cherry's sibling in T1."""
        uncle = i64(self.uncle[slot])
        return uncle < slot and self.sibling[leaf] == self.held[uncle] & LEAF

    def _forced_cut(self, slot: i64, a: i64, c: i64) -> i64:
        """The lone pendant between two leaves that are siblings in the other tree, or NONE.

        Some maximum agreement forest cuts it off. The parent of a is the lower one.
        """
        if self.parent[i64(self.parent[a])] == self.parent[c]:
            return i64(self.sibling[a])
        if self._is_beside_uncle(slot, a):
            return c
        if self._is_beside_uncle(slot, c):
            return a
        return NONE

    def _bound(self, slot: i64, budget: i64) -> i64:
        """The 3-approximation: a lower bound on the cuts from `slot` on, if that is in budget.

        Each round cuts an edge from every branch that the search might take, so it lowers the
        optimum by at least one. A branch that costs more than the budget needs no edge.
        """
        count: i64 = 0
        while slot < self.end:
            a = i64(self.held[i64(self.left[slot])] & LEAF)
            c = i64(self.held[i64(self.right[slot])] & LEAF)
            if self.parent[a] > self.parent[c]:
                a, c = c, a
            if self.parent[a] == NONE:
                self.held[slot] = i32(c)
            elif self.parent[a] == self.parent[c]:
                self._contract_cherry(slot, a, c)
            else:
                count += 1
                if count > budget:
                    break
                forced = self._forced_cut(slot, a, c)
                if forced != NONE:
                    self._cut(forced)
                    continue
                left_over = budget - count + 1
                if self._pendants(a, c, min(left_over, LONGEST_WALK)) <= left_over:
                    self._cut(i64(self.sibling[a]))
                self._cut(a)
                if self.parent[c] != NONE:
                    self._cut(c)
                self.held[slot] = i32(a)
            slot += 1
        return count

    def _search(self, slot: i64, budget: i64) -> bool:
        while True:
            slot = self._next_conflict(slot)
            if slot == self.end:
                return True
            if slot == NONE or budget == 0:
                return False
            x = self.held[i64(self.left[slot])]
            y = self.held[i64(self.right[slot])]
            if self.parent[i64(x & LEAF)] > self.parent[i64(y & LEAF)]:
                x, y = y, x
            a, c = i64(x & LEAF), i64(y & LEAF)
            forced = self._forced_cut(slot, a, c)
            if forced != NONE:
                self._cut(forced)
                budget -= 1
                continue

            if self.spend(self.end - slot):
                return False
            height = self.height
            is_hopeless = self._bound(slot, budget) > budget
            self._undo(height)
            if is_hopeless:
                return False
            if not y & PROTECTED and self._search_without(slot, c, x, budget):
                return True
            if not x & PROTECTED and self._search_without(slot, a, y | PROTECTED, budget):
                return True
            budget -= self._pendants(a, c, budget)
            if budget < 0:
                return False
            self._cut_pendants(a, c)

    def _search_without(self, slot: i64, leaf: i64, survivor: i32, budget: i64) -> bool:
        """The branch that cuts off one leaf of a cherry."""
        height = self.height
        self._cut(leaf)
        self.held[slot] = survivor
        if self._search(slot + 1, budget - 1):
            return True
        self._undo(height)
        return False

    def fits(self, budget: i64) -> bool:
        return self._search(self.n + 1, budget)

    def approximate(self) -> i64:
        return self._bound(self.n + 1, self.end)

    def cut_greedily(self) -> None:
        """Of a conflicting cherry, cut the leaf that has outlived more such conflicts."""
        conflicts = vec[i32]([0] * (self.n + 1))
        slot = self._next_conflict(self.n + 1)
        while slot < self.end:
            a = i64(self.held[i64(self.left[slot])])
            c = i64(self.held[i64(self.right[slot])])
            if self.parent[a] > self.parent[c]:
                a, c = c, a
            node = self._forced_cut(slot, a, c)
            if node == NONE:
                node = a if conflicts[a] > conflicts[c] else c
                conflicts[a + c - node] += 1
            self._cut(node)
            slot = self._next_conflict(slot)
