"""Which pairs of topologies have a result, as bitmaps over square blocks of ids.

They are written in the same transaction as the results, and let a run find what is missing
without reading those.
"""

import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from phyloduck.running.jobs import SIDE

Block = tuple[int, int]  # topology_a // SIDE, topology_b // SIDE
Bits = NDArray[np.uint8]  # a block's cells in row-major order, eight to a byte


def no_bits() -> Bits:
    return np.zeros(SIDE * SIDE // 8, dtype=np.uint8)


def bits_of(a: NDArray[np.integer], b: NDArray[np.integer]) -> Bits:
    """The bitmap of the pairs (a[i], b[i]), which lie in one block."""
    cells = np.zeros(SIDE * SIDE, dtype=bool)
    cells[(a.astype(np.int32) & (SIDE - 1)) * SIDE + (b.astype(np.int32) & (SIDE - 1))] = True
    return np.packbits(cells)


def cells_of(bits: Bits) -> NDArray[np.bool_]:
    return np.unpackbits(bits).view(bool).reshape(SIDE, SIDE)


class Bitmaps:
    """A set of topology pairs. A block stays compressed until it is asked for."""

    def __init__(self, packed: dict[Block, bytes]) -> None:
        self.packed = packed

    def __getitem__(self, block: Block) -> Bits:
        if block not in self.packed:
            return no_bits()
        return np.frombuffer(zlib.decompress(self.packed[block]), dtype=np.uint8)

    def add(self, block: Block, bits: Bits) -> None:
        self.packed[block] = zlib.compress((self[block] | bits).tobytes(), 1)


def stored(connection: Connection, metric_id: int) -> Bitmaps:
    rows = connection.execute(
        "SELECT block_a, block_b, bits FROM _coverage WHERE metric_id = ?", [metric_id]
    ).fetchall()
    return Bitmaps({(a, b): bits for a, b, bits in rows})


def extend(connection: Connection, metric_id: int, block: Block, bits: Bits) -> None:
    """Record new results. Raises if one of them is stored already."""
    key, where = [metric_id, *block], "WHERE metric_id = ? AND block_a = ? AND block_b = ?"
    rows = connection.execute(f"DELETE FROM _coverage {where} RETURNING bits", key).fetchall()
    known = Bitmaps({block: rows[0][0]} if rows else {})
    if (known[block] & bits).any():
        raise RuntimeError(f"a pair of block {block} was about to be stored twice")
    known.add(block, bits)
    connection.execute("INSERT INTO _coverage VALUES (?, ?, ?, ?)", [*key, known.packed[block]])


def with_outcome(connection: Connection, metric_id: int, outcomes: Iterable[int] | None) -> Bitmaps:
    """The pairs whose stored result has one of `outcomes` (None: any), read from the results."""
    found = Bitmaps({})
    chosen = "" if outcomes is None else f"AND outcome IN ({', '.join(map(str, outcomes))})"
    query = f"SELECT topology_a, topology_b FROM _result WHERE metric_id = {metric_id} {chosen}"
    if not connection.execute(f"{query} LIMIT 1").fetchall():
        return found  # the usual case, which need not wait for pyarrow to load
    reader: Any = connection.sql(query).to_arrow_reader()
    for batch in reader:
        a, b = (np.asarray(np.from_dlpack(column), np.int64) for column in batch.columns)
        blocks = a // SIDE << 32 | b // SIDE
        # Rows come in long runs of one block, so the runs' starts name them all.
        for block in set(blocks[np.flatnonzero(np.diff(blocks, prepend=-1))].tolist()):
            inside = blocks == block
            found.add(divmod(block, 1 << 32), bits_of(a[inside], b[inside]))
    return found
