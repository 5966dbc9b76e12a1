"""What an ingest needs to know of the warehouse before it reads any file."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from phyloduck.storage.database import Connection

Revision = tuple[int, datetime | None]  # the number of changes, and when the first run began


class Source(NamedTuple):
    """A row of `_source`, but for its collection."""

    source_id: int
    path: str
    content_hash: str
    options: str
    is_mirrored: bool


class StoredTree(NamedTuple):
    tree_id: int
    name: str
    base_name: str
    fingerprint: bytes


@dataclass
class Catalog:
    """The state of one collection and of the shared tables. The defaults are an empty file's."""

    revision: Revision = (0, None)
    next_tree_id: int = 1
    next_source_id: int = 1
    collection_id: int | None = None
    sources: list[Source] = field(default_factory=list)
    trees: dict[int, list[StoredTree]] = field(default_factory=lambda: defaultdict(list))
    taxa: list[str] = field(default_factory=list)
    topology_ids: dict[bytes, int] = field(default_factory=dict)
    rename_tables: dict[str, dict[str, str]] = field(default_factory=dict)


def revision(connection: Connection) -> Revision:
    """It changes with each ingest and removal, and if the file is replaced."""
    [(number, made)] = connection.execute(
        "SELECT revision, (SELECT min(started) FROM _run) FROM _counters"
    ).fetchall()
    return number, made


def load_catalog(connection: Connection, collection: str) -> Catalog:
    def rows(query: str) -> list[tuple[Any, ...]]:
        return connection.execute(query).fetchall()

    catalog = Catalog(
        revision(connection), *rows("SELECT next_tree_id, next_source_id FROM _counters")[0]
    )
    catalog.taxa = [name for (name,) in rows("SELECT name FROM _taxon ORDER BY taxon_id")]
    catalog.topology_ids = dict(rows("SELECT hash, topology_id FROM _topology"))
    catalog.rename_tables = {
        digest: json.loads(names) for digest, names in rows("SELECT digest, names FROM _rename")
    }
    catalog.collection_id = dict(rows("SELECT name, collection_id FROM _collection")).get(
        collection
    )
    if catalog.collection_id is not None:
        within = f"WHERE collection_id = {catalog.collection_id}"
        catalog.sources = [
            Source(*row)
            for row in rows(f"SELECT {', '.join(Source._fields)} FROM _source {within} ORDER BY 1")
        ]
        columns = ", ".join(StoredTree._fields)
        for source_id, *tree in rows(f"SELECT source_id, {columns} FROM _tree {within} ORDER BY 2"):
            catalog.trees[source_id].append(StoredTree(*tree))
    return catalog
