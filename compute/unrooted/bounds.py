"""Lower bounds on the TBR distance of a pair that branch and price has not finished."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.codes import restrict
from phyloduck.compute.forests.pair import Pair
from phyloduck.compute.forests.rerooting import subtree_starts
from phyloduck.compute.pricing.solver import NO_LIMIT, Problem

MOST_LEAVES: Final = 200  # no table is tried for a larger region
MOST_REGIONS: Final = 16  # at each level, as restricting to one takes a walk over both trees
_INSIDE: Final = 1
_OUTSIDE: Final = 2


def parsimony_bound(pair: Pair) -> i64:
    """The changes that the second tree needs for a split of the first, less one. O(n).

    A move changes a character's parsimony score by at most one. The split is the most even one,
    and the score is Fitch's, for the best resolution of each polytomy.
    """
    a, start = pair.a, subtree_starts(pair.a)
    half: i64 = 0
    for node in range(i64(len(a))):
        if abs(2 * (node - i64(start[node])) - len(a)) < abs(
            2 * (half - i64(start[half])) - len(a)
        ):
            half = node
    colour = vec[i32]([_OUTSIDE] * pair.n)
    for entry in a[i64(start[half]) : half + 1]:
        if entry >= 0:
            colour[i64(entry)] = _INSIDE
    best = vec[i32]([0] * pair.n)  # a stack: the colours that suit each open subtree
    changes: i64 = 0
    depth: i64 = 0
    for entry in pair.b:
        shared: i32 = _INSIDE | _OUTSIDE
        if entry >= 0:
            shared = colour[i64(entry)]
        for _child in range(i64(-entry)):
            depth -= 1
            shared &= best[depth]
        if shared == 0:
            shared = _INSIDE | _OUTSIDE
            changes += 1
        best[depth] = shared
        depth += 1
    return max(changes - 1, i64(0))


def _regions(pair: Pair, size: i64) -> list[vec[i32]]:
    """The leaves of regions of about `size` to `2 * size` leaves, and of what is left on top."""
    regions: list[vec[i32]] = []
    waiting = vec[i32]([0] * pair.n)  # a stack: the leaves in no region yet
    starts = vec[i64]([0] * pair.n)  # a stack: where each open subtree's leaves start in it
    end: i64 = 0
    depth: i64 = 0
    for entry in pair.a:
        if entry >= 0:
            starts[depth], waiting[end] = end, entry
            depth, end = depth + 1, end + 1
            continue
        depth += i64(entry) + 1
        start = starts[depth - 1]
        if end - start >= size:
            regions.append(waiting[start : min(end, start + 2 * size)])
            end = start
    regions.append(waiting[:end])
    return [region for region in regions if len(region) >= 4]


def _restricted(pair: Pair, leaves: vec[i32]) -> Pair:
    relabel = vec[i32]([-1] * pair.n)
    for k in range(i64(len(leaves))):
        relabel[i64(leaves[k])] = i32(k)
    return Pair(len(leaves), restrict(pair.a, relabel), restrict(pair.b, relabel))


def regional_bound(pair: Pair, deadline: Deadline) -> i64:
    """The sum of the distances on *regions*: subtrees of the first tree that share no node.

    Each edge that a forest cuts lies in at most one of them. Each region has a share of the time,
    and one whose table is out of reach is split again.
    """
    total: i64 = 0
    size = max(min(pair.n // 3, MOST_LEAVES // 2), pair.n // MOST_REGIONS, i64(1))
    regions = _regions(pair, size)
    while regions and not deadline.expired():
        share = Deadline(deadline.remaining() / float(len(regions)))
        region = _restricted(pair, regions.pop())
        if region.n <= MOST_LEAVES:
            problem = Problem(region, False, False, share, None)
            if problem.prepare(Deadline(share.remaining() / 2)):
                total += problem.solve(NO_LIMIT).lower
                continue
        total += regional_bound(region, share)
    return total
