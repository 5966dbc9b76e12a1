"""The triplet distance of two trees of any degree, in O(n log n) time and O(n) space.

As in Mampentzidis (2019, chapter 2), the first tree is cut into ever smaller components, and the
second is contracted to each component's leaves and scanned. The scans count ties, which `ties.py`
defines.
"""

from typing import Final

from librt.vecs import extend, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import breathe
from phyloduck.compute.counts.heavy_paths import ALL_LEAVES, OPENS_NODE, HeavyPaths
from phyloduck.compute.counts.ties import HALF, LOW_HALF, Ties, pairs

# A component is a range of places in the first tree, of one of these kinds.
SUBTREE: Final = 0
PATH: Final = 1  # the blocks of consecutive nodes of a heavy path
SIBLINGS: Final = 2  # some of the blocks of one node

FIELDS: Final = 5  # of a waiting component: low, high, first slot, last slot + 1, kind
LONG_SCAN: Final = 4096


class TripletScan:
    """The contractions of the second tree, for trees of up to `most_leaves` leaves.

    A contraction is a postorder `code` over places in the first tree. A leaf that was taken out of
    it is *behind* if, in the first tree, it is below the lowest node that the component's blocks
    hang from; the others no longer matter. `below[v]` counts the leaves behind that were below node
    v, and `above[v]` adds those that hung from the edge above it. The component from place p is
    kept from slot 2p of one half of the arrays, and its two parts go to the other half.
    """

    def __init__(self, most_leaves: i64) -> None:
        self.half: i64 = 2 * most_leaves
        self.code = vec[i32]([0] * (2 * self.half))
        self.below = vec[i32]([0] * (2 * self.half))
        self.above = vec[i32]([0] * (2 * self.half))
        self.stack = vec[i64]([0] * (2 * most_leaves + 2))
        self.waiting = vec[i64]()  # a stack of components, up to `top`
        self.top: i64 = 0
        self.ties = Ties()

    def distance(self, a: vec[i32], b: vec[i32], n: i64) -> int:
        """The distance of two trees on the leaves 0 to n - 1. C(n,3) must be below 2⁶³."""
        if len(a) > len(b):  # the time is O(n log q) if the first tree has q inner nodes
            a, b = b, a
        paths = HeavyPaths(a, n)
        for slot in range(i64(len(b))):
            self.code[slot] = b[slot] if b[slot] < 0 else paths.place[i64(b[slot])]
            self.below[slot] = self.above[slot] = 0
        self.ties = Ties()
        self._wait(0, n, 0, len(b), SUBTREE)
        while self.top:
            self.top -= FIELDS
            waiting, at = self.waiting, self.top
            low, high, first, stop = waiting[at], waiting[at + 1], waiting[at + 2], waiting[at + 3]
            self._visit(paths, low, high, first, stop, waiting[at + 4])
            if stop - first > LONG_SCAN:
                breathe()
        return self.ties.distance(a, b, n)

    def _wait(self, low: i64, high: i64, first: i64, stop: i64, kind: i64) -> None:
        if high - low > (i64(2) if kind == SUBTREE else i64(1)):
            if self.top == len(self.waiting):
                self.waiting = extend(self.waiting, vec[i64]([0] * FIELDS))
            waiting, at = self.waiting, self.top
            waiting[at], waiting[at + 1], waiting[at + 2], waiting[at + 3] = low, high, first, stop
            waiting[at + 4] = kind
            self.top += FIELDS

    def _visit(
        self, paths: HeavyPaths, low: i64, high: i64, first: i64, stop: i64, kind: i64
    ) -> None:
        if kind != SUBTREE:
            after = i64(paths.end[low])
            if kind == PATH:
                middle = paths.middle(low, high, after, OPENS_NODE)
                if middle > low:
                    self._split(low, middle, high, first, stop, PATH)
                    return
            is_leaves = paths.kind[low] & ALL_LEAVES != 0
            if kind == PATH or after == high:
                self._count(first, stop, kind == PATH, after == high, is_leaves)
            if after < high:
                self._split(low, paths.middle(low, high, after, 0), high, first, stop, SIBLINGS)
            if after < high or is_leaves or high - low < 3:
                return
        self._split(low, paths.middle(low, high, low + 1, OPENS_NODE), high, first, stop, SUBTREE)

    def _split(self, low: i64, middle: i64, high: i64, first: i64, stop: i64, kind: i64) -> None:
        """Contract a component to its leaves before `middle`, and to the rest.

        The former are behind the latter, and among siblings the latter are behind the former too.
        A node left with one child is dropped, after counting its ties: a leaf below that child
        with two leaves behind that are below its other children.
        """
        code, below, above, stack = self.code, self.below, self.above, self.stack
        base = self.half if first < self.half else i64(0)
        left_slot, right_slot = base + 2 * low, base + 2 * middle
        mutual = i64(-1) if kind == SIBLINGS else i64(0)
        # For each part: its leaves so far in the high half, its open subtrees in the low half.
        left: i64 = 0
        right: i64 = 0
        depth: i64 = 0
        ties: i64 = 0  # at most 4n³ / 27, which fits
        for slot in range(first, stop):
            entry, outer = i64(code[slot]), i64(above[slot])
            if entry >= 0:
                stack[depth], stack[depth + 1] = left, right
                depth += 2
                is_left = (entry - middle) >> 63  # all ones or all zeros: no branch to mispredict
                to = right_slot + ((left_slot - right_slot) & is_left)
                code[to], above[to] = i32(entry), i32(outer)
                left_slot -= is_left
                right_slot += 1 + is_left
                left += ((1 << HALF) + 1) & is_left
                right += ((1 << HALF) + 1) & ~is_left
                continue
            depth += 2 * entry + 2
            of_left, of_right = left - stack[depth - 2], right - stack[depth - 1]
            n_left, n_right = of_left >> HALF, of_right >> HALF
            inner = i64(below[slot])
            children, gained = of_left & LOW_HALF, n_right & mutual
            if children > 1:
                code[left_slot], below[left_slot] = i32(-children), i32(inner + gained)
                above[left_slot] = i32(outer + gained)
                left_slot += 1
                left -= children - 1
            elif children == 1:
                ties += n_left * pairs(inner + gained - i64(above[left_slot - 1]))
                above[left_slot - 1] = i32(outer + gained)
            children = of_right & LOW_HALF
            if children > 1:
                code[right_slot], below[right_slot] = i32(-children), i32(inner + n_left)
                above[right_slot] = i32(outer + n_left)
                right_slot += 1
                right -= children - 1
            elif children == 1:
                ties += n_right * pairs(inner + n_left - i64(above[right_slot - 1]))
                above[right_slot - 1] = i32(outer + n_left)
        self.ties.add(ties)
        self._wait(middle, high, base + 2 * middle, right_slot, kind if mutual else i64(PATH))
        self._wait(low, middle, base + 2 * low, left_slot, kind)

    def _count(self, first: i64, stop: i64, is_node: bool, is_block: bool, is_leaves: bool) -> None:
        """Count the ties that belong to one node of the first tree.

        If the component is all of the node's blocks, those are the ties of a leaf behind with two
        of the component. If it is one block, they are those of a leaf of the block with two from
        the node's other children; after that, no leaf is behind.
        """
        code, below, above, stack = self.code, self.below, self.above, self.stack
        ties = self.ties
        depth: i64 = 0
        for slot in range(first, stop):
            size: i64 = 1
            outer = i64(above[slot])
            if code[slot] < 0:
                bottom = depth + i64(code[slot])
                size = 0
                hanging = outer
                for child in range(bottom, depth):
                    size += stack[child] >> HALF
                    hanging -= stack[child] & LOW_HALF
                if is_node:
                    ties.add(hanging * pairs(size))
                for child in range(bottom, depth):
                    within, behind = stack[child] >> HALF, stack[child] & LOW_HALF
                    if is_node:
                        ties.add(behind * pairs(size - within))
                    if is_block:
                        others = i64(below[slot]) - behind
                        if is_leaves:  # each is a child of its own
                            others += size - within
                        ties.add(within * pairs(others))
                depth = bottom
            stack[depth] = size << HALF | outer
            depth += 1
            if is_block:
                below[slot] = above[slot] = 0
