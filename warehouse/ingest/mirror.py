"""Working out the changes that make a collection mirror its sources."""

import hashlib
import os
from collections import defaultdict, deque
from pathlib import Path

from phyloduck.compute.parsing.writer import Writer
from phyloduck.formats.document import Entry
from phyloduck.formats.text import printable
from phyloduck.ingest.catalog import Catalog, Source, StoredTree
from phyloduck.ingest.inputs import Input
from phyloduck.ingest.naming import Names
from phyloduck.ingest.reading import Reading, Sample
from phyloduck.ingest.rows import NewTopology, NewTree, describe_topology, describe_tree
from phyloduck.ingest.settings import Choices, Settings

STREAM = "-"  # the path of a source that is known by its content alone
TEXT = "text:"  # starts the path of Newick that a command stored under a name


class Mirror:
    """The changes to one collection, gathered source by source. It touches no database."""

    def __init__(self, catalog: Catalog, choices: Choices, folder: Path) -> None:
        """`folder` holds the warehouse; paths are taken relative to it."""
        self.catalog = catalog
        choices.tables |= catalog.rename_tables
        self.reading = Reading(choices, keeps_details=True)
        self.reading.taxa.add_names(catalog.taxa)
        self.sources: list[Source] = []  # new or changed
        self.trees: list[NewTree] = []
        self.topologies: list[NewTopology] = []
        self.renamed: list[StoredTree] = []
        self.removed: list[int] = []
        self._folder = os.path.realpath(folder)
        self._folder_paths: dict[str, str] = {}
        self._writer = Writer(self.reading.taxa)
        self._seen: set[int] = set()
        self._tried: set[str] = set()
        self._left_out = choices.left_out(
            {source.options for source in catalog.sources if not source.path.startswith(TEXT)}
        )
        self._by_path = {source.path: source for source in catalog.sources}
        # By content: the streams, the files that may have moved, and a path that has it.
        self._streams = {s.content_hash: s for s in catalog.sources if s.path == STREAM}
        self._movable: dict[str, deque[Source]] = defaultdict(deque)
        self._holder = {source.content_hash: source.path for source in catalog.sources}
        self._names = Names({})
        for source in catalog.sources:
            if source.path != STREAM and not source.path.startswith(TEXT):
                self._movable[source.content_hash].append(source)
            for tree in catalog.trees[source.source_id]:
                self._names.holders[tree.name] = source.path

    def has_trees(self) -> bool:
        return bool(self._seen)

    def has_changes(self) -> bool:
        return bool(self.sources or self.trees or self.removed or self.renamed)

    def has_new_taxa(self) -> bool:
        return self.reading.taxa.count() > len(self.catalog.taxa)

    def add(self, source: Input, path: str | None = None) -> None:
        """Mirror one input. `path` is what to know it by, if that is not where it lies."""
        path = path or self._relative(source.path)
        known = self._by_path.get(path) if path != STREAM else None
        if known:
            self._tried.add(path)
        choices = self.reading.choices
        content = None
        with self.reading.attempt(source, choices.over(known.options if known else "{}")):
            content = source.read()
        if content is None:
            return
        content_hash = hashlib.sha256(content).hexdigest()
        known = known or self._predecessor(path, content_hash)
        if known and known.source_id in self._seen:
            return
        settings = choices.over(known.options if known else "{}")
        source_id = known.source_id if known else self.catalog.next_source_id
        row = Source(source_id, path, content_hash, settings.record, True)
        if row == known:
            self.reading.report.unchanged += len(self.catalog.trees[source_id])
            self._seen.add(source_id)
            return
        with self.reading.attempt(source, settings):
            self._mirror(
                source, self.reading.sample(source, content, settings), settings, row, known
            )

    def warn_of_leftovers(self, folders: list[str]) -> None:
        """Name the stored files that gave no trees this time, or are gone from these folders."""
        prefixes = tuple(self._relative(os.path.join(folder, "")) for folder in folders)
        for source in self.catalog.sources:
            path = source.path
            if source.source_id in self._seen or path == STREAM or path.startswith(TEXT):
                continue
            inside = (path.startswith(p) and not path.startswith(f"{p}../") for p in prefixes)
            if path in self._tried or (prefixes and not self._exists(source) and any(inside)):
                self.reading.warnings.tally(
                    "file",
                    "The trees of {count} now gone or without trees stay in the warehouse: "
                    "{cases}. `phyloduck remove` takes them out.",
                    path,
                )

    def _exists(self, source: Source) -> bool:
        return os.path.exists(os.path.join(self._folder, source.path))

    def _relative(self, file: str | None) -> str:
        if file is None:
            return STREAM
        folder, name = os.path.split(file)
        if folder not in self._folder_paths:
            try:
                relative = os.path.relpath(os.path.realpath(folder), self._folder)
            except ValueError:  # on another drive
                relative = os.path.realpath(folder)
            self._folder_paths[folder] = "" if relative == "." else relative + os.sep
        path = printable(self._folder_paths[folder] + name).replace(os.sep, "/")
        return f"./{path}" if path == STREAM else path

    def _predecessor(self, path: str, content_hash: str) -> Source | None:
        """The source that had this content: as a stream too, or in a file that is now gone."""
        if path == STREAM:
            return self._streams.get(content_hash)
        candidates = self._movable.get(content_hash)
        while candidates and not path.startswith(TEXT):
            source = candidates.popleft()
            if not self._exists(source):
                return source
        return None

    def _mirror(
        self, source: Input, sample: Sample, settings: Settings, row: Source, known: Source | None
    ) -> None:
        """Keep the stored trees whose text is still there, and parse only the others."""
        old = self.catalog.trees[row.source_id]
        prints = [_fingerprint(entry, settings) for entry in sample.entries]
        kept = _match(old, sample.names, prints)
        n_skipped = len(self.reading.report.skipped)
        fresh: dict[int, NewTree] = {}
        for place, entry in enumerate(sample.entries):
            if place not in kept and (
                tree := self._read_tree(
                    sample, place, entry, settings, row.source_id, prints[place]
                )
            ):
                fresh[place] = tree
        if not kept and not fresh:
            return

        has_moved = known is not None and known.path != row.path
        places = sorted([*kept, *fresh])
        names = self._assign_names(
            old, [sample.names[place] for place in places], row.path, source.stem, has_moved
        )
        for place, name in zip(places, names, strict=True):
            if place in fresh:
                fresh[place].name = name
            elif (kept[place].name, kept[place].base_name) != (name, sample.names[place]):
                self.renamed.append(kept[place]._replace(name=name, base_name=sample.names[place]))
        kept_ids = {tree.tree_id for tree in kept.values()}
        gone = [tree for tree in old if tree.tree_id not in kept_ids]
        self.removed += [tree.tree_id for tree in gone]
        self.trees += fresh.values()

        report = self.reading.report
        replaced = len({tree.base_name for tree in gone} & {sample.names[p] for p in fresh})
        if len(gone) == 1 == len(fresh) and not kept:
            replaced = 1
        report.added += len(fresh) - replaced
        report.replaced += replaced
        report.removed += len(gone) - replaced
        report.unchanged += len(kept)
        report.moved_files += has_moved
        is_whole = n_skipped == len(report.skipped) and sample.document.unfinished_at is None
        self._note_source(source, row._replace(is_mirrored=is_whole), known)

    def _read_tree(
        self,
        sample: Sample,
        place: int,
        entry: Entry,
        settings: Settings,
        source_id: int,
        fingerprint: bytes,
    ) -> NewTree | None:
        name = sample.names[place]
        prepared = self.reading.prepare(sample.document, entry, name, settings)
        if prepared is None:
            return None
        tree, topology = prepared
        hasher = hashlib.sha256(bytes([topology.is_rooted, topology.is_network]))
        hasher.update(topology.code.data)
        digest = hasher.digest()[:16]
        ids = self.catalog.topology_ids
        if digest not in ids:
            ids[digest] = len(ids)
            self.topologies.append(describe_topology(ids[digest], digest, topology, tree))
        self.catalog.next_tree_id += 1
        return describe_tree(
            self.catalog.next_tree_id - 1,
            source_id,
            ids[digest],
            name,
            fingerprint,
            tree,
            self._writer,
        )

    def _assign_names(
        self, old: list[StoredTree], bases: list[str], path: str, stem: str, has_moved: bool
    ) -> list[str]:
        """A source that stays where it is keeps any prefixes that its names were given."""
        wanted = set() if has_moved else set(bases)
        former = {tree.base_name: tree.name for tree in old if tree.base_name in wanted}
        for tree in old:
            if tree.base_name not in former:
                del self._names.holders[tree.name]
        return [former.get(base) or self._names.claim(base, path, stem) for base in bases]

    def _note_source(self, source: Input, row: Source, known: Source | None) -> None:
        if known is None:
            self.catalog.next_source_id += 1
            if self._left_out and not row.path.startswith(TEXT):
                self.reading.warnings.tally(
                    "new file",
                    f"The collection's other files have {', '.join(self._left_out)}, which was "
                    "not applied to {count}: {cases}. Options are recorded for each file; to "
                    "treat all alike, ingest again and give them.",
                    source.label,
                )
            if (twin := self._holder.get(row.content_hash)) and not row.path.startswith(TEXT):
                self.reading.warnings.tally(
                    "file",
                    "Added {count} with the same content as one that is already in the "
                    "collection, so those trees now count twice: {cases}.",
                    f"{source.label} is a copy of {'standard input' if twin == STREAM else twin}",
                )
        elif self._holder.get(known.content_hash) == known.path:
            del self._holder[known.content_hash]
        self._holder.setdefault(row.content_hash, row.path)
        self._by_path[row.path] = row
        if row.path == STREAM:
            self._streams[row.content_hash] = row
        self._seen.add(row.source_id)
        if row != known:
            self.sources.append(row)


def _fingerprint(entry: Entry, settings: Settings) -> bytes:
    """Equal for two entries only if they become the same tree."""
    hasher = hashlib.sha256(settings.treatment)
    hasher.update(entry.translation.digest if entry.translation else b"")
    hasher.update(entry.newick)
    return hasher.digest()[:16]


def _match(old: list[StoredTree], names: list[str], prints: list[bytes]) -> dict[int, StoredTree]:
    """The stored tree for each place whose text is known, preferring one of the same name."""
    if not old:
        return {}
    unmatched = {(tree.fingerprint, tree.base_name): tree for tree in old}
    kept = {
        place: unmatched.pop(key)
        for place, key in enumerate(zip(prints, names, strict=True))
        if key in unmatched
    }
    displaced: dict[bytes, deque[StoredTree]] = defaultdict(deque)
    for tree in unmatched.values():
        displaced[tree.fingerprint].append(tree)
    for place, fingerprint in enumerate(prints):
        if place not in kept and displaced.get(fingerprint):
            kept[place] = displaced[fingerprint].popleft()
    return kept
