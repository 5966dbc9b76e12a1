"""Reading the views."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from phyloduck.api.base import WarehouseBase
from phyloduck.errors import UsageError
from phyloduck.storage import frames

if TYPE_CHECKING:
    import polars as pl


class TableMethods(WarehouseBase):
    def sql(self, query: str, parameters: frames.Parameters = None) -> "pl.DataFrame":
        """Answer one read-only query. `parameters` fill its `?` or `$name` places."""
        with self._database.read() as connection:
            frames.require_query(connection, query)
            return frames.frame(connection, query, parameters)

    def sql_batches(
        self, query: str, parameters: frames.Parameters = None
    ) -> Iterator["pl.DataFrame"]:
        """Like `sql`, a frame at a time. The file is held for reading until the last is taken."""
        with self._database.read() as connection:
            frames.require_query(connection, query)
            yield from frames.batches(connection, query, parameters)

    def table(self, name: str) -> "pl.LazyFrame":
        """A view as a lazy frame. It reads the warehouse when collected, and holds it only then."""
        import polars as pl
        from polars.io.plugins import register_io_source

        with self._database.read() as connection:
            views = frames.view_names(connection)
            if name not in views:
                raise UsageError(f"There is no view {name!r}. Choose from {', '.join(views)}.")
            schema = frames.frame(connection, f'FROM "{name}" LIMIT 0').schema

        def scan(
            columns: list[str] | None, predicate: pl.Expr | None, limit: int | None, _: int | None
        ) -> Iterator[pl.DataFrame]:
            selection = ", ".join(f'"{column}"' for column in columns or schema)
            query = f'SELECT {selection} FROM "{name}"'
            # Read to the end before yielding: polars may drop a scan halfway, file and all.
            parts = [
                part if predicate is None else part.filter(predicate)
                for part in self.sql_batches(query if limit is None else f"{query} LIMIT {limit}")
            ]
            yield from parts

        return register_io_source(scan, schema=schema)
