"""The TBR distance: the components of an unrooted maximum agreement forest, less one.

Both trees are hung from their last leaf, which then plays ρ. Their shared splits become shared
clusters, and the rSPR solver's subtree and cluster reductions hold as they are. Only the pieces
that are left are solved differently, as unrooted trees.
"""

from typing import Final

from librt.vecs import append
from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.forests.rerooting import hung_from
from phyloduck.compute.forests.tiles import Solver, fill_forests
from phyloduck.compute.pricing.solver import Problem
from phyloduck.compute.search.kernels import UNLIMITED, KernelSolver, holds_root, new_search
from phyloduck.compute.search.rspr import RsprSolver
from phyloduck.compute.tile import Tile, Values
from phyloduck.compute.unrooted.bounds import parsimony_bound, regional_bound
from phyloduck.compute.unrooted.chains import UnrootedChains

# Shares of the time left: for the pricing table and, should that fail, for a rooted forest.
TABLE_SHARE: Final = 0.7
FOREST_SHARE: Final = 0.3


class _UnrootedKernels(KernelSolver):
    """Branch and price. Where that falls short, a rooted forest is also an unrooted one."""

    def solve(self, pair: Pair, is_cluster: bool, deadline: Deadline, enough: i64) -> Forest:
        chains = UnrootedChains(pair)
        if chains.dropped:
            return chains.lift(self.solve(chains.reduced(), is_cluster, deadline, enough))
        priced: Forest | None = None
        lower: i64 = 0
        if not deadline.is_over:
            problem = Problem(pair, False, True, deadline, None)
            if problem.prepare(Deadline(TABLE_SHARE * deadline.remaining())):
                priced = problem.solve_cluster(enough) if is_cluster else problem.solve(enough)
                if priced.is_exact():
                    return priced
                lower = problem.lower()
        if priced is None and not deadline.expired():
            share = Deadline(FOREST_SHARE * deadline.remaining())
            forest = KernelSolver().solve(pair, False, share, UNLIMITED)
            lower = regional_bound(pair, deadline)
        else:
            forest = new_search(pair, True, deadline).rough_forest()
        if priced is not None and priced.upper <= forest.upper:
            forest = priced
        forest.lower = max(lower, parsimony_bound(pair))
        if is_cluster and holds_root(forest):
            forest.lower -= 1
        return forest


class TbrSolver(Solver):
    """Maximum agreement forests of unrooted trees with soft polytomies. Roots are ignored."""

    def __init__(self) -> None:
        self.by_clusters = RsprSolver(_UnrootedKernels())

    def solve(self, pair: Pair, deadline: Deadline) -> Forest:
        last = pair.n - 1
        hung = Pair(last, hung_from(pair.a, last), hung_from(pair.b, last))
        forest = self.by_clusters.solve(hung, deadline)
        return Forest(append(forest.component, 0), forest.lower, forest.upper)


def fill(tile: Tile) -> Values:
    return fill_forests(tile, TbrSolver(), "unrooted")
