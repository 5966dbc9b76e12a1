"""The state of a search over two or more trees: a forest of each tree but the first."""

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Pair
from phyloduck.compute.search.clusters import NONE
from phyloduck.compute.search.search import LEAF, PROTECTED
from phyloduck.compute.search.soft import SoftSearch


class Lane(SoftSearch):
    """The first tree against one other. Only its forest and its approximation are used."""

    def cuts_needed(self, slot: i64, group: vec[i32], way_out: i32, budget: i64) -> i64:
        """A lower bound on the cuts still to come, or any number above the budget."""
        height = self.f2.height
        self.size = len(group)
        for i in range(self.size):
            self.group[i] = group[i]
        count = self._bound(slot, way_out, budget)
        self.f2.undo(height)
        self.deadline.spend(8 * (self.end - slot))
        return count

    def lowest_without_sibling(self, group: vec[i32]) -> i64:
        """The place of the member with the lowest parent; NONE if that parent has two members."""
        lowest: i64 = 0
        is_tied = False
        for i in range(1, i64(len(group))):
            rise = self._parent_of(group[i]) - self._parent_of(group[lowest])
            if rise < 0:
                lowest = i
            if rise <= 0:
                is_tied = rise == 0
        return NONE if is_tied else lowest


class Lanes:
    """Cuts and contracts in all lanes at once. Slots, groups and members are as in `SoftSearch`.

    The lanes share the `lead`'s held leaves. A lane's trail holds its own cuts and the `merges`.
    """

    def __init__(self, n: i64, codes: list[vec[i32]], deadline: Deadline) -> None:
        self.each = [Lane(Pair(n, codes[0], code), True, deadline) for code in codes[1:]]
        self.lead = self.each[0]
        for lane in self.each:
            lane.held = self.lead.held
        self.deadline = deadline
        self.merges: i64 = 0

    def cuts_made(self, lane: Lane) -> i64:
        return lane.f2.height // 3 - self.merges

    def checkpoint(self) -> vec[i64]:
        return append(vec[i64]([lane.f2.height for lane in self.each]), self.merges)

    def undo(self, checkpoint: vec[i64]) -> None:
        for i in range(len(self.each)):
            self.each[i].f2.undo(checkpoint[i])
        self.merges = checkpoint[len(self.each)]

    def open_group(self, slot: i64) -> vec[i32]:
        lead, group = self.lead, vec[i32]()
        for i in range(i64(lead.first[slot]), i64(lead.first[slot + 1])):
            group = append(group, lead.held[i64(lead.children[i])])
        return group

    def close_group(self, slot: i64, group: vec[i32], way_out: i32) -> None:
        """Hand up the exit, or the last member, or else any finished leaf."""
        if way_out == NONE:
            way_out = group[0] if len(group) else self.open_group(slot)[0] & LEAF
        self.lead.held[slot] = way_out

    def cut(self, member: i32) -> None:
        for lane in self.each:
            if lane.f2.parent[i64(member & LEAF)] != NONE:
                lane.f2.cut(i64(member & LEAF))

    def bring_together(self, first: i32, second: i32) -> bool:
        """Cut off all that hangs between two members. False if some lane has them apart."""
        a, c = i64(first & LEAF), i64(second & LEAF)
        for lane in self.each:
            parent = lane.f2.parent
            while parent[a] != parent[c]:
                lane.f2.cut_siblings(a if parent[a] < parent[c] else c)
                if parent[a] == NONE or parent[c] == NONE:
                    return False
        return True

    def _is_finished(self, member: i32) -> bool:
        for lane in self.each:
            if lane.f2.parent[i64(member & LEAF)] == NONE:
                return True
        return False

    def _are_siblings(self, a: i32, c: i32) -> bool:
        for lane in self.each:
            if lane.f2.parent[i64(a & LEAF)] != lane.f2.parent[i64(c & LEAF)]:
                return False
        return True

    def settled(self, members: vec[i32]) -> vec[i32]:
        """A new group without the finished members, in which siblings are contracted.

        It is `[NONE]` if a protected member is finished, or time is up.
        """
        group = members[:]
        size: i64 = len(group)
        i: i64 = 0
        while i < size:
            member = group[i]
            twin: i64 = 0
            if self._is_finished(member):
                if member & PROTECTED:
                    return vec[i32]([NONE])
                self.cut(member)
            else:
                while twin < i and not self._are_siblings(group[twin], member):
                    twin += 1
                if self.deadline.spend(twin + 1):
                    return vec[i32]([NONE])
                if twin == i:
                    i += 1
                    continue
                group[twin] &= LEAF
                for lane in self.each:
                    lane.f2.merge(i64(member & LEAF), i64(group[twin]))
                self.merges += 1
            size -= 1
            group[i] = group[size]
            i = 0
        return group[:size]
