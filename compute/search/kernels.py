"""Solves a pair that no rule reduces further."""

from typing import Final

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.search.binary import BinarySearch
from phyloduck.compute.search.search import Search
from phyloduck.compute.search.soft import SoftSearch

UNLIMITED: Final = 1 << 62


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


class KernelSolver:
    def solve(self, pair: Pair, is_cluster: bool, deadline: Deadline) -> Forest:
        """See `rspr.RsprSolver` for `is_cluster`."""
        search = new_search(pair, True, deadline)
        search.start()
        forest = search.deepen(pair.n, UNLIMITED) or search.rough_forest()
        if not is_cluster or not holds_root(forest):
            return forest
        if forest.is_exact():
            search = new_search(pair, False, deadline)
            search.lower = forest.upper
            free = search.deepen(forest.upper, UNLIMITED)
            if free is not None:
                return free
            if search.lower > forest.upper:
                return forest
        forest.lower -= 1
        return forest
