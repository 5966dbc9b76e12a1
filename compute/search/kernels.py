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

UNLIMITED: Final = 1 << 62
SEARCH_WORK: Final = 3000
SEARCH_CUTS: Final = 8


def holds_root(forest: Forest) -> bool:
    """Whether any leaf is in ρ's component."""
    for label in forest.component:
        if label == 0:
            return True
    return False


def with_lone_root(forest: Forest) -> Forest:
    """The forest with an empty component put first, for ρ."""
    component = vec[i32]([label + 1 for label in forest.component])
    return Forest(component, forest.lower + 1, forest.upper + 1)


def new_search(pair: Pair, with_root: bool, deadline: Deadline) -> Search:
    if pair.is_binary():
        return BinarySearch(pair, with_root, deadline)
    return SoftSearch(pair, with_root, deadline)


class KernelSolver:
    """Lets the search try for `search_work` steps and `search_cuts` cuts, then prices.

    Whatever branch and price cannot take goes back to the search until the deadline.
    """

    def __init__(self, search_work: i64 = SEARCH_WORK, search_cuts: i64 = SEARCH_CUTS) -> None:
        self.search_work = search_work
        self.search_cuts = search_cuts

    def solve(self, pair: Pair, is_cluster: bool, deadline: Deadline, enough: i64) -> Forest:
        """See `rspr.RsprSolver` for `is_cluster` and `enough`."""
        chains = Chains(pair)
        if chains.dropped:
            return chains.lift(self.solve(chains.reduced(), is_cluster, deadline, enough))
        search = new_search(pair, True, deadline)
        search.start()
        forest = self._optimize(pair, search, None, enough)
        if not is_cluster or not holds_root(forest):
            return forest
        if forest.is_exact():
            search = new_search(pair, False, deadline)
            search.lower = forest.upper
            free = self._optimize(pair, search, with_lone_root(forest), UNLIMITED)
            if free.is_exact():
                return free if free.upper == forest.upper else forest
        forest.lower -= 1
        return forest

    def _optimize(self, pair: Pair, search: Search, known: Forest | None, enough: i64) -> Forest:
        if known is not None:
            enough = min(enough, known.upper)
        found = search.deepen(min(enough - 1, self.search_cuts), self.search_work)
        if found is not None:
            return found
        best = known or search.rough_forest()
        best.lower = search.lower
        if best.lower < min(enough, best.upper) and pair.is_binary():
            if search.given_cuts:
                component = vec[i32]([label - 1 for label in best.component])
                best = Forest(component, best.lower - 1, best.upper - 1)
                best = with_lone_root(rooted.solve(pair, search.deadline, False, best))
            else:
                best = rooted.solve(pair, search.deadline, True, best)
        search.lower = best.lower
        found = search.deepen(min(enough, best.upper) - 1, UNLIMITED)
        return found or Forest(best.component, search.lower, best.upper)
