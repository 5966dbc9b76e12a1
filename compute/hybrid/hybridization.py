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
CUTTING_SHARE: Final = 0.75
GLANCE_SECONDS: Final = 0.0005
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
        known = self.known.get(key)
        if known is not None and (not _is_open(known, enough) or deadline.expired()):
            return known
        deadline = part_of(deadline, self.share)
        forest = self._from_rspr(pair, deadline, enough)
        if known is not None:
            best = known if known.upper < forest.upper else forest
            forest = Forest(best.component, max(known.lower, forest.lower), best.upper)
        if _is_open(forest, enough):
            forest = _close_gap(pair, forest, deadline, enough)
        if known is not None or len(self.known) * len(key) < KNOWN_BYTES:
            self.known[key] = forest
        return forest

    def _from_rspr(self, pair: Pair, deadline: Deadline, enough: i64) -> Forest:
        """The rSPR distance is a lower bound, so a MAF that is acyclic ends the search."""
        maf = self.rspr.solve(pair, False, deadline, enough)
        cycles = Cycles(pair.n, [pair.a, pair.b], part_of(deadline, FIRST_SHARE))
        forest = cycles.break_quickly(maf.component, maf.upper, pair.n)
        assert forest is not None  # no forest has more cuts than leaves
        forest.lower = maf.lower
        return forest


def _close_gap(pair: Pair, forest: Forest, deadline: Deadline, enough: i64) -> Forest:
    """Branch and cut. Polytomies can defeat it, so there the search goes before it and after."""
    share = 1.0
    if not pair.is_binary():
        glance = Deadline(min(deadline.remaining(), GLANCE_SECONDS))
        forest, share = _search(pair, forest, glance, enough), CUTTING_SHARE
    if _is_open(forest, enough) and not deadline.expired():
        forest = branch_and_cut(pair, forest, enough, part_of(deadline, share))
    return _search(pair, forest, deadline, enough)


def _search(pair: Pair, forest: Forest, deadline: Deadline, enough: i64) -> Forest:
    if not _is_open(forest, enough) or deadline.expired():
        return forest
    return AcyclicSearch(pair.n, [pair.a, pair.b], deadline).improve(forest, enough)


def part_of(deadline: Deadline, share: float) -> Deadline:
    """A deadline after a share of the time that is left."""
    seconds = deadline.remaining() * share
    part = Deadline(seconds)
    part.is_over = seconds == 0
    return part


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
        if forest.is_exact() or deadline.expired():
            return forest
        return self.solve_below(pair, deadline, UNLIMITED, 1.0)

    def forget(self) -> None:
        """Drop the clusters of earlier calls to `solve_below`."""
        self.kernels.known.clear()

    def solve_below(self, pair: Pair, deadline: Deadline, enough: i64, share: float) -> Forest:
        """Stop once the lower bound is `enough`. A cluster may take `share` of the time left."""
        self.kernels.share = share
        return self.pipeline.solve_below(pair, deadline, enough)


def fill(tile: Tile) -> Values:
    return fill_forests(tile, HybridizationSolver(), "acyclic")
