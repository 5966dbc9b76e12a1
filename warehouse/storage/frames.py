"""Read-only SQL, answered in polars frames."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import duckdb

from phyloduck.errors import PhyloduckError
from phyloduck.storage.database import Connection

if TYPE_CHECKING:
    import polars as pl

Parameters = Sequence[object] | Mapping[str, object] | None
BATCH_ROWS = 200_000


def view_names(connection: Connection) -> list[str]:
    rows = connection.execute(
        "SELECT view_name FROM duckdb_views() "
        "WHERE NOT internal AND NOT starts_with(view_name, '_') ORDER BY 1"
    ).fetchall()
    return [name for (name,) in rows]


@contextmanager
def _explaining_mistakes(connection: Connection) -> Iterator[None]:
    views = ", ".join(view_names(connection))
    try:
        yield
    except (duckdb.Error, OSError) as error:  # Arrow passes a late error on as an OSError
        raise PhyloduckError(
            f"{error}\nThe views are: {views}. `describe VIEW` lists a view's columns."
        ) from error


def require_query(connection: Connection, sql: str) -> None:
    """Refuse all but one query. A read-only connection would still let COPY write over a file."""
    with _explaining_mistakes(connection):
        statements = connection.extract_statements(sql)
    kinds = [statement.type.name for statement in statements]
    if kinds == ["EXPLAIN"]:
        # EXPLAIN ANALYZE runs its statement, so that must be a query too.
        tokens = [start for start, _ in duckdb.tokenize(sql)]
        for start in tokens[1:3]:
            if not sql[start:].lower().startswith(("analyze", "analyse")):
                return require_query(connection, sql[start:])
    # DuckDB turns a PIVOT into several statements of its own, which it calls MULTI.
    is_pivot = kinds == ["MULTI"] and _is_subquery(connection, sql)
    if kinds != ["SELECT"] and not is_pivot:
        raise PhyloduckError(
            "sql takes one read-only query, such as `select * from distances`. "
            "`ingest`, `compute` and `remove` change the warehouse; `-o FILE` saves a result."
        )


def _is_subquery(connection: Connection, sql: str) -> bool:
    try:
        connection.extract_statements(f"FROM (\n{sql.rstrip().rstrip(';')}\n)")
    except duckdb.ParserException:
        return False
    return True


def batches(
    connection: Connection, sql: str, parameters: Parameters = None
) -> Iterator["pl.DataFrame"]:
    """A query's rows, a frame at a time; one empty frame if there are none."""
    with _explaining_mistakes(connection):
        reader: Any = connection.sql(sql, params=parameters).to_arrow_reader(BATCH_ROWS)
        is_empty = True
        for batch in reader:
            is_empty = False
            yield _to_polars(batch)
        if is_empty:
            yield _to_polars(reader.schema.empty_table())


def frame(connection: Connection, sql: str, parameters: Parameters = None) -> "pl.DataFrame":
    """All of a query's rows."""
    import polars as pl

    return pl.concat(batches(connection, sql, parameters), how="vertical_relaxed")


def _to_polars(batch: Any) -> "pl.DataFrame":
    """Convert Arrow data. DuckDB's sums of integers arrive as decimals, and become integers."""
    import polars as pl
    import pyarrow as pa

    columns: dict[str, pl.Series] = {}
    for name, values in zip(batch.column_names, batch.columns, strict=True):
        if pa.types.is_interval(values.type):
            spans = values.to_pylist()
            micros = [
                s and (s.months * 30 + s.days) * 86_400_000_000 + s.nanoseconds // 1000
                for s in spans
            ]
            values = pa.array(micros, pa.duration("us"))
        column = pl.Series(values)
        if isinstance(column.dtype, pl.Decimal) and column.dtype.scale == 0:
            narrow = column.cast(pl.Int64, strict=False)
            column = (
                narrow if narrow.null_count() == column.null_count() else column.cast(pl.Int128)
            )
        while name in columns:
            name += "_1"
        columns[name] = column
    return pl.DataFrame(columns)
