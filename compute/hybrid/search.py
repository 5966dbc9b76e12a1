"""Bounded search for an acyclic agreement forest of two or more trees of any degree.

It lists agreement forests as the rSPR search does (see `search.soft`), then breaks the cycles of
each (Whidden, Beiko and Zeh, section 4; Li 2014, chapters 3 to 5). The shortcuts that keep only
one optimum are left out. Contracting leaves that are siblings in every tree stays, as a maximum
acyclic forest has no two components that share a node in every tree: they could be one.
"""

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest
from phyloduck.compute.hybrid.cycles import Cycles
from phyloduck.compute.hybrid.lanes import Lane, Lanes
from phyloduck.compute.search.clusters import NONE
from phyloduck.compute.search.search import LEAF, MAX_BUDGET, PROTECTED
from phyloduck.compute.search.soft import BOUND


class AcyclicSearch:
    """Iterative deepening on `most`, the cuts allowed. A group is never changed in place."""

    def __init__(self, n: i64, codes: list[vec[i32]], deadline: Deadline) -> None:
        self.lanes = Lanes(n, codes, deadline)
        self.cycles = Cycles(n, codes, deadline)
        self.deadline = deadline
        self.first_slot = n + 1
        self.end = self.lanes.lead.end
        self.most: i64 = 0
        self.found: Forest | None = None
        self.is_too_deep = False

    def improve(self, known: Forest, enough: i64) -> Forest:
        """Raise the lower bound until a forest meets it, it is `enough` or time runs out."""
        lanes, start = self.lanes, self.lanes.checkpoint()
        lanes.lead.held[lanes.lead.n] |= PROTECTED  # no maximum acyclic forest leaves ρ alone
        self.most = known.lower
        while self.most < min(enough, known.upper):
            self._search(self.first_slot, lanes.open_group(self.first_slot), NONE, 0)
            if self.found is not None:
                return Forest(self.found.component, self.most, self.found.upper)
            if self.deadline.is_over or self.is_too_deep:
                break
            lanes.undo(start)
            self.most += 1
        return Forest(known.component, self.most, known.upper)

    def _search(self, slot: i64, group: vec[i32], way_out: i32, depth: i64) -> bool:
        """Go on from a group, whose exit is `way_out` if one has been chosen."""
        lanes = self.lanes
        while True:
            group = lanes.settled(group)
            if len(group) and group[0] == NONE:
                return False
            if len(group) > (1 if way_out == NONE else 0):
                break
            if len(group) and group[0] & BOUND:
                return False
            lanes.close_group(slot, group, way_out)
            slot += 1
            if slot == self.end:
                forest = lanes.lead.forest()
                self.found = self.cycles.break_within(forest.component, forest.upper, self.most)
                return self.found is not None
            group, way_out = lanes.open_group(slot), NONE
        for lane in lanes.each:
            budget = self.most - lanes.cuts_made(lane)
            if budget < 0 or lane.cuts_needed(slot, group, way_out, budget) > budget:
                return False
        self.is_too_deep = self.is_too_deep or depth == MAX_BUDGET
        if self.is_too_deep or self.deadline.is_over:
            return False
        for lane in lanes.each:
            i = lane.lowest_without_sibling(group)
            if i != NONE:
                return self._branch_on_member(slot, group, way_out, depth + 1, lane, i)
        return self._branch_on_cherries(slot, group, way_out, depth + 1)

    def _branch_on_member(
        self, slot: i64, group: vec[i32], way_out: i32, depth: i64, lane: Lane, i: i64
    ) -> bool:
        """The member is cut off, or is the exit, or is bound and sheds its siblings in `lane`."""
        lanes, member, before = self.lanes, group[i], self.lanes.checkpoint()
        rest = group[: len(group) - 1]
        if i < len(rest):
            rest[i] = group[len(rest)]
        if not member & PROTECTED:
            lanes.cut(member)
            if self._search(slot, rest, way_out, depth):
                return True
            lanes.undo(before)
        if way_out == NONE and not member & BOUND:
            if self._search(slot, rest, member | PROTECTED, depth):
                return True
            lanes.undo(before)
        if len(rest) > 1:
            lane.f2.cut_siblings(i64(member & LEAF))
        elif len(rest) == 0 or not lanes.bring_together(member, rest[0]):
            return False
        return self._search(slot, append(rest, member | PROTECTED | BOUND), way_out, depth)

    def _branch_on_cherries(self, slot: i64, group: vec[i32], way_out: i32, depth: i64) -> bool:
        """Two members are a cherry, or all but the exit are cut off. Two trees never need this."""
        lanes, before = self.lanes, self.lanes.checkpoint()
        for i in range(i64(len(group))):
            for j in range(i):
                is_possible = lanes.bring_together(group[i], group[j])
                if is_possible and self._search(slot, group, way_out, depth):
                    return True
                lanes.undo(before)
                if self.deadline.spend(len(group)):
                    return False
        for kept in range(i64(len(group)) if way_out == NONE else 1):
            for i in range(i64(len(group))):
                if i != kept or way_out != NONE:
                    lanes.cut(group[i])
            if self._search(slot, group, way_out, depth):
                return True
            lanes.undo(before)
        return False
