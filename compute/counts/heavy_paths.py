"""A tree laid out along its heavy paths, which gives the order in which to take it apart."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

# What `HeavyPaths.kind` may say of a block.
OPENS_NODE: Final = 1
ALL_LEAVES: Final = 2


class HeavyPaths:
    """A tree drawn with each node's largest child first, so that a subtree is a range of places.

    `place[x]` is leaf x's place. A node's other children follow in *blocks*: one for each inner
    child, then one for all the leaves. The block that starts at p ends at `end[p]`, and `kind[p]`
    says whether it is its node's first, and whether it is the leaves. So the blocks that hang from
    the heavy path of a subtree that starts at p start at p + 1, `end[p + 1]`, and so on.
    """

    def __init__(self, code: vec[i32], n: i64) -> None:
        self.place = vec[i32]([0] * n)
        self.end = vec[i32]([0] * n)
        self.kind = vec[i32]([0] * n)
        size = vec[i32]([1] * len(code))
        before = vec[i32]([0] * len(code))  # the node that precedes each node's subtree
        for node in range(i64(len(code))):
            child = node - 1
            if code[node] < 0:
                leaves: i32 = 0
                for _child in range(i64(-code[node])):
                    leaves += size[child]
                    child = i64(before[child])
                size[node] = leaves
            before[node] = i32(child)
        self._lay_out(code, size, before)

    def _lay_out(self, code: vec[i32], size: vec[i32], before: vec[i32]) -> None:
        start = vec[i32]([0] * len(code))
        for from_end in range(i64(len(code))):
            node = len(code) - 1 - from_end
            if code[node] >= 0:
                self.place[i64(code[node])] = start[node]
                continue
            heavy = child = node - 1
            while child != i64(before[node]):
                if size[child] > size[heavy]:
                    heavy = child
                child = i64(before[child])
            start[heavy] = start[node]
            first = left = start[node] + size[heavy]
            last = right = start[node] + size[node]
            child = node - 1
            while child != i64(before[node]):
                if child != heavy and size[child] == 1:
                    right -= 1
                    start[child] = right
                elif child != heavy:
                    start[child] = left
                    self.end[i64(left)] = left + size[child]
                    left += size[child]
                child = i64(before[child])
            if right < last:
                self.end[i64(right)] = last
                self.kind[i64(right)] = ALL_LEAVES
            self.kind[i64(first)] |= OPENS_NODE

    def middle(self, low: i64, high: i64, block: i64, kind: i32) -> i64:
        """Of the blocks from `block` to `high` that are of `kind`, the one that starts nearest
        the middle of `low` to `high`; or `low`, if there is none."""
        best = low
        while block < high:
            if self.kind[block] & kind == kind:
                if 2 * block >= low + high:
                    return block if block + best < low + high else best
                best = block
            block = i64(self.end[block])
        return best
