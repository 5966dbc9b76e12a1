"""The hybridization number, which is the sum of those of the clusters that two trees share."""

from typing import Final

from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.codes import to_array
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.forests.tiles import Solver, fill_forests
from phyloduck.compute.hybrid.branching import branch_and_cut
from phyloduck.compute.hybrid.cycles import Cycles
from phyloduck.compute.hybrid.search import AcyclicSearch
from phyloduck.compute.search.kernels import UNLIMITED, KernelSolver
from phyloduck.compute.search.rspr import RsprSolver
from phyloduck.compute.tile import Tile, Values

FIRST_SHARE: Final = 0.1  # of the time left, for a cluster when it is first met
KNOWN_BYTES: Final = 30_000_000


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
        key = to_array(pair.a).tobytes() + to_array(pair.b).tobytes()
        forest = self.known.get(key)
        if forest is None or _is_open(forest, enough):
            forest = self._improve(
                pair, forest, Deadline(deadline.remaining() * self.share), enough
            )
            if len(self.known) * len(key) < KNOWN_BYTES or key in self.known:
                self.known[key] = forest
        return forest

    def _improve(self, pair: Pair, known: Forest | None, deadline: Deadline, enough: i64) -> Forest:
        """The rSPR distance is a lower bound, and an acyclic MAF ends the search."""
        codes = [pair.a, pair.b]
        cycles = Cycles(pair.n, codes, deadline)
        maf = self.rspr.solve(pair, False, deadline, enough)
        forest = cycles.break_quickly(maf.component, maf.upper, pair.n)
        assert forest is not None
        forest.lower = maf.lower
        if known is not None:
            best = known if known.upper < forest.upper else forest
            forest = Forest(best.component, max(known.lower, forest.lower), best.upper)
        if _is_open(forest, enough) and pair.is_binary() and not deadline.expired():
            forest = branch_and_cut(pair, cycles, forest, enough)
        if _is_open(forest, enough) and not deadline.expired():
            forest = AcyclicSearch(pair.n, codes, deadline).improve(forest, enough)
        return forest


def _is_open(forest: Forest, enough: i64) -> bool:
    return forest.lower < min(enough, forest.upper)


class HybridizationSolver(Solver):
    """Maximum acyclic agreement forests of rooted trees with soft polytomies."""

    def __init__(self) -> None:
        self.kernels = AcyclicKernels()
        self.pipeline = RsprSolver(self.kernels)

    def solve(self, pair: Pair, deadline: Deadline) -> Forest:
        """Every cluster gets a little time before any gets the rest."""
        self.forget()
        forest = self.solve_below(pair, deadline, UNLIMITED, FIRST_SHARE)
        return forest if forest.is_exact() else self.solve_below(pair, deadline, UNLIMITED, 1.0)

    def forget(self) -> None:
        """Drop the clusters of earlier calls to `solve_below`."""
        self.kernels.known.clear()

    def solve_below(self, pair: Pair, deadline: Deadline, enough: i64, share: float) -> Forest:
        """Stop once the lower bound is `enough`. A cluster may take `share` of the time left."""
        self.kernels.share = share
        return self.pipeline.solve_below(pair, deadline, enough)


def fill(tile: Tile) -> Values:
    return fill_forests(tile, HybridizationSolver(), "acyclic")
