"""The rSPR distance: reduce, split into clusters, solve each, and join the forests."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.codes import restrict
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.forests.tiles import Solver, fill_forests
from phyloduck.compute.search.cache import MAX_LEAVES, ClusterCache
from phyloduck.compute.search.clusters import Clusters
from phyloduck.compute.search.kernels import UNLIMITED, KernelSolver, holds_root
from phyloduck.compute.search.reductions import Twins
from phyloduck.compute.search.soft_clusters import with_soft_clusters
from phyloduck.compute.tile import Tile, Values

CACHE_ROWS: Final = 16_381  # a prime
MAX_ROUNDS: Final = 24  # of reducing what is left of a reduction; this limit spares the stack
GONE: Final = -1


class _Assembly:
    """The forest of a pair, put together from those of its clusters, innermost first.

    For each item (see `clusters.Pieces`), `link` is the item of the cluster in whose root
    component it lies, or else minus the number of its component. A cluster whose root is cut off
    for free is GONE: it is left out of the piece around it.
    """

    def __init__(self, n: i64, clusters: Clusters) -> None:
        self.n = n
        self.clusters = clusters
        self.link = vec[i32]([0] * (n + clusters.count))
        self.leaf_of = vec[i32]([0] * (n + clusters.count))  # in the item's piece, or GONE
        self.items = vec[i32]([0] * n)  # the items of the present piece that are not GONE
        self.lower: i64 = 0
        self.upper: i64 = 0

    def open(self, cluster: i64) -> i64:
        """Number the leaves of a cluster's piece in the first tree's order, and count them."""
        pieces = self.clusters.a
        size: i64 = 0
        for place in range(i64(pieces.start[cluster]), i64(pieces.end[cluster])):
            item = i64(pieces.codes[place])
            if item >= 0 and self.leaf_of[item] != GONE:
                self.leaf_of[item] = i32(size)
                self.items[size] = i32(item)
                self.link[item] = i32(self.n + cluster)
                size += 1
        if size == 0:
            self.leaf_of[self.n + cluster] = GONE
        return size

    def piece(self, cluster: i64, size: i64) -> Pair:
        a = restrict(self.clusters.a.code(cluster), self.leaf_of)
        return Pair(size, a, restrict(self.clusters.b.code(cluster), self.leaf_of))

    def is_whole(self, cluster: i64) -> bool:
        """Whether the piece has lost no item, so that it holds no smaller cluster."""
        pieces = self.clusters.a
        for place in range(i64(pieces.start[cluster]), i64(pieces.end[cluster])):
            item = i64(pieces.codes[place])
            if item >= 0 and self.leaf_of[item] == GONE:
                return False
        return True

    def join(self, cluster: i64, forest: Forest) -> None:
        for leaf in range(i64(len(forest.component))):
            if forest.component[leaf]:
                self.link[i64(self.items[leaf])] = -i32(self.upper) - forest.component[leaf]
        if not holds_root(forest):
            self.leaf_of[self.n + cluster] = GONE
        self.lower += forest.lower
        self.upper += forest.upper

    def forest(self) -> Forest:
        component = self.link
        for item in range(i64(len(component)) - 2, -1, -1):
            link = component[item]
            component[item] = component[i64(link)] if link > 0 else -link
        return Forest(component[: self.n], max(self.lower, 0), self.upper)


class RsprSolver(Solver):
    """Maximum agreement forests of rooted trees with soft polytomies.

    `is_cluster` asks for a forest that leaves ρ alone if any maximum one does, since the tree
    around a cluster is then the better for it (Linz and Semple 2011). The lower bound of such a
    forest is what the cluster is sure to add to the rest: where ρ has company and that is not
    proven necessary, it is one less. `enough` is a lower bound with which the caller is content.
    """

    def __init__(self, kernels: KernelSolver | None = None, cache_rows: i64 = CACHE_ROWS) -> None:
        self.kernels = kernels or KernelSolver()
        self.cache = ClusterCache(cache_rows)

    def solve(self, pair: Pair, deadline: Deadline) -> Forest:
        return self._solve_by_clusters(pair, False, deadline, UNLIMITED, 0)

    def solve_below(self, pair: Pair, deadline: Deadline, enough: i64) -> Forest:
        """As `solve`, but the forest may be any once the lower bound has reached `enough`."""
        return self._solve_by_clusters(pair, False, deadline, enough, 0)

    def solve_cluster(self, pair: Pair, deadline: Deadline) -> Forest:
        """As `solve`, with `is_cluster`."""
        return self._solve_by_clusters(pair, True, deadline, UNLIMITED, 0)

    def _solve_by_clusters(
        self, pair: Pair, is_cluster: bool, deadline: Deadline, enough: i64, rounds: i64
    ) -> Forest:
        if not pair.is_binary() and not deadline.spend(pair.n):
            pair = with_soft_clusters(pair)
        clusters = Clusters(pair.n, pair.a, pair.b)
        assembly = _Assembly(pair.n, clusters)
        for cluster in range(clusters.count):
            size = assembly.open(cluster)
            if size <= 2:
                continue
            piece, is_whole = assembly.piece(cluster, size), assembly.is_whole(cluster)
            if cluster < clusters.count - 1:
                forest = self._solve_piece(piece, is_whole, True, deadline, UNLIMITED, rounds)
            else:
                rest = enough - assembly.lower
                forest = self._solve_piece(piece, is_whole, is_cluster, deadline, rest, rounds)
            assembly.join(cluster, forest)
        return assembly.forest()

    def _solve_piece(
        self,
        pair: Pair,
        is_whole: bool,
        is_cluster: bool,
        deadline: Deadline,
        enough: i64,
        rounds: i64,
    ) -> Forest:
        is_small = pair.n <= MAX_LEAVES and pair.is_binary()
        forest = self.cache.find(pair, int(is_cluster)) if is_small else None
        if forest is not None:
            return forest
        if not is_whole and rounds < MAX_ROUNDS:
            forest = self._solve_by_clusters(pair, is_cluster, deadline, enough, rounds + 1)
        elif pair.is_binary():
            forest = self.kernels.solve(pair, is_cluster, deadline, enough)
        else:
            twins = Twins(pair)
            if twins.dropped and rounds < MAX_ROUNDS:
                rest = twins.reduced()
                forest = self._solve_by_clusters(rest, is_cluster, deadline, enough, rounds + 1)
                forest = twins.lift(forest)
            else:
                forest = self.kernels.solve(pair, is_cluster, deadline, enough)
        if is_small and forest.is_exact():
            self.cache.keep(pair, int(is_cluster), forest)
        return forest


def fill(tile: Tile) -> Values:
    return fill_forests(tile, RsprSolver(), "rooted")
