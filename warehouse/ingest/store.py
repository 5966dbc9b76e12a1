"""Ingesting into a warehouse: read its catalog, parse with the file closed, then write at once."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phyloduck.errors import UsageError
from phyloduck.ingest.catalog import Catalog, load_catalog, revision
from phyloduck.ingest.inputs import find_inputs, text_input
from phyloduck.ingest.lookalikes import warn_of_lookalikes
from phyloduck.ingest.mirror import TEXT, Mirror
from phyloduck.ingest.options import IngestOptions
from phyloduck.ingest.report import IngestReport
from phyloduck.ingest.settings import Choices
from phyloduck.storage import runs
from phyloduck.storage.database import Connection, Database


def store_files(
    database: Database, paths: Sequence[Path], collection: str, options: IngestOptions
) -> IngestReport:
    """Make the collection mirror these files and folders."""
    _check_name("collection", collection)
    if not paths:
        raise UsageError("Name at least one file or folder of trees.")
    choices = Choices(options)
    inputs = find_inputs(paths, database.path)
    folders = [path for path in map(os.path.expanduser, paths) if os.path.isdir(path)]

    def add_all(mirror: Mirror) -> None:
        for source in inputs:
            mirror.add(source)
        mirror.warn_of_leftovers(folders)

    return _store(database, collection, choices, add_all)


def store_newick(database: Database, newick: str, name: str, collection: str) -> IngestReport:
    """Store one tree under `name`, in place of any that was stored so before."""
    _check_name("collection", collection)
    _check_name("tree", name)
    source = text_input(newick, name)
    choices = Choices(IngestOptions())
    return _store(database, collection, choices, lambda mirror: mirror.add(source, TEXT + name))


def _check_name(kind: str, name: str) -> None:
    if not (isinstance(name, str) and name.strip() and name.isprintable()):
        raise UsageError(f"A {kind} needs a name of printable characters, not {name!r}.")


def _store(
    database: Database, collection: str, choices: Choices, fill: Callable[[Mirror], None]
) -> IngestReport:
    def plan(catalog: Catalog) -> Mirror:
        mirror = Mirror(catalog, choices, database.path.resolve().parent)
        fill(mirror)
        mirror.reading.finish(mirror.has_trees())
        return mirror

    started = runs.now()
    catalog = Catalog()
    if database.exists():
        with database.read() as connection:
            catalog = load_catalog(connection, collection)
    mirror = plan(catalog)
    with database.write(create=True) as connection:
        if revision(connection) != catalog.revision:  # another ingest came first
            mirror = plan(load_catalog(connection, collection))
        if mirror.has_changes():
            from phyloduck.ingest.writing import write_changes  # imports pyarrow

            write_changes(connection, mirror, collection)
        runs.record(connection, "ingest", started)
        taxon_sets = _taxon_sets(connection) if mirror.has_new_taxa() else []
    if taxon_sets:
        reading = mirror.reading
        warn_of_lookalikes(reading.taxa, taxon_sets, len(mirror.catalog.taxa), reading.warnings)
    mirror.reading.warnings.issue()
    return mirror.reading.report


def _taxon_sets(connection: Connection) -> list[NDArray[np.int32]]:
    query = "SELECT DISTINCT taxa FROM _topology SEMI JOIN _tree USING (topology_id)"
    return [np.array(taxa, dtype=np.int32) for (taxa,) in connection.execute(query).fetchall()]
