"""Clusters of trees, and a map of them in the plane, from a matrix of normalized distances."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fcluster, leaves_list, linkage, optimal_leaf_ordering
from scipy.sparse.linalg import LinearOperator, eigsh
from scipy.spatial.distance import cdist, squareform

from phyloduck.analysis.choices import check_collection, choose_metric, warn_of_soft_polytomies
from phyloduck.analysis.matrix import MISSING, Matrix, load_matrix
from phyloduck.errors import PhyloduckError, UsageError, warn
from phyloduck.storage.database import Database

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_WEAK_SILHOUETTE = 0.25  # the usual threshold for any structure at all
_MOST_CLUSTERS = 10
_MOST_ORDERED = 500  # optimal leaf ordering takes cubic time
_BLOCK_CELLS = 1 << 17  # a block of rows that stays in the cache
_SMACOF_CELLS = 1e9  # cells visited over all iterations, which bounds the time on large sets


@dataclass(frozen=True)
class Clustering:
    """Each tree's cluster, numbered from 1 by falling size, and its silhouette width."""

    clusters: Indices
    silhouettes: Floats

    def is_clear(self) -> bool:
        """Whether two or more clusters hold together, and the trees as a whole do.

        The overall mean alone would pass one dense cloud and its scattered fringe as two clusters.
        """
        means = np.bincount(self.clusters - 1, self.silhouettes) / np.bincount(self.clusters - 1)
        is_firm = means >= _WEAK_SILHOUETTE
        return bool(is_firm.sum() >= 2 and self.silhouettes.mean() >= _WEAK_SILHOUETTE)


@dataclass(frozen=True)
class Embedding:
    """A point for each tree, and how well the points' distances match the trees'."""

    points: Floats
    stress: float  # Kruskal's stress-1: 0 is perfect
    correlation: float | None  # Pearson's, over all pairs; None if all distances are equal


class TreeSpace:
    """The trees of a matrix among which no distance is missing.

    `kept` lists their rows. Nothing is filled in: the tree that lacks most distances is left out,
    and so on until none lacks any.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self.kept = _complete_rows(matrix.values == MISSING)
        is_whole = len(self.kept) == len(matrix.names)
        self.distances: Floats = (
            matrix.values if is_whole else matrix.values[np.ix_(self.kept, self.kept)]
        )

    def describe_left_out(self) -> str:
        """What was left out and why; empty if nothing was."""
        left_out = np.setdiff1d(np.arange(len(self.matrix.names)), self.kept)
        if not len(left_out):
            return ""
        labels = self.matrix.labels()
        names = ", ".join(labels[row] for row in left_out[:5]) + ", …" * (len(left_out) > 5)
        return (
            f"{self.matrix.describe_missing()} So {len(left_out):,} of {len(labels):,} trees are "
            f"neither clustered nor embedded: {names}."
        )

    def frame(self, **columns: Floats | Indices) -> pl.DataFrame:
        """A row for every tree, with these values of the kept ones and nulls for the others."""
        matrix = self.matrix
        trees = pl.DataFrame(
            {"tree_id": matrix.tree_ids, "collection": matrix.collections, "name": matrix.names}
        )
        values = pl.DataFrame({"tree_id": trees["tree_id"].gather(self.kept), **columns})
        return trees.join(values, on="tree_id", how="left", maintain_order="left")

    def _require_trees(self) -> None:
        if len(self.kept) < 3:
            raise PhyloduckError(
                "Tree space needs three or more trees with all their distances, and has "
                f"{len(self.kept)}. {self.matrix.describe_missing() or 'Ingest more trees.'}"
            )

    @cached_property
    def dendrogram(self) -> Floats:
        """Ward's merges of the kept trees, as a scipy linkage matrix."""
        condensed = squareform(self.distances, checks=False)
        merges: Floats = linkage(condensed, "ward")
        if len(self.kept) <= _MOST_ORDERED:
            merges = optimal_leaf_ordering(merges, condensed)
        return merges

    def order(self) -> Indices:
        """All rows of the matrix, similar trees side by side and those left out last."""
        ordered = self.kept[leaves_list(self.dendrogram)] if len(self.kept) > 2 else self.kept
        return np.concatenate([ordered, np.setdiff1d(np.arange(len(self.matrix.names)), ordered)])

    def cluster(self, k: int | None = None) -> Clustering:
        """Cut Ward's dendrogram into at most `k` clusters.

        Without `k`, take the cut into 2 to 10 with the highest mean silhouette (Rousseeuw 1987).
        Trees at distance 0 are never parted.
        """
        if k is not None and k < 1:
            raise UsageError(f"The number of clusters must be 1 or more, not {k}.")
        self._require_trees()
        counts = [k] if k else range(2, min(_MOST_CLUSTERS, len(self.kept) - 1) + 1)
        return max(map(self._cut, counts), key=lambda cut: cut.silhouettes.mean())

    def _cut(self, k: int) -> Clustering:
        found = fcluster(self.dendrogram, k, "maxclust")
        if k >= len(found):  # where scipy parts even identical trees
            found = fcluster(self.dendrogram, 0, "distance")
        _, first, found, sizes = np.unique(
            found, return_index=True, return_inverse=True, return_counts=True
        )
        clusters = np.argsort(np.lexsort((first, -sizes)))[found]
        return Clustering(clusters + 1, _silhouettes(self.distances, clusters))

    def embed(self) -> Embedding:
        """Metric multidimensional scaling: SMACOF (de Leeuw 1977) from the classical solution.

        The classical solution alone puts an outlier in the middle, as its offset needs an axis
        of its own. Each iteration takes O(n²) time. The result is the same on every run.
        """
        self._require_trees()
        n = len(self.kept)
        if not self.distances.any():
            return Embedding(np.zeros((n, 2)), 0.0, None)
        points, error = _classical_scaling(self.distances), np.inf
        # SMACOF cannot part points that coincide, so nudge apart those of different trees.
        points += self.distances @ np.random.default_rng(0).normal(0, 1e-9, (n, 2))
        for _ in range(int(np.clip(_SMACOF_CELLS / n**2, 10, 300))):
            previous, (points, error) = error, _guttman_transform(self.distances, points)
            if error >= previous * (1 - 1e-5):
                break
        points = points @ np.linalg.svd(points, full_matrices=False)[2].T  # widest along x
        points *= np.sign(points[np.abs(points).argmax(axis=0), [0, 1]])
        return Embedding(points, *_fit(self.distances, points))


def load_tree_space(
    database: Database, metric: str | None, collection: str | None, use_bound: str | None
) -> TreeSpace:
    """Warns of whatever could mislead: soft polytomies, and trees that are left out."""
    with database.read() as connection:
        check_collection(connection, collection)
        metric = choose_metric(connection, metric, collection)
        warn_of_soft_polytomies(connection, metric, collection)
        matrix = load_matrix(connection, metric, collection, True, use_bound)
    space = TreeSpace(matrix)
    if left_out := space.describe_left_out():
        warn(left_out)
    return space


def _complete_rows(is_missing: NDArray[np.bool_]) -> Indices:
    lacking = is_missing.sum(axis=1)
    is_kept = np.ones(len(lacking), dtype=bool)
    while lacking[worst := lacking.argmax()] > 0:
        is_kept[worst] = False
        lacking -= is_missing[worst]
        lacking[worst] = 0
    return np.flatnonzero(is_kept)


def _silhouettes(distances: Floats, clusters: Indices) -> Floats:
    rows, sizes = np.arange(len(clusters)), np.bincount(clusters)
    if len(sizes) == 1:
        return np.zeros(len(rows))
    totals = distances @ np.eye(len(sizes))[clusters]
    within = totals[rows, clusters] / np.maximum(sizes[clusters] - 1, 1)
    totals[rows, clusters] = np.inf
    nearest = (totals / sizes).min(axis=1)
    larger = np.maximum(within, nearest)
    is_defined = (sizes[clusters] > 1) & (larger > 0)
    widths: Floats = np.divide(nearest - within, larger, out=np.zeros(len(rows)), where=is_defined)
    return widths


def _classical_scaling(distances: Floats) -> Floats:
    """The two leading eigenvectors of the doubly centred squared distances."""
    n, squared = len(distances), np.square(distances)

    def centred_product(vector: Floats) -> Floats:
        product: Floats = squared @ (vector - vector.mean())
        return (float(product.mean()) - product) / 2

    start = np.random.default_rng(0).standard_normal(n)
    operator = LinearOperator((n, n), centred_product, dtype=np.float64)
    values, vectors = eigsh(operator, 2, which="LA", v0=start, tol=1e-8)
    points: Floats = vectors * np.sqrt(np.maximum(values, 0))
    return points


def _blocks(n: int) -> list[slice]:
    step = max(1, _BLOCK_CELLS // n)
    return [slice(start, start + step) for start in range(0, n, step)]


def _guttman_transform(distances: Floats, points: Floats) -> tuple[Floats, float]:
    """One step of SMACOF, and the sum of the squared errors before it."""
    moved, error = np.empty_like(points), 0.0
    for rows in _blocks(len(points)):
        drawn = cdist(points[rows], points)
        residual = drawn - distances[rows]
        error += float(np.vdot(residual, residual))
        drawn[drawn < 1e-12] = np.inf
        pull = distances[rows] / drawn
        moved[rows] = pull.sum(axis=1, keepdims=True) * points[rows] - pull @ points
    return moved / len(points), error


def _fit(distances: Floats, points: Floats) -> tuple[float, float | None]:
    """Stress-1 and the correlation, between the true distances and those drawn."""
    sums = np.zeros(5)
    for rows in _blocks(len(points)):
        x, y = distances[rows], cdist(points[rows], points)
        sums += x.sum(), y.sum(), np.vdot(x, x), np.vdot(y, y), np.vdot(x, y)
    mean_x, mean_y, xx, yy, xy = sums / (len(points) * (len(points) - 1))
    stress = float(np.sqrt(max(xx - 2 * xy + yy, 0) / xx))
    variances = (xx - mean_x**2) * (yy - mean_y**2)
    if variances <= 1e-12 * xx * yy:
        return stress, None
    return stress, float((xy - mean_x * mean_y) / np.sqrt(variances))
