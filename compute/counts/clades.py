"""A tree's clusters or splits as runs of its leaves, and Day's comparison of two trees."""

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.counts.trees import PairMetric, Trees


class Clades:
    """The distinct non-trivial clusters, or splits, of one tree on some of its leaves.

    `leaves[:n]` lists those leaves, and `position` is its inverse. Clade c, for c below `count`,
    is `leaves[starts[c]:ends[c]]`, and comes after the clades inside it. A split is given by its
    side without `leaves[0]`.
    """

    def __init__(self, trees: Trees, is_rooted: bool) -> None:
        self.trees = trees
        self.is_rooted = is_rooted
        self.n: i64 = 0
        self.count: i64 = 0
        self.leaves = vec[i32]([0] * trees.most_leaves)
        self.position = vec[i32]([0] * trees.n_taxa)
        self.starts = vec[i32]([0] * trees.most_leaves)
        self.ends = vec[i32]([0] * trees.most_leaves)
        self.stack = vec[i32]([0] * (2 * trees.most_leaves))

    def load(self, tree: i64, marks: vec[i32], mark: i32, pivot: i64) -> None:
        """Take `tree` on the leaves that bear `mark`. Splits will start from the leaf `pivot`,
        or from the first leaf if that is -1."""
        code, stack = self.trees.code, self.stack
        leaves, position, starts, ends = self.leaves, self.position, self.starts, self.ends
        n: i64 = 0
        count: i64 = 0
        depth: i64 = 0
        last_start: i64 = -1
        last_end: i64 = -1
        for at in range(self.trees.offsets[tree], self.trees.offsets[tree + 1]):
            entry = i64(code[at])
            if entry >= 0:
                stack[depth] = i32(n)
                if marks[entry] == mark:
                    leaves[n] = i32(entry)
                    position[entry] = i32(n)
                    n += 1
            else:
                depth += entry
                start = i64(stack[depth])
                if n - start > 1 and (start != last_start or n != last_end):
                    starts[count], ends[count] = i32(start), i32(n)
                    last_start, last_end = start, n
                    count += 1
            depth += 1
        self.n = n
        self.count = count - 1  # the last holds every leaf
        if not self.is_rooted:
            self._unroot(i64(0) if pivot < 0 else i64(position[pivot]))

    def _unroot(self, shift: i64) -> None:
        """Turn the circle of leaves to start at `shift`, and flip the clades that hold it."""
        leaves, starts, ends, spare = self.leaves, self.starts, self.ends, self.stack
        n = self.n
        last = self.count - 1
        # A root with two children gives one split twice.
        twin_end = i64(starts[last]) if last >= 0 and ends[last] == n else i64(-1)
        count: i64 = 0
        flipped: i64 = 0
        for clade in range(self.count):
            start, end = i64(starts[clade]), i64(ends[clade])
            if end - start == n - 1 or (start == 0 and end == twin_end):
                continue
            if start <= shift and shift < end:
                spare[flipped], spare[flipped + 1] = i32(end - shift), i32(start + n - shift)
                flipped += 2
            else:
                turn = n - shift if start < shift else -shift
                starts[count], ends[count] = i32(start + turn), i32(end + turn)
                count += 1
        while flipped > 0:
            flipped -= 2
            starts[count], ends[count] = spare[flipped], spare[flipped + 1]
            count += 1
        self.count = count
        if shift > 0:
            for at in range(n):
                spare[at - shift if at >= shift else at - shift + n] = leaves[at]
            for at in range(n):
                leaves[at] = spare[at]
                self.position[i64(spare[at])] = i32(at)


class Day(PairMetric):
    """The Robinson-Foulds distance in O(n) time (Day 1985).

    A clade of the second tree is in the first if its leaves make a run there, and that run is
    the longest clade to start, or the longest to end, where it does. `scales` gains each pair's
    number of clades.
    """

    def __init__(self, trees: Trees, is_rooted: bool) -> None:
        super().__init__(trees)
        self.first = Clades(trees, is_rooted)
        self.second = Clades(trees, is_rooted)
        self.scales = vec[i32]()
        self.is_shared = vec[i32]([0] * trees.n_taxa)
        self.end_from = vec[i32]([0] * (trees.most_leaves + 1))
        self.start_to = vec[i32]([0] * (trees.most_leaves + 1))
        self.low = vec[i32]([0] * trees.most_leaves)
        self.high = vec[i32]([0] * trees.most_leaves)
        self.skip = vec[i32]([0] * trees.most_leaves)

    def distance(self, a: i64, b: i64) -> i64:
        first, second = self.first, self.second
        self.take_row(a)
        second.load(b, self.in_row, i32(a), -1)
        mark = i32(len(self.scales) + 1)
        for at in range(second.n):
            self.is_shared[i64(second.leaves[at])] = mark
        first.load(a, self.is_shared, mark, i64(second.leaves[0]))
        self.scales = append(self.scales, i32(first.count + second.count))
        return first.count + second.count - 2 * self._shared()

    def _shared(self) -> i64:
        first, second = self.first, self.second
        end_from, start_to = self.end_from, self.start_to
        # The longest clade so far that starts at p in the second tree ends at skip[p], and its
        # leaves lie between low[p] and high[p] in the first.
        low, high, skip = self.low, self.high, self.skip
        for at in range(first.n):
            end_from[at] = start_to[at + 1] = -1
            low[at] = high[at] = first.position[i64(second.leaves[at])]
            skip[at] = i32(at + 1)
        for clade in range(first.count):
            end_from[i64(first.starts[clade])] = first.ends[clade]
            start_to[i64(first.ends[clade])] = first.starts[clade]
        shared: i64 = 0
        for clade in range(second.count):
            start, end = i64(second.starts[clade]), i64(second.ends[clade])
            least, most, at = low[start], high[start], i64(skip[start])
            while at < end:
                least = min(least, low[at])
                most = max(most, high[at])
                at = i64(skip[at])
            low[start], high[start], skip[start] = least, most, i32(end)
            if i64(most - least) + 1 == end - start and (
                end_from[i64(least)] == most + 1 or start_to[i64(most) + 1] == least
            ):
                shared += 1
        return shared
