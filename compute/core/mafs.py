"""All the maximum agreement forests of one pair."""

from collections.abc import Iterator
from fractions import Fraction
from random import Random

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline, breathe
from phyloduck.compute.core.assembly import Assembly
from phyloduck.compute.core.census import Census, OutOfTime
from phyloduck.compute.core.pieces import Pieces, ever_cut
from phyloduck.compute.core.solver import ClusterSolver
from phyloduck.compute.forests.pair import Forest, Pair


class Mafs:
    """The maximum agreement forests (MAFs) of two rooted binary trees, without listing them.

    Two leaves share a component of `core` exactly when they do in every MAF (Dempsey 2021). If time
    runs out, `core` is an agreement forest that refines that one, its bounds differ, and `rspr` is
    a lower bound. `count` is the number of MAFs, and `moved_shares[x]` the share of them in which
    leaf x's component of the core is a component. If time runs out, `count` is None, the shares are
    0, and the methods raise `ValueError`.
    """

    def __init__(self, pair: Pair, deadline: Deadline, solver: ClusterSolver | None = None) -> None:
        """Pairs that share a `solver` share its caches."""
        if not pair.is_binary():
            raise ValueError("only binary trees have a core MAF")
        solver = solver or ClusterSolver()
        assembly = Assembly(pair, solver, deadline)
        self._code = pair.a
        self._start = assembly.clusters.a_start
        is_reached = assembly.circuit.reached()
        pieces = self._pieces(ever_cut(assembly.circuit, is_reached, len(pair.a)))
        self.core: Forest = pieces.forest()
        self.rspr: i64 = assembly.cuts
        self.count: int | None = None
        self.moved_shares = vec[float]([0.0] * pair.n)
        self._census: Census | None = None
        if not assembly.is_settled:
            self.rspr = self.core.lower = max(self.rspr, solver.rspr.solve(pair, deadline).lower)
            return
        try:
            census = Census(assembly.circuit, is_reached, len(pair.a), deadline)
            self.moved_shares = census.moved_shares(pieces)
        except OutOfTime:
            return
        self._census, self.count = census, census.total

    def _pieces(self, is_cut: vec[i32]) -> Pieces:
        return Pieces(self._code, self._start, is_cut)

    def _counted(self) -> Census:
        if self._census is None:
            raise ValueError("time ran out before the forests were counted")
        return self._census

    def _forest(self, rank: int) -> Forest:
        breathe()
        return self._pieces(self._counted().cuts_of(rank)).forest()

    def each(self) -> Iterator[Forest]:
        """Every MAF once, lazily."""
        rank = 0
        while rank < self._counted().total:
            yield self._forest(rank)
            rank += 1

    def sample(self, rng: Random) -> Forest:
        """One MAF, each with the same chance."""
        return self._forest(rng.randrange(self._counted().total))

    def relaxed_core(self, share: Fraction) -> Forest:
        """The first tree, cut at each edge that under `share` of the MAFs keep inside a component.

        At 1 this is the core. Below 1 it need not be an agreement forest.
        """
        return self._pieces(self._counted().used_less_than(share)).forest()
