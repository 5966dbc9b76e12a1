"""Reads topologies back from the warehouse, in the form that the kernels take."""

from collections.abc import Iterable

import numpy as np

from phyloduck.compute.tile import Topology
from phyloduck.storage.database import Connection


def load(connection: Connection, ids: Iterable[int] | None = None) -> dict[int, Topology]:
    """The topologies with these ids, or all of them."""
    chosen = "" if ids is None else f"WHERE topology_id IN ({', '.join(map(str, ids))})"
    columns = connection.execute(
        "SELECT topology_id, code, taxa, is_rooted, is_binary, is_network, has_repeats "
        f"FROM _topology {chosen}"
    ).fetchnumpy()
    numbers, codes, taxa, *flags = (column.tolist() for column in columns.values())
    return {
        number: Topology(np.asarray(code, np.int32), np.asarray(its_taxa, np.int32), *its_flags)
        for number, code, its_taxa, *its_flags in zip(numbers, codes, taxa, *flags, strict=True)
    }


def taxon_names(connection: Connection) -> list[str]:
    """Each taxon's name, at its id."""
    rows = connection.execute("SELECT name FROM _taxon ORDER BY taxon_id").fetchall()
    return [name for (name,) in rows]
