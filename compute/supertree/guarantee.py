"""Trees that are sure to keep a share of any triplets (Mampentzidis 2019, theorems 5 and 7).

Throwing the leaves into bins at random keeps that share on average. Placing them one by one, each
where the expected weight is then largest, keeps at least as much. The expectations are scaled to
whole numbers, so rounding cannot lose the guarantee.
"""

from fractions import Fraction
from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from phyloduck.compute.clock import breathe
from phyloduck.compute.supertree.hierarchy import Hierarchy
from phyloduck.compute.supertree.triplets import Triplets

UNPLACED: Final = -1
OUTER: Final = 0
INNER: Final = 1


def guaranteed_share(q: int) -> Fraction:
    if q < 3:
        return Fraction(4 * (q - 1), 27)
    return Fraction(1, 3) - Fraction(4, 3 * (q + q % 2) ** 2)


def guaranteed_tree(triplets: Triplets, q: int) -> Hierarchy:
    """A tree with at most `q` inner nodes, 2 or more, in O(r + nq) time for r triplets."""
    bins = max(2, (q + 1) // 2)
    bin_of = vec[i64]([UNPLACED] * triplets.n)
    members: list[list[int]] = [[] for _ in range(bins)]
    for leaf in range(triplets.n):
        if q == 2:
            bin_of[leaf] = _inner_or_outer(triplets, bin_of, leaf)
        else:
            bin_of[leaf] = _best_bin(triplets, bin_of, leaf, bins)
        members[bin_of[leaf]].append(leaf)
        breathe()
    tree = Hierarchy(triplets.n)
    spine: list[int] = []
    for leaves in reversed(members[INNER:] if q == 2 else members):
        if leaves:
            spine = [tree.group([*spine, tree.group(leaves)])]
    tree.index()
    return tree


def _inner_or_outer(triplets: Triplets, bin_of: vec[i64], leaf: i64) -> i64:
    """With two nodes, xy|z is kept if just z hangs from the root, as a third of the leaves do."""
    inner = outer = 0
    for entry in range(triplets.offsets[2 * leaf], triplets.offsets[2 * leaf + 2]):
        first, second = bin_of[i64(triplets.first[entry])], bin_of[i64(triplets.second[entry])]
        weight = int(triplets.weight[entry]) * _thirds_inner(first)
        if entry < triplets.offsets[2 * leaf + 1]:
            inner += weight * (3 - _thirds_inner(second))
        else:
            outer += weight * _thirds_inner(second)
    return INNER if inner >= outer else OUTER


def _thirds_inner(place: i64) -> int:
    return 2 if place == UNPLACED else 3 * int(place)


def _best_bin(triplets: Triplets, bin_of: vec[i64], leaf: i64, k: i64) -> i64:
    """The k bins are the tips of a caterpillar, bin 0 nearest its root. So xy|z is kept if z's
    bin comes before both the others, or if x and y share a bin that comes before z's."""
    # The expected weight in bin s, times k², is `only[s]` plus `level` and s times `slope`, both
    # summed up to s, plus what is added below for the triplets with no leaf placed.
    only, level, slope = [0] * k, [0] * (k + 1), [0] * (k + 1)
    as_member = as_outgroup = 0
    bins: int = k
    for entry in range(triplets.offsets[2 * leaf], triplets.offsets[2 * leaf + 2]):
        a: int = bin_of[i64(triplets.first[entry])]
        b: int = bin_of[i64(triplets.second[entry])]
        weight: int = triplets.weight[entry]
        once, twice = weight * bins, weight * bins * bins
        if entry >= triplets.offsets[2 * leaf + 1]:  # ab|leaf
            low, high = min(a, b), max(a, b)
            if high == UNPLACED:
                as_outgroup += weight
            elif low == UNPLACED:
                _add(level, 0, high, once * (bins - 1))
                _add(slope, 0, high, -once)
                _add(level, high + 1, bins, once)
            else:
                _add(level, 0, low, twice)
                _add(level, low + 1, bins, twice if low == high else 0)
        elif a == UNPLACED and b == UNPLACED:  # leaf a|b, from here on
            as_member += weight
        elif b == UNPLACED:
            _add(slope, 0, a, once)
            _add(level, a, bins, once * a)
            only[a] += once * (bins - 1 - a)
        elif a == UNPLACED:
            _add(level, 0, b, once)
            _add(level, b + 1, bins, once * (bins - 1 - b))
        elif b < a:
            _add(level, b + 1, bins, twice)
        elif a < b:
            only[a] += twice
    best, most = 0, -1
    height = rise = 0
    for s in range(bins):
        height, rise, later = height + level[s], rise + slope[s], bins - 1 - s
        expected = only[s] + height + s * rise + as_outgroup * (later * later + s)
        expected += as_member * (s * (bins - 1) - s * (s - 1) // 2 + later)
        if expected > most:
            best, most = s, expected
    return best


def _add(steps: list[int], start: int, stop: int, amount: int) -> None:
    steps[start] += amount
    steps[stop] -= amount
