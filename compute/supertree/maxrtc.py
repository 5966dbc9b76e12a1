"""The search for a tree with exactly q inner nodes that keeps much of the triplets' weight."""

from typing import Final

from phyloduck.compute.supertree.aho import build
from phyloduck.compute.supertree.guarantee import guaranteed_tree
from phyloduck.compute.supertree.hierarchy import Hierarchy
from phyloduck.compute.supertree.local_search import Climb, Support, prune, refine
from phyloduck.compute.supertree.triplets import Triplets

SPARE_NODES: Final = (48, 12, 4, 2, 1)  # that a tree may grow by before it is pruned back


def supertree(triplets: Triplets, q: int) -> Hierarchy:
    """A tree with `q` inner nodes, from 1 to n - 1.

    It keeps at least `guaranteed_share(q)` of the weight: the guaranteed tree is one of the two
    starts, and only a better tree replaces a start.
    """
    if q == 1:
        return Hierarchy(triplets.n)
    best, most = Hierarchy(triplets.n), -1
    for start in (guaranteed_tree(triplets, q), build(triplets)):
        tree = _improved(start, triplets, q)
        kept: int = Support(tree, triplets).kept
        if kept > most:
            best, most = tree, kept
    refine(best, q)
    return best


def _improved(tree: Hierarchy, triplets: Triplets, q: int) -> Hierarchy:
    """Climb with `q` nodes. Then try with more and prune back, which trades nodes for others."""
    _settle(tree, triplets, q)
    most = Support(tree, triplets).kept
    for spare in SPARE_NODES:
        if most == triplets.total or tree.size < q:  # more nodes would go unused
            break
        trial = Hierarchy.from_code(tree.code())
        Climb(trial, triplets, q + spare).run()
        _settle(trial, triplets, q)
        kept = Support(trial, triplets).kept
        if kept > most:
            tree, most = trial, kept
    return tree


def _settle(tree: Hierarchy, triplets: Triplets, q: int) -> None:
    prune(tree, triplets, q)
    Climb(tree, triplets, q).run()
