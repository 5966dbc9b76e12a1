"""Bounded search for trees with soft polytomies (after Li 2014, chapter 3).

The children of a node of T1 are a *group*. At most one component leaves the node upwards, so at
most one member, the *exit*, is joined to outsiders without another member. Take the member a whose
parent in F2 is lowest, so that a's siblings there, B, hold no member. Then a is cut off, or it
is the exit, or it is *bound* to another member, and B must be cut off as one piece.
"""

from typing import Final

from librt.vecs import append, extend, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Pair
from phyloduck.compute.search.clusters import NONE
from phyloduck.compute.search.dead_ends import DeadEnds, largest_first
from phyloduck.compute.search.search import LEAF, PROTECTED, Search
from phyloduck.compute.search.soft_forest import SoftForest

BOUND: Final = PROTECTED << 1  # each forest within the budget joins this leaf to another member
LONGEST_WALK: Final = 32  # these two keep the approximation linear on any tree
GROUP_WORK: Final = 1 << 21
LEAST_BUDGET_KEPT: Final = 4  # a search with less is over before a table could help
WORK_PER_SLOT: Final = 3
MAX_DEPTH: Final = 250  # of branchings, at three calls each: within what Python allows interpreted


class _Checkpoint:
    """A state to return to: the height of the trail, and the members of the group."""

    def __init__(self, height: i64, group: vec[i32]) -> None:
        self.height = height
        self.group = group


class SoftSearch(Search):
    """The search's state for two trees of any degree.

    The children of T1's slot s are `children[first[s]:first[s + 1]]`. The members of the present
    group, with their flags, are `group[:size]`; an exit is kept apart from them.
    """

    def __init__(self, pair: Pair, with_root: bool, deadline: Deadline) -> None:
        super().__init__(pair.n, with_root, deadline)
        n = pair.n
        self.end: i64 = len(pair.a) + 2
        self.held = vec[i32]([0] * self.end)
        self.first = vec[i32]([0] * (self.end + 1))
        self.children = vec[i32]([0] * self.end)
        self.above = vec[i32]([NONE] * self.end)
        self.group = vec[i32]([0] * (n + 1))
        self.size: i64 = 0
        self.depth: i64 = 0
        self.largest_group: i64 = max(GROUP_WORK // n, 8)
        self._link(largest_first(pair.a))
        for leaf in range(n + 1):
            self.held[leaf] = i32(leaf)
        self.f2 = SoftForest(n, pair.b, self.merged_into)
        self.member_under = vec[i32]([0] * (len(pair.b) + 2))  # a guess, checked on use
        self.dead_ends = DeadEnds(len(pair.b) + 3)
        if not with_root:
            self.f2.cut(n)
        self.floor: i64 = self.f2.height

    def _link(self, code: vec[i32]) -> None:
        """Fill `first`, `children` and `above` from a code, with ρ on top."""
        stack = self.held
        depth: i64 = 0
        slot = self.n + 1
        written: i64 = 0
        for node in range(i64(len(code)) + 2):
            entry = code[node] if node < len(code) else i32(self.n if node == len(code) else -2)
            if entry < 0:
                for _step in range(i64(-entry)):
                    depth -= 1
                    self.children[written] = stack[depth]
                    self.above[i64(stack[depth])] = i32(slot)
                    written += 1
                entry = i32(slot)
                slot += 1
                self.first[slot] = i32(written)
            stack[depth] = entry
            depth += 1

    def restart(self) -> None:
        self.f2.undo(self.floor)

    def _open_group(self, slot: i64) -> None:
        first = i64(self.first[slot])
        self.size = i64(self.first[slot + 1]) - first
        for i in range(self.size):
            self.group[i] = self.held[i64(self.children[first + i])]

    def _parent_of(self, member: i32) -> i64:
        return i64(self.f2.parent[i64(member & LEAF)])

    def _settle(self) -> bool:
        """Drop finished members, contract those that are siblings in F2, and put the lowest last.

        Says whether every protected member is still attached.
        """
        group = self.group
        is_sound = True
        size: i64 = 0
        for i in range(self.size):
            member = group[i]
            while True:
                above = self._parent_of(member)
                if above == NONE:
                    is_sound = is_sound and not member & PROTECTED
                    break
                place = i64(self.member_under[above])
                if place >= size or self._parent_of(group[place]) != above:
                    self.member_under[above] = i32(size)
                    group[size] = member
                    size += 1
                    break
                member &= LEAF
                self.f2.merge(i64(group[place] & LEAF), i64(member))
                size -= 1
                if place < size:
                    group[place] = group[size]
                    self.member_under[self._parent_of(group[place])] = i32(place)
        self.size = size
        for i in range(size - 1):
            if self._parent_of(group[i]) < self._parent_of(group[size - 1]):
                group[i], group[size - 1] = group[size - 1], group[i]
        return is_sound

    def _is_alone(self, a: i64, longest_walk: i64) -> bool:
        """Whether no other member is in the component of a, the last. No, if that is far to see."""
        root = self.f2.root(a, longest_walk)
        if root == NONE:
            return False
        for i in range(self.size - 1):
            if self._parent_of(self.group[i]) <= root:
                other = self.f2.root(i64(self.group[i] & LEAF), longest_walk)
                if other in (root, NONE):
                    return False
        return True

    def _has_uncle(self, a: i64) -> bool:
        """Whether another member is a sibling in F2 of the parent of a, the last."""
        grandparent = i64(self.f2.parent[i64(self.f2.parent[a])])
        for i in range(self.size - 1):
            if self._parent_of(self.group[i]) == grandparent:
                return True
        return False

    def _is_beside_uncle(self, slot: i64, leaf: i64) -> bool:
        """Whether the leaf's only sibling in F2 is a sibling of `slot` in T1."""
        other = self.f2.only_sibling(leaf)
        if other == NONE or other > self.n:
            return False
        above = i64(self.above[slot])
        if above == NONE or i64(self.first[above + 1] - self.first[above]) > self.largest_group:
            return False
        for i in range(i64(self.first[above]), i64(self.first[above + 1])):
            uncle = i64(self.children[i])
            if uncle < slot and i64(self.held[uncle] & LEAF) == other:
                return True
        return False

    def _make_forced_cut(self, slot: i64) -> bool:
        """For a group of two, cut off a lone pendant in either tree, if there is one."""
        a, c = i64(self.group[1] & LEAF), i64(self.group[0] & LEAF)
        if self.f2.only_sibling(a) != NONE and self._has_uncle(a):
            self.f2.cut_siblings(a)
        elif self._is_beside_uncle(slot, a):
            self.f2.cut(c)
        elif self._is_beside_uncle(slot, c):
            self.f2.cut(a)
        else:
            return False
        return True

    def _cut_both_ways(self) -> None:
        """Cut off the last member, and its siblings too unless they cannot be in its way."""
        a = i64(self.group[self.size - 1] & LEAF)
        if not self._is_alone(a, LONGEST_WALK):
            self.f2.cut_siblings(a)
        self._cut_if_attached(a)

    def _cut_if_attached(self, leaf: i64) -> None:
        if self.f2.parent[leaf] != NONE:
            self.f2.cut(leaf)

    def _thin_out(self) -> None:
        """Cut a group down to a size at which quadratic time does no harm."""
        self._settle()
        while self.size > self.largest_group:
            self.size -= 1
            self._cut_if_attached(i64(self.group[self.size] & LEAF))

    def _bound_in_group(self, slot: i64, has_exit: bool) -> i64:
        """Cut the present group down to one member, or none, and give the least that this saves.

        Cutting off a member and its siblings lowers the optimum unless that member is the exit.
        """
        count: i64 = 0
        if self.size > self.largest_group:
            self._thin_out()
        self._settle()
        if not has_exit:
            while self.size == 2 and self._make_forced_cut(slot):
                count += 1
                self._settle()
            if self.size < 2:
                return count
            if self.size == 2:
                self._cut_both_ways()
                self._cut_if_attached(i64(self.group[0] & LEAF))
                self.size = 0
                return count + 1
            count -= 1
        while self.size:
            self._cut_both_ways()
            self._settle()
            count += 1
        return count

    def _bound(self, slot: i64, way_out: i32, budget: i64) -> i64:
        """A lower bound on the cuts from the present group on, or any number above the budget."""
        count: i64 = 0
        while True:
            count += self._bound_in_group(slot, way_out != NONE)
            self._close_group(slot, way_out)
            slot += 1
            if slot == self.end or count > budget:
                return count
            self._open_group(slot)
            way_out = NONE

    def _close_group(self, slot: i64, way_out: i32) -> None:
        if way_out != NONE:
            self.held[slot] = way_out
        elif self.size:
            self.held[slot] = self.group[0]
        else:
            # Any finished leaf will do, and every leaf below this node is finished or merged.
            self.held[slot] = self.held[i64(self.children[i64(self.first[slot])])] & LEAF

    def _search(self, slot: i64, way_out: i32, budget: i64) -> bool:
        """Go on from the present group, whose exit is `way_out` if one has been chosen."""
        f2 = self.f2
        while True:
            if budget < 0 or not self._settle():
                return False
            if self.size <= (1 if way_out == NONE else 0):
                if way_out == NONE and self.size and self.group[0] & BOUND:
                    return False
                self._close_group(slot, way_out)
                slot += 1
                if slot == self.end:
                    return True
                self._open_group(slot)
                way_out = NONE
                continue
            if budget == 0 or self.spend(self.size):
                return False
            if way_out == NONE and self.size == 2 and self._make_forced_cut(slot):
                budget -= 1
                continue

            member = self.group[self.size - 1]
            a = i64(member & LEAF)
            is_alone = self._is_alone(a, self.end)
            if member & BOUND or (way_out != NONE and (member & PROTECTED or self._has_uncle(a))):
                if is_alone:
                    return False
                f2.cut_siblings(a)
            elif way_out != NONE and is_alone:
                f2.cut(a)
            else:
                return self._branch_if_hopeful(slot, way_out, is_alone, budget)
            budget -= 1

    def _branch_if_hopeful(self, slot: i64, way_out: i32, is_alone: bool, budget: i64) -> bool:
        if self.depth == MAX_DEPTH:
            self.work_left = -1
        if self.spend(WORK_PER_SLOT * (self.end - slot)):
            return False
        before = _Checkpoint(self.f2.height, self.group[: self.size])
        is_hopeless = self._bound(slot, way_out, budget) > budget
        self._restore(before)
        if is_hopeless:
            return False
        # A chosen exit narrows the search, so a failure with one says too little to be kept.
        is_kept = way_out == NONE and budget >= LEAST_BUDGET_KEPT
        state = self._describe(slot) if is_kept else vec[i32]()
        if is_kept and self.dead_ends.has(state, budget):
            return False
        self.depth += 1
        is_found = self._branch(slot, way_out, is_alone, budget, before)
        self.depth -= 1
        if is_kept and not is_found and self.work_left >= 0:
            self.dead_ends.add(state, budget)
        return is_found

    def _branch(
        self, slot: i64, way_out: i32, is_alone: bool, budget: i64, before: _Checkpoint
    ) -> bool:
        """Try the lowest member as a component, as the exit, and bound to another member."""
        last = self.size - 1
        member = self.group[last]
        a = i64(member & LEAF)
        # Joining a to its uncle is as good as cutting it off, so that one branch stands for both.
        has_uncle = self._has_uncle(a)
        if has_uncle or not member & PROTECTED:
            if has_uncle:
                self.f2.cut_siblings(a)
            else:
                self.f2.cut(a)
            if self._search(slot, way_out, budget - 1):
                return True
            self._restore(before)
        member |= PROTECTED
        if way_out == NONE:
            self.size = last
            if self._search(slot, member, budget):
                return True
            if has_uncle or is_alone:
                return False
            self._restore(before)
        self.group[last] = member | BOUND
        return self._search(slot, way_out, budget)

    def _describe(self, slot: i64) -> vec[i32]:
        """All that the rest of the search depends on: the parent in F2 of each node in play."""
        state = vec[i32](capacity=self.dead_ends.width)
        state = extend(append(state, i32(slot)), self.f2.parent[self.n + 1 :])
        for i in range(self.size):
            state = append(state, i32(self._parent_of(self.group[i])))
        for i in range(i64(self.first[slot + 1]), i64(self.first[self.end])):
            child = i64(self.children[i])
            if child < slot:
                state = append(state, i32(self._parent_of(self.held[child])))
        return state

    def _restore(self, checkpoint: _Checkpoint) -> None:
        self.f2.undo(checkpoint.height)
        self.size = len(checkpoint.group)
        for i in range(self.size):
            self.group[i] = checkpoint.group[i]

    def fits(self, budget: i64) -> bool:
        self._open_group(self.n + 1)
        return self._search(self.n + 1, NONE, budget)

    def approximate(self) -> i64:
        self._open_group(self.n + 1)
        return self._bound(self.n + 1, NONE, self.end)

    def cut_greedily(self) -> None:
        """Join the lowest member to an uncle if it has one; else cut the most troubled member."""
        conflicts = vec[i32]([0] * (self.n + 1))
        for slot in range(self.n + 1, self.end):
            self._open_group(slot)
            self._thin_out()
            self._settle()
            while self.size > 1:
                a, c = i64(self.group[self.size - 1]), i64(self.group[0])
                if self.size > 2 or not self._make_forced_cut(slot):
                    if self._has_uncle(a):
                        self.f2.cut_siblings(a)
                    else:
                        leaf = c if conflicts[c] > conflicts[a] else a
                        conflicts[a + c - leaf] += 1
                        self.f2.cut(leaf)
                self._settle()
            self._close_group(slot, NONE)
