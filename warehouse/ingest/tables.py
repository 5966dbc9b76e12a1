"""Arrow tables for DuckDB, put together from buffers.

`pyarrow.array` would do the same, but it imports pandas where that is installed, which takes
longer than most ingests.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from phyloduck.storage.database import Connection


def integers(values: Iterable[int]) -> pa.Array:
    """DuckDB casts these to the column's type, BOOLEAN included."""
    return _array(np.fromiter(values, dtype=np.int32))


def blobs(values: Sequence[bytes]) -> pa.Array:
    buffers = [None, pa.py_buffer(_offsets(values)), pa.py_buffer(b"".join(values))]
    return pa.Array.from_buffers(pa.large_binary(), len(values), buffers)


def texts(values: Sequence[bytes] | Sequence[str]) -> pa.Array:
    encoded = [value.encode() if isinstance(value, str) else value for value in values]
    return blobs(encoded).view(pa.large_string())


def integer_lists(vectors: Sequence[Any]) -> pa.Array:
    return _lists(vectors, _array(np.frombuffer(b"".join(vectors), dtype=np.int32)))


def number_lists(vectors: Sequence[Any]) -> pa.Array:
    """NaN becomes NULL."""
    values = np.frombuffer(b"".join(vectors), dtype=np.float64)
    return _lists(vectors, _array(values, ~np.isnan(values)))


def execute(connection: Connection, statement: str, **columns: pa.Array) -> None:
    """Run a statement in which the table `given` has these columns."""
    batch = pa.RecordBatch.from_arrays(list(columns.values()), list(columns))
    connection.register("given", _Stream(batch))
    try:
        connection.execute(statement)
    finally:
        connection.unregister("given")


def insert(connection: Connection, table: str, **columns: pa.Array) -> None:
    execute(connection, f"INSERT INTO {table} BY NAME FROM given", **columns)


class _Stream:
    """Shows DuckDB only Arrow's C interface; for pyarrow's own classes it imports much more."""

    def __init__(self, batch: pa.RecordBatch) -> None:
        self._batch = batch

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._batch.__arrow_c_stream__(requested_schema)


def _array(values: NDArray[Any], is_valid: NDArray[np.bool_] | None = None) -> pa.Array:
    validity = None if is_valid is None else pa.py_buffer(np.packbits(is_valid, bitorder="little"))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [validity, pa.py_buffer(values)])


def _offsets(items: Sequence[Any]) -> NDArray[np.int64]:
    return np.cumsum([0, *map(len, items)], dtype=np.int64)


def _lists(vectors: Sequence[Any], values: pa.Array) -> pa.Array:
    buffers = [None, pa.py_buffer(_offsets(vectors))]
    return pa.Array.from_buffers(
        pa.large_list(values.type), len(vectors), buffers, children=[values]
    )
