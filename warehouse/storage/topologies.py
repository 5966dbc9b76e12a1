"""Reads topologies back from the warehouse, in the form that the kernels take."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phyloduck.compute.tile import Topology
from phyloduck.storage.database import Connection


def load(connection: Connection, ids: Iterable[int] | None = None) -> dict[int, Topology]:
    """The topologies with these ids, or all of them."""
    chosen = "" if ids is None else f"WHERE topology_id IN ({', '.join(map(str, ids))})"
    reader: Any = connection.sql(
        "SELECT code, taxa, topology_id, is_rooted, is_binary, is_network, has_repeats "
        f"FROM _topology {chosen}"
    ).to_arrow_reader()
    found = {}
    for batch in reader:
        lists, scalars = batch.columns[:2], batch.columns[2:]
        columns = [*map(_rows, lists), *(column.to_pylist() for column in scalars)]
        for code, taxa, number, *flags in zip(*columns, strict=True):
            found[number] = Topology(code, taxa, *flags)
    return found


def _rows(lists: Any) -> list[NDArray[np.int32]]:
    """The rows of an Arrow list column, as slices of one array that outlives the connection."""
    values = np.array(np.from_dlpack(lists.values), dtype=np.int32)
    return [values[start:end] for start, end in pairwise(lists.offsets.to_pylist())]


def taxon_names(connection: Connection) -> list[str]:
    """Each taxon's name, at its id."""
    rows = connection.execute("SELECT name FROM _taxon ORDER BY taxon_id").fetchall()
    return [name for (name,) in rows]
