"""The least rSPR distance over all rootings of each tree that is unrooted.

Most pairs of rootings are never solved: a bound at one pair carries over to those near it (see
`Rootings`). Of those that are, only the cluster that holds the roots is new, and its search stops
once it cannot beat the best so far. The TBR distance is a lower bound for every pair of rootings.
"""

from typing import Any, Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.forests.rerooting import rooted_at_split
from phyloduck.compute.forests.tiles import Solver, fill_forests
from phyloduck.compute.rooting.pendants import Pendants
from phyloduck.compute.rooting.rootings import Rootings, root_side, steady_leaf
from phyloduck.compute.search.kernels import KernelSolver
from phyloduck.compute.search.rspr import RsprSolver
from phyloduck.compute.tile import Tile, Values
from phyloduck.compute.unrooted.bounds import parsimony_bound
from phyloduck.compute.unrooted.tbr import TbrSolver

UNKNOWN: Final = -(1 << 30)
TBR_SHARE: Final = 0.25  # of the time
# Its linear passes cannot be cut short, so a huge pair in little time gets a cheaper bound.
TBR_SECONDS_PER_LEAF: Final = 2e-5
TBR_ALWAYS: Final = 10_000  # leaves
# Less than usual, as the polytomy at a root hardly slows branch and price.
SEARCH_WORK: Final = 1000
SEARCH_CUTS: Final = 4
MARGIN: Final = 3  # a bound this far above the best rules out enough neighbours to be worth proving
STRIDE: Final = 3  # rows are taken this far apart at first, so that those between need little


class _RememberingKernels(KernelSolver):
    """Keeps the forest of every cluster, as one away from the roots recurs for most rootings."""

    def __init__(self) -> None:
        super().__init__(SEARCH_WORK, SEARCH_CUTS)
        self.forests: dict[bytes, Forest] = {}

    def solve(self, pair: Pair, is_cluster: bool, deadline: Deadline, enough: i64) -> Forest:
        if not is_cluster:
            return super().solve(pair, is_cluster, deadline, enough)
        a: Any = pair.a
        b: Any = pair.b
        key = bytes(a) + bytes(b)
        forest = self.forests.get(key)
        if forest is None:
            forest = self.forests[key] = super().solve(pair, is_cluster, deadline, enough)
        return forest


class _Scan:
    """Goes through the pairs of places, a row for each place of the first tree.

    Solved pair i is (`rows[i]`, `columns[i]`), and `lowers[i]` is its proven bound. No pair
    is below `floor`. `best` is the smallest forest so far, of the rooted trees in `best_pair`.
    """

    def __init__(self, pair: Pair, solver: RsprSolver, deadline: Deadline, tbr: Forest) -> None:
        self.floor = tbr.lower
        self.n = pair.n
        self.solver = solver
        self.deadline = deadline
        self.a = Rootings(pair.a, pair.a_is_rooted)
        self.b = Rootings(pair.b, pair.b_is_rooted)
        self.rows = vec[i32]()
        self.columns = vec[i32]()
        self.lowers = vec[i32]()
        leaf = steady_leaf(pair, tbr)
        row, column = self.a.beside(leaf), self.b.beside(leaf)
        self.best_pair = Pair(self.n, self.a.rooted(row), self.b.rooted(column))
        self.best = solver.solve(self.best_pair, deadline)
        self._note(row, column, self.best.lower)

    def _note(self, row: i64, column: i64, lower: i64) -> None:
        self.rows = append(self.rows, i32(row))
        self.columns = append(self.columns, i32(column))
        self.lowers = append(self.lowers, i32(lower))

    def _bounds_in(self, row: i64) -> vec[i32]:
        """What the solved pairs imply for each column of a row."""
        loss = vec[i32]([UNKNOWN] * self.a.count)
        loss[row] = -self.a.toll[row]
        self.a.spread(loss)
        lower = vec[i32]([UNKNOWN] * self.b.count)
        for i in range(i64(len(self.rows))):
            source, column = i64(self.rows[i]), i64(self.columns[i])
            lower[column] = max(lower[column], self.lowers[i] + loss[source] + self.a.toll[source])
        self.b.spread(lower)
        return lower

    def run(self) -> bool:
        """Improve `best`, and say whether it is proven optimal."""
        for phase in range(STRIDE):
            for row in range(phase, self.a.count, STRIDE):
                if self.best.upper == self.floor:
                    return True
                if not self._finish_row(row):
                    return False
        return True

    def _finish_row(self, row: i64) -> bool:
        """Solve the most promising column until none can beat the best; False if out of time."""
        lower = self._bounds_in(row)
        code = self.a.rooted(row)
        while not self.deadline.spend(10 * self.n + len(self.rows)):
            column: i64 = 0
            for place in range(self.b.count):
                if lower[place] < lower[column]:
                    column = place
            if i64(lower[column]) >= self.best.upper or self.best.upper == self.floor:
                return True
            pair = Pair(self.n, code, self.b.rooted(column))
            forest = self.solver.solve_below(pair, self.deadline, self.best.upper + MARGIN)
            if forest.upper < self.best.upper:
                self.best, self.best_pair = forest, pair
            if forest.lower < self.best.upper:
                return False
            self._note(row, column, forest.lower)
            lower[column] = i32(forest.lower)
            self.b.spread(lower)
        return False


class BestRootSolver(Solver):
    """A maximum agreement forest under the best rootings, which `a_root` and `b_root` give."""

    def __init__(self) -> None:
        self.kernels = _RememberingKernels()
        self.rooted = RsprSolver(self.kernels)
        self.tbr = TbrSolver()

    def solve(self, pair: Pair, deadline: Deadline) -> Forest:
        self.kernels.forests.clear()
        if pair.a_is_rooted and pair.b_is_rooted:
            return self.rooted.solve(pair, deadline)
        pendants = Pendants(pair)
        return pendants.lift(self._solve_reduced(pendants.reduced(), deadline))

    def _solve_reduced(self, pair: Pair, deadline: Deadline) -> Forest:
        if deadline.remaining() > TBR_SECONDS_PER_LEAF * float(pair.n - TBR_ALWAYS):
            tbr = self.tbr.solve(pair, Deadline(TBR_SHARE * deadline.remaining()))
        else:
            scattered = vec[i32]([i32(leaf) for leaf in range(pair.n)])
            tbr = Forest(scattered, parsimony_bound(pair), pair.n - 1)
        scan = _Scan(pair, self.rooted, deadline, tbr)
        lower = scan.best.upper if scan.run() else tbr.lower
        forest = Forest(scan.best.component, lower, scan.best.upper)
        a, b = scan.best_pair.a, scan.best_pair.b
        if not pair.a_is_rooted:
            forest.a_root = root_side(a, b, forest)
            a = rooted_at_split(pair.a, forest.a_root)
        if not pair.b_is_rooted:
            forest.b_root = root_side(b, a, forest)
        return forest


def fill(tile: Tile) -> Values:
    return fill_forests(tile, BestRootSolver(), "rooted")
