"""Writing a mirror's changes to the tables."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from phyloduck.compute.parsing.names import taxon_key
from phyloduck.ingest.mirror import Mirror
from phyloduck.ingest.rows import NewTopology
from phyloduck.storage import arrow
from phyloduck.storage.arrow import blobs, integer_lists, integers, number_lists, texts
from phyloduck.storage.database import Connection

Row = TypeVar("Row")
_NODES_IN_A_BATCH = 1 << 19


def write_changes(connection: Connection, mirror: Mirror, collection: str) -> None:
    """Apply the changes to a warehouse that is still as the mirror's catalog found it."""
    catalog = mirror.catalog
    collection_id = catalog.collection_id
    if collection_id is None:
        query = "SELECT coalesce(max(collection_id), 0) + 1 FROM _collection"
        collection_id = connection.execute(query).fetchall()[0][0]
        arrow.insert(
            connection,
            "_collection",
            collection_id=integers([collection_id]),
            name=texts([collection]),
        )
    _write_taxa(connection, mirror)
    _write_sources(connection, mirror, collection_id)
    for batch in _batches(mirror.topologies, lambda row: len(row.topology.code)):
        _write_topologies(connection, batch)
    _write_trees(connection, mirror, collection_id)
    connection.execute(
        f"UPDATE _counters SET revision = revision + 1, next_tree_id = {catalog.next_tree_id}, "
        f"next_source_id = {catalog.next_source_id}"
    )


def _batches(rows: list[Row], size: Callable[[Row], int]) -> Iterator[Sequence[Row]]:
    """Empties `rows` as it goes, so that their memory is free for DuckDB's copy of them."""
    rows.reverse()
    while rows:
        batch, nodes = [], 0
        while rows and nodes < _NODES_IN_A_BATCH:
            batch.append(rows.pop())
            nodes += size(batch[-1])
        yield batch


def _write_taxa(connection: Connection, mirror: Mirror) -> None:
    taxa = mirror.reading.taxa
    if new := range(len(mirror.catalog.taxa), taxa.count()):
        names = [taxa.name(taxon) for taxon in new]
        keys = [taxon_key(name) for name in names]
        arrow.insert(
            connection, "_taxon", taxon_id=integers(new), key=texts(keys), name=texts(names)
        )


def _write_sources(connection: Connection, mirror: Mirror, collection_id: int) -> None:
    if rows := mirror.sources:
        ids = integers(row.source_id for row in rows)
        if mirror.catalog.sources:
            statement = "DELETE FROM _source WHERE source_id IN (FROM given)"
            arrow.execute(connection, statement, source_id=ids)
        arrow.insert(
            connection,
            "_source",
            source_id=ids,
            collection_id=integers([collection_id] * len(rows)),
            path=texts([row.path for row in rows]),
            content_hash=texts([row.content_hash for row in rows]),
            options=texts([row.options for row in rows]),
            is_mirrored=integers(row.is_mirrored for row in rows),
        )
    for digest, names in mirror.reading.choices.tables.items():
        if names and digest not in mirror.catalog.rename_tables:
            arrow.insert(
                connection, "_rename", digest=texts([digest]), names=texts([json.dumps(names)])
            )


def _write_topologies(connection: Connection, rows: Sequence[NewTopology]) -> None:
    shapes = [row.topology for row in rows]
    arrow.insert(
        connection,
        "_topology",
        topology_id=integers(row.topology_id for row in rows),
        hash=blobs([row.hash for row in rows]),
        is_network=integers(shape.is_network for shape in shapes),
        is_rooted=integers(shape.is_rooted for shape in shapes),
        is_binary=integers(shape.is_binary for shape in shapes),
        has_repeats=integers(shape.has_repeats for shape in shapes),
        n_reticulations=integers(row.n_reticulations for row in rows),
        taxa=integer_lists([shape.taxa for shape in shapes]),
        code=integer_lists([shape.code for shape in shapes]),
        leaves=integer_lists([row.leaves for row in rows]),
        clade_starts=integer_lists([row.clade_starts for row in rows]),
        clade_ends=integer_lists([row.clade_ends for row in rows]),
    )


def _write_trees(connection: Connection, mirror: Mirror, collection_id: int) -> None:
    if mirror.removed:
        statement = "DELETE FROM _tree WHERE tree_id IN (FROM given)"
        arrow.execute(connection, statement, tree_id=integers(mirror.removed))
    if mirror.renamed:
        arrow.execute(
            connection,
            "UPDATE _tree SET name = given.name, base_name = given.base_name "
            "FROM given WHERE _tree.tree_id = given.tree_id",
            tree_id=integers(tree.tree_id for tree in mirror.renamed),
            name=texts([tree.name for tree in mirror.renamed]),
            base_name=texts([tree.base_name for tree in mirror.renamed]),
        )
    for rows in _batches(mirror.trees, lambda row: len(row.parents)):
        arrow.insert(
            connection,
            "_tree",
            tree_id=integers(row.tree_id for row in rows),
            source_id=integers(row.source_id for row in rows),
            collection_id=integers([collection_id] * len(rows)),
            topology_id=integers(row.topology_id for row in rows),
            name=texts([row.name for row in rows]),
            base_name=texts([row.base_name for row in rows]),
            fingerprint=blobs([row.fingerprint for row in rows]),
            newick=texts([row.newick for row in rows]),
            parents=integer_lists([row.parents for row in rows]),
            node_taxa=integer_lists([row.node_taxa for row in rows]),
            targets=integer_lists([row.targets for row in rows]),
            labels=texts([row.labels for row in rows]),
            lengths=number_lists([row.lengths for row in rows]),
            supports=number_lists([row.supports for row in rows]),
            inheritances=number_lists([row.inheritances for row in rows]),
        )
