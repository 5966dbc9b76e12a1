"""Putting trees in and taking them out."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from phyloduck.api.base import WarehouseBase
from phyloduck.errors import UsageError
from phyloduck.ingest.options import IngestOptions, RenameTable
from phyloduck.ingest.removal import remove_trees
from phyloduck.ingest.report import IngestReport
from phyloduck.storage import runs
from phyloduck.storage.lookup import TreeReference, flattened

Files = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


class TreeMethods(WarehouseBase):
    def ingest(
        self,
        files: Files,
        collection: str = "default",
        *,
        root: str | None = None,
        outgroup: str | Sequence[str] | None = None,
        collapse_support: float | None = None,
        collapse_length: float | None = None,
        support_field: int | None = None,
        rename: RenameTable | None = None,
        taxon_regex: str | None = None,
        duplicates: str | None = None,
        burnin: float | None = None,
        thin: int | None = None,
        skip_bad: bool | None = None,
        encoding: str | None = None,
    ) -> IngestReport:
        """Add the trees and networks in files, folders or standard input (`"-"`).

        A file that was ingested before is mirrored: its trees are added, replaced and removed to
        match it, and an option that is left out keeps the value that it had. On an error nothing
        is stored. The options are those of the command; `outgroup` may also be a list of names,
        and `rename` a dictionary.
        """
        from phyloduck.ingest.store import store_files

        options = IngestOptions(
            root=root,
            outgroup=outgroup,
            collapse_support=collapse_support,
            collapse_length=collapse_length,
            support_field=support_field,
            rename=rename,
            taxon_regex=taxon_regex,
            duplicates=duplicates,
            burnin=burnin,
            thin=thin,
            skip_bad=skip_bad,
            encoding=encoding,
        )
        paths = [files] if isinstance(files, str | os.PathLike) else files
        return store_files(self._database, [Path(path) for path in paths], collection, options)

    def remove(
        self, *trees: TreeReference | Iterable[TreeReference], collection: str | None = None
    ) -> int:
        """Remove trees, or a whole `collection`, and give the number removed.

        A tree is a name, `collection/name`, `#id` or an id. Given both, the trees are looked for
        in that collection. Ingesting a tree's file again brings it back, with its results.
        """
        named = flattened(trees)
        if not named and (trees or collection is None):
            raise UsageError("Name the trees to remove, or give --collection.")
        with self._database.write() as connection:
            count = remove_trees(connection, named, collection)
            runs.record(connection, "remove")
        return count
