"""The `Warehouse` class, put together from its groups of methods."""

from typing import Self

from phyloduck.api.computing import ComputeMethods
from phyloduck.api.tables import TableMethods
from phyloduck.api.trees import TreeMethods


class Warehouse(
    TreeMethods,
    ComputeMethods,
    TableMethods,
):
    """Trees, networks and their distances, in one DuckDB file.

    The first `ingest` makes the file. Each method opens it for as long as it needs, so an idle
    `Warehouse` blocks nobody, and closing one is optional.
    """

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """For symmetry with other databases: no connection outlives a method."""

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r})"
