"""Cluster reduction: cuts two trees into pieces at the clusters that they share."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

NONE: Final = -1


def matching_nodes(n: i64, a: vec[i32], b: vec[i32]) -> vec[i32]:
    """For each inner node of `b`, the node of `a` with the same leaves, or NONE.

    Day's algorithm, O(n): with leaves ranked as `a` lists them, each cluster of `a` is a range.
    A last child is filed under the start of its range and any other node under the end, so
    that no two nodes share a place.
    """
    rank = vec[i32]([0] * n)
    by_start = vec[i32]([NONE] * n)
    by_end = vec[i32]([NONE] * n)
    start = vec[i32]([0] * len(a))
    end = vec[i32]([0] * len(a))
    lows = vec[i32]([0] * n)
    depth: i64 = 0
    seen: i64 = 0
    for node in range(i64(len(a))):
        entry = i64(a[node])
        if entry >= 0:
            rank[entry] = lows[depth] = i32(seen)
            seen += 1
            depth += 1
            continue
        depth += entry + 1
        start[node] = lows[depth - 1]
        end[node] = i32(seen - 1)
        if node + 1 < len(a) and a[node + 1] < 0:
            by_start[i64(start[node])] = i32(node)
        else:
            by_end[seen - 1] = i32(node)

    match = vec[i32]([NONE] * len(b))
    highs = vec[i32]([0] * n)
    sizes = vec[i32]([0] * n)
    depth = 0
    for node in range(i64(len(b))):
        entry = i64(b[node])
        if entry >= 0:
            lows[depth] = highs[depth] = rank[entry]
            sizes[depth] = 1
            depth += 1
            continue
        depth -= 1
        low, high, size = lows[depth], highs[depth], sizes[depth]
        for _step in range(-entry - 1):
            depth -= 1
            low = min(low, lows[depth])
            high = max(high, highs[depth])
            size += sizes[depth]
        lows[depth], highs[depth], sizes[depth] = low, high, size
        depth += 1
        if high - low + 1 == size:
            other = by_start[i64(low)]
            if other != NONE and end[i64(other)] == high:
                match[node] = other
            else:
                other = by_end[i64(high)]
                if other != NONE and start[i64(other)] == low:
                    match[node] = other
    return match


class Pieces:
    """One tree cut at its shared clusters.

    Piece i is the postorder code `codes[start[i]:end[i]]`. Its leaves are *items*: item x < n
    is the leaf x, and item n + j stands for the whole of cluster j.
    """

    def __init__(self, n: i64, code: vec[i32], cluster_at: vec[i32], count: i64) -> None:
        codes = vec[i32]([0] * (len(code) + count))
        start = vec[i32]([0] * count)
        end = vec[i32]([0] * count)
        pending = vec[i32]([0] * len(code))  # the code so far, with each cluster as one item
        opened = vec[i32]([0] * n)  # a stack: where each open subtree starts in `pending`
        size: i64 = 0
        depth: i64 = 0
        written: i64 = 0
        for node in range(i64(len(code))):
            entry = code[node]
            pending[size] = entry
            size += 1
            if entry >= 0:
                opened[depth] = i32(size - 1)
                depth += 1
                continue
            depth += i64(entry) + 1
            cluster = i64(cluster_at[node])
            if cluster != NONE:
                first = i64(opened[depth - 1])
                start[cluster] = i32(written)
                for place in range(first, size):
                    codes[written] = pending[place]
                    written += 1
                end[cluster] = i32(written)
                pending[first] = i32(n + cluster)
                size = first + 1
        self.codes = codes
        self.start = start
        self.end = end

    def code(self, cluster: i64) -> vec[i32]:
        return self.codes[i64(self.start[cluster]) : i64(self.end[cluster])]


class Clusters:
    """The clusters of two or more leaves that two codes share, found in O(n).

    They are numbered from 0 to `count - 1`, each after those inside it, so the last is the
    whole tree. A shared subtree falls into pieces of two items: subtree reduction is a special
    case. For trees with polytomies, see `soft_clusters.with_soft_clusters`.
    """

    def __init__(self, n: i64, a: vec[i32], b: vec[i32]) -> None:
        in_b = matching_nodes(n, a, b)
        in_a = vec[i32]([NONE] * len(a))
        count: i64 = 0
        for node in range(i64(len(b))):
            other = i64(in_b[node])
            if other != NONE:
                in_a[other] = in_b[node] = i32(count)
                count += 1
        self.count = count
        self.a = Pieces(n, a, in_a, count)
        self.b = Pieces(n, b, in_b, count)
