"""Arrow tables for DuckDB, put together from buffers.

`pyarrow.array` would do the same, but it imports pandas where that is installed, which takes
longer than most ingests.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from phyloduck.storage.database import Connection


def integers(values: Iterable[int]) -> pa.Array:
    """DuckDB casts these to the column's type, BOOLEAN included."""
    return array(np.fromiter(values, dtype=np.int32))


def blobs(values: Sequence[bytes], is_valid: NDArray[np.bool_] | None = None) -> pa.Array:
    buffers = [_validity(is_valid), pa.py_buffer(_offsets(values)), pa.py_buffer(b"".join(values))]
    return pa.Array.from_buffers(pa.large_binary(), len(values), buffers)


def texts(values: Sequence[bytes | str | None]) -> pa.Array:
    encoded = [value.encode() if isinstance(value, str) else value or b"" for value in values]
    is_valid = np.array([value is not None for value in values], dtype=bool)
    return blobs(encoded, is_valid).view(pa.large_string())


def integer_lists(vectors: Sequence[Any]) -> pa.Array:
    return lists(_offsets(vectors), array(np.frombuffer(b"".join(vectors), dtype=np.int32)))


def number_lists(vectors: Sequence[Any]) -> pa.Array:
    """NaN becomes NULL."""
    values = np.frombuffer(b"".join(vectors), dtype=np.float64)
    return lists(_offsets(vectors), array(values, ~np.isnan(values)))


@contextmanager
def registered(connection: Connection, name: str, table: pa.Table) -> Iterator[None]:
    """Show a table to SQL for a while."""
    connection.register(name, _Stream(table))
    yield
    connection.unregister(name)


def table(columns: dict[str, pa.Array]) -> pa.Table:
    return pa.Table.from_batches(
        [pa.RecordBatch.from_arrays(list(columns.values()), list(columns))]
    )


def execute(connection: Connection, statement: str, **columns: pa.Array) -> None:
    """Run a statement in which the table `given` has these columns."""
    with registered(connection, "given", table(columns)):
        connection.execute(statement)


def insert(connection: Connection, into: str, **columns: pa.Array) -> None:
    execute(connection, f"INSERT INTO {into} BY NAME FROM given", **columns)


class _Stream:
    """Shows DuckDB only Arrow's C interface; for pyarrow's own classes it imports much more."""

    def __init__(self, table: pa.Table) -> None:
        self._table = table

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._table.__arrow_c_stream__(requested_schema)


def array(values: NDArray[Any], is_valid: NDArray[np.bool_] | None = None) -> pa.Array:
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [_validity(is_valid), pa.py_buffer(values)])


def lists(
    offsets: NDArray[np.integer], values: pa.Array, is_valid: NDArray[np.bool_] | None = None
) -> pa.Array:
    buffers = [_validity(is_valid), pa.py_buffer(offsets.astype(np.int64))]
    kind = pa.large_list(values.type)
    return pa.Array.from_buffers(kind, len(offsets) - 1, buffers, children=[values])


def _validity(is_valid: NDArray[np.bool_] | None) -> object:
    return None if is_valid is None else pa.py_buffer(np.packbits(is_valid, bitorder="little"))


def _offsets(items: Sequence[Any]) -> NDArray[np.int64]:
    return np.cumsum([0, *map(len, items)], dtype=np.int64)
