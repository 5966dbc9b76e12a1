"""Finds one cluster's optimum, and then every forest of it that the whole pair could use."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.core.branching import best_forests
from phyloduck.compute.core.circuit import UNIT, Circuit
from phyloduck.compute.core.cluster import FREE, Cluster
from phyloduck.compute.core.recurrence import build_recurrence
from phyloduck.compute.forests.pair import Forest
from phyloduck.compute.search.kernels import holds_root
from phyloduck.compute.search.rspr import RsprSolver

CACHED_LEAVES: Final = 5  # larger clusters seldom recur
MAX_LATE_ARCS: Final = 500_000  # of a recurrence that is worth copying once time is up


class Solution:
    """What is known of a cluster.

    `cuts` is a lower bound on what it adds to the rSPR distance. `is_free` says that a component
    can leave it at no loss. If `is_exact`, `cuts` is that amount, and `forests` holds the best
    closed forests, and the best open ones unless they lose two joins or more. Otherwise `forests`
    holds more than those, or is None.
    """

    def __init__(self, cuts: i64, is_free: bool, forests: Circuit | None, is_exact: bool) -> None:
        self.cuts = cuts
        self.is_free = is_free
        self.forests = forests
        self.is_exact = is_exact


class ClusterSolver:
    """One instance serves many pairs, and remembers their smallest clusters."""

    def __init__(self) -> None:
        self.rspr = RsprSolver()
        self.known: dict[int, Solution] = {}

    def solve(self, cluster: Cluster, is_top: bool, deadline: Deadline) -> Solution:
        """The top cluster has no use for closed forests if it is free, and gets none then."""
        if cluster.pair.n > CACHED_LEAVES:
            return self._solve(cluster, is_top, deadline)
        key = _key(cluster, is_top)
        solution = self.known.get(key)
        if solution is None:
            solution = self._solve(cluster, is_top, deadline)
            if solution.is_exact:
                self.known[key] = solution
        return solution

    def _solve(self, cluster: Cluster, is_top: bool, deadline: Deadline) -> Solution:
        if deadline.spend(100 * cluster.pair.n):
            return Solution(0, False, None, False)
        # A leaf with a penalty gains nothing by joining, so the optimum can do without it.
        is_spare = vec[i32]([i32(penalty != FREE) for penalty in cluster.penalty])
        pair = cluster.without(is_spare).pair
        if pair.n > 2:
            forest = self.rspr.solve_cluster(pair, deadline)
        else:
            forest = Forest(vec[i32]([0] * pair.n), 0, 0)
        cuts, is_free = max(forest.lower, i64(0)), holds_root(forest)
        recurrence = build_recurrence(cluster, deadline) if forest.is_exact() else None
        if recurrence is None:
            return Solution(cuts, is_free, None, False)
        # The bonus makes the open forests that are wanted tie with the best closed ones.
        bonus = i64(is_top or not is_free)
        forests = best_forests(recurrence, bonus, pair.n - cuts - 1 + bonus, deadline)
        if forests is None:
            is_small = len(recurrence.toll) <= MAX_LATE_ARCS
            return Solution(cuts, is_free, recurrence.circuit if is_small else None, False)
        if forests.closed_root == UNIT and forests.open_root == UNIT:
            raise RuntimeError("no forest meets the rSPR distance, which is a fault in phyloduck")
        return Solution(cuts, is_free, forests, True)


def _key(cluster: Cluster, is_top: bool) -> int:
    """The whole of a small cluster as one number, at five bits a node."""
    a, b = cluster.pair.a, cluster.pair.b
    key: i64 = 2 + i64(is_top)
    for node in range(i64(len(a))):
        key = key << 2 | (i64(cluster.penalty[i64(a[node])]) if a[node] >= 0 else i64(3))
        key = key << 3 | i64(b[node]) + 2
    return key
