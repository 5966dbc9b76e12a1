"""Named queries, matrices, tree space and exports."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING

from phyloduck.analysis.catalog import named_queries
from phyloduck.analysis.choices import check_collection, choose_metric
from phyloduck.analysis.matrix import Matrix, load_matrix
from phyloduck.analysis.queries import run_query
from phyloduck.api.base import WarehouseBase
from phyloduck.errors import warn

if TYPE_CHECKING:
    import polars as pl


class AnalysisMethods(WarehouseBase):
    def query(
        self,
        name: str | None = None,
        parameters: Mapping[str, object] | None = None,
        **keywords: object,
    ) -> "pl.DataFrame":
        """Answer a named query, as in `query("outliers", metric="rspr")`; with no name, list them.

        Parameters come as a mapping, as keywords, or both. A tree is given by name or by id.
        """
        if name is None:
            import polars as pl

            queries = named_queries().values()
            return pl.DataFrame(
                {
                    "name": [query.name for query in queries],
                    "summary": [query.summary for query in queries],
                    "parameters": [[p.name for p in query.parameters] for query in queries],
                }
            )
        with self._database.read() as connection:
            return run_query(connection, name, {**(parameters or {}), **keywords})

    def matrix(
        self,
        metric: str | None = None,
        *,
        collection: str | None = None,
        normalized: bool = False,
        use_bound: str | None = None,
    ) -> "pl.DataFrame":
        """The square matrix of one metric, `rf` by default, with the trees in the order of ids.

        The first column, whose name is empty, holds the labels. A cell that is not exact is null,
        with a warning; `use_bound`, "lower" or "upper", puts that bound in the bounded ones.
        """
        from phyloduck.exports.matrix import to_frame

        return to_frame(self._matrix(metric, collection, normalized, use_bound))

    def write_matrix(
        self,
        file: IO[bytes],
        metric: str | None = None,
        *,
        format: str = "csv",
        collection: str | None = None,
        normalized: bool = False,
        use_bound: str | None = None,
        verbatim: bool = False,
    ) -> None:
        """Write `matrix` to an open binary file as csv, tsv, phylip, phylip-relaxed or nexus."""
        from phyloduck.exports.matrix import write_matrix

        matrix = self._matrix(metric, collection, normalized, use_bound)
        write_matrix(matrix, file, format, verbatim)

    def cluster(
        self,
        metric: str | None = None,
        *,
        k: int | None = None,
        collection: str | None = None,
        use_bound: str | None = None,
    ) -> "pl.DataFrame":
        """Group the trees by Ward's method on their normalized distances, `rf` by default.

        `k` is the number of clusters; the default is the one with the best mean silhouette. A
        tree's `silhouette` is near 1 if it is deep in its cluster, and 0 or less if it is between
        two. Trees that lack distances get nulls, with a warning.
        """
        from phyloduck.analysis.treespace import load_tree_space

        space = load_tree_space(self._database, metric, collection, use_bound)
        found = space.cluster(k)
        if k != 1 and not found.is_clear():
            warn("The silhouettes are low: these clusters are not clear, and may mean nothing.")
        return space.frame(cluster=found.clusters, silhouette=found.silhouettes)

    def embed(
        self,
        metric: str | None = None,
        *,
        collection: str | None = None,
        use_bound: str | None = None,
    ) -> "pl.DataFrame":
        """Give each tree a point `x`, `y`, at distances near the normalized ones; `rf` by default.

        `stress` (0 is perfect; above 0.2, poor) and `correlation` say how faithful the whole map
        is, and are the same in every row. Trees that lack distances get nulls, with a warning.
        """
        import polars as pl

        from phyloduck.analysis.treespace import load_tree_space

        space = load_tree_space(self._database, metric, collection, use_bound)
        found = space.embed()
        return space.frame(x=found.points[:, 0], y=found.points[:, 1]).with_columns(
            stress=pl.lit(found.stress), correlation=pl.lit(found.correlation, pl.Float64)
        )

    def export(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the views as Parquet, and the trees as Newick and NEXUS. Returns the files."""
        from phyloduck.exports.folder import export_folder

        with self._database.read() as connection:
            return export_folder(connection, Path(folder))

    def _matrix(
        self, metric: str | None, collection: str | None, normalized: bool, use_bound: str | None
    ) -> Matrix:
        with self._database.read() as connection:
            check_collection(connection, collection)
            metric = choose_metric(connection, metric, collection, may_be_undefined=True)
            matrix = load_matrix(connection, metric, collection, normalized, use_bound)
        if missing := matrix.describe_missing():
            warn(f"{missing} Their cells are missing values.")
        return matrix
