"""The hybridization number, which is the sum of those of the clusters that two trees share."""

from typing import Any, Final

from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.forests.tiles import Solver, fill_forests
from phyloduck.compute.hybrid.cycles import Cycles
from phyloduck.compute.hybrid.relaxation import branch_and_cut
from phyloduck.compute.hybrid.search import AcyclicSearch
from phyloduck.compute.search.kernels import UNLIMITED, KernelSolver
from phyloduck.compute.search.rspr import RsprSolver
from phyloduck.compute.tile import Tile, Values

FIRST_SHARE: Final = 0.1  # of the time left, for a cluster when it is first met


class AcyclicKernels(KernelSolver):
    """Solves a pair that has no shared cluster.

    Its forests never leave ρ alone, so the rSPR pipeline simply adds them up. `known` keeps the
    best found for each pair, and a second call goes on from there.
    """

    def __init__(self) -> None:
        super().__init__()
        self.rspr = KernelSolver()
        self.known: dict[bytes, Forest] = {}
        self.share = 1.0

    def solve(self, pair: Pair, is_cluster: bool, deadline: Deadline, enough: i64) -> Forest:
        a: Any = pair.a
        b: Any = pair.b
        key = bytes(a) + bytes(b)
        forest = self.known.get(key)
        if forest is None or forest.lower < min(enough, forest.upper):
            deadline = Deadline(deadline.remaining() * self.share)
            forest = self.known[key] = self._improve(pair, forest, deadline, enough)
        return forest

    def _improve(self, pair: Pair, known: Forest | None, deadline: Deadline, enough: i64) -> Forest:
        """The rSPR distance is a lower bound, and an acyclic MAF ends the search."""
        cycles = Cycles(pair.n, [pair.a, pair.b], deadline)
        if known is None or not pair.is_binary():
            maf = self.rspr.solve(pair, False, deadline, enough)
            forest = cycles.break_quickly(maf.component, maf.upper, pair.n)
            assert forest is not None
            forest.lower = max(maf.lower, known.lower if known else 0)
            if known is not None and known.upper < forest.upper:
                forest = Forest(known.component, forest.lower, known.upper)
            known = forest
        if known.lower < min(enough, known.upper) and pair.is_binary():
            known = branch_and_cut(pair, cycles, known, enough - 1, deadline)
        if known.lower < min(enough, known.upper) and not deadline.is_over:
            known = AcyclicSearch(pair.n, [pair.a, pair.b], deadline).improve(known, enough)
        return known


class HybridizationSolver(Solver):
    """Maximum acyclic agreement forests of rooted trees with soft polytomies."""

    def __init__(self) -> None:
        self.kernels = AcyclicKernels()
        self.pipeline = RsprSolver(self.kernels)

    def solve(self, pair: Pair, deadline: Deadline) -> Forest:
        """Every cluster gets a little time before any gets the rest."""
        self.kernels.known.clear()
        forest = self.solve_below(pair, deadline, UNLIMITED, FIRST_SHARE)
        return forest if forest.is_exact() else self.solve_below(pair, deadline, UNLIMITED, 1.0)

    def solve_below(self, pair: Pair, deadline: Deadline, enough: i64, share: float) -> Forest:
        """Stop once the lower bound is `enough`. A cluster may take `share` of the time left."""
        self.kernels.share = share
        return self.pipeline.solve_below(pair, deadline, enough)


def fill(tile: Tile) -> Values:
    return fill_forests(tile, HybridizationSolver(), "acyclic")
