"""Solves a pair that has no shared cluster, by bounded search or by branch and price."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.pricing import rooted
from phyloduck.compute.search.binary import BinarySearch
from phyloduck.compute.search.reductions import Chains
from phyloduck.compute.search.search import Search
from phyloduck.compute.search.soft import SoftSearch

UNLIMITED: Final = 1 << 60
SEARCH_WORK: Final = 3000  # about as long as branch and price takes for a small cluster
SEARCH_CUTS: Final = 8
SOFT_FACTOR: Final = 3  # pricing is dearer at polytomies
WIDE: Final = 5
VERY_WIDE: Final = 20
MANY_CUTS: Final = 50
SHORT_TURN: Final = 0.1
FIRST_TURN: Final = 0.004  # seconds
TURN_GROWTH: Final = 3.0
CLUSTER_SHARE: Final = 0.9  # of the time left, so that the other clusters get good bounds too


def holds_root(forest: Forest) -> bool:
    """Whether any leaf is in ρ's component."""
    for label in forest.component:
        if label == 0:
            return True
    return False


def new_search(pair: Pair, with_root: bool, deadline: Deadline) -> Search:
    if pair.is_binary():
        return BinarySearch(pair, with_root, deadline)
    return SoftSearch(pair, with_root, deadline)


def _by_search(
    pair: Pair, is_cluster: bool, deadline: Deadline, known: Forest | None, most: i64, work: i64
) -> Forest:
    """Improve on `known` by a search of at most `most` cuts and `work` steps.

    A cluster's new forest may hold ρ where `known` did not. See `rspr.RsprSolver` for its bound.
    """
    search = new_search(pair, True, deadline)
    forest = search.start()
    if known is not None:
        most = min(most, known.upper - 1)
        search.lower = max(search.lower, known.lower)
    if forest.upper > search.lower:
        forest = search.deepen(most, work) or known or search.rough_forest()
    forest.lower = search.lower
    if not is_cluster or not holds_root(forest):
        return forest
    if forest.is_exact():
        search = new_search(pair, False, deadline)
        search.lower = forest.upper
        free = search.deepen(forest.upper, work)
        if free is not None or search.lower > forest.upper:
            return free or forest
    forest.lower = max(forest.lower - 1, 0)
    return forest


def _largest_degree(code: vec[i32]) -> i64:
    least: i32 = 0
    for entry in code:
        least = min(least, entry)
    return i64(-least)


def _is_decided(forest: Forest, enough: i64) -> bool:
    return forest.lower >= min(forest.upper, enough)


def _in_turns(
    pair: Pair, is_cluster: bool, deadline: Deadline, enough: i64, forest: Forest
) -> Forest:
    """Pass the bounds round branch and price, the search, and the search with the trees swapped.

    Branch and price goes first, and has all the time it wants unless both trees have wide
    polytomies. There any of the three may be a hundred times faster than the others, but the
    search seldom wins at many cuts unless the polytomies are very wide.
    """
    degree = min(_largest_degree(pair.a), _largest_degree(pair.b))
    swapped = Pair(pair.n, pair.b, pair.a)
    seconds = FIRST_TURN
    wants_time = True
    while wants_time:
        wants_time = False
        for each in (None, swapped, pair):
            # A cluster adds this much to the rest, whether or not the next forest holds ρ.
            added = forest.lower - i64(is_cluster and not holds_root(forest))
            length = seconds
            if each is None and degree < WIDE:
                length = deadline.remaining()
            elif each is not None and WIDE <= degree < VERY_WIDE and forest.lower > MANY_CUTS:
                length = SHORT_TURN * seconds
            turn = Deadline(min(length, deadline.remaining()))
            if each is not None:
                forest = _by_search(each, is_cluster, turn, forest, enough - 1, UNLIMITED)
            elif is_cluster:
                forest = rooted.solve_cluster(pair, turn, forest, enough)
            else:
                forest = rooted.solve(pair, turn, forest, enough)
            forest.lower = max(forest.lower, added)
            if _is_decided(forest, enough) or deadline.expired():
                return forest
            wants_time = wants_time or turn.expired()
        seconds *= TURN_GROWTH
    return forest


class KernelSolver:
    """Lets the search try for `search_work` steps and `search_cuts` cuts, and then hands over."""

    def __init__(self, search_work: i64 = SEARCH_WORK, search_cuts: i64 = SEARCH_CUTS) -> None:
        self.search_work = search_work
        self.search_cuts = search_cuts

    def solve(self, pair: Pair, is_cluster: bool, deadline: Deadline, enough: i64) -> Forest:
        """See `rspr.RsprSolver` for `is_cluster` and `enough`."""
        chains = Chains(pair)
        if chains.dropped:
            return chains.lift(self.solve(chains.reduced(), is_cluster, deadline, enough))
        most, work = self.search_cuts, self.search_work
        if not pair.is_binary():
            most, work = SOFT_FACTOR * most, SOFT_FACTOR * work
        forest = _by_search(pair, is_cluster, deadline, None, min(most, enough - 1), work)
        if _is_decided(forest, enough) or deadline.expired():
            return forest
        if is_cluster:
            deadline = Deadline(CLUSTER_SHARE * deadline.remaining())
        return _in_turns(pair, is_cluster, deadline, enough, forest)
