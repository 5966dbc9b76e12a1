"""One command's way through its inputs, with or without a warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from phyloduck.compute.parsing.canonical import topology_of
from phyloduck.compute.parsing.names import Taxa
from phyloduck.compute.parsing.scanning import NewickError
from phyloduck.compute.parsing.tree import Tree
from phyloduck.compute.tile import Topology
from phyloduck.errors import PhyloduckError
from phyloduck.formats.detection import read_document
from phyloduck.formats.document import Document, Entry
from phyloduck.formats.text import NotTrees, to_utf8
from phyloduck.ingest.inputs import Input
from phyloduck.ingest.naming import base_names
from phyloduck.ingest.preparation import Preparer
from phyloduck.ingest.report import IngestReport, Warnings, counted
from phyloduck.ingest.settings import Choices, Settings


class Sample(NamedTuple):
    """The entries of a file that are left after burn-in and thinning, with their names."""

    document: Document
    entries: list[Entry]
    names: list[str]


class Reading:
    """Reads inputs over one table of taxa, and keeps the report and the warnings."""

    def __init__(self, choices: Choices, keeps_details: bool) -> None:
        self.choices = choices
        self.taxa = Taxa()
        self.report = IngestReport()
        self.warnings = Warnings()
        self._keeps_details = keeps_details
        self._preparers: dict[bytes, Preparer] = {}
        self._passed_over: list[str] = []

    @contextmanager
    def attempt(self, source: Input, settings: Settings) -> Iterator[None]:
        """Read one input within this. A file that may be skipped ends the block early."""
        try:
            yield
        except PhyloduckError as error:
            if isinstance(error, NotTrees) and not source.is_named:
                self._passed_over.append(str(error))
                self.warnings.tally("file", "Skipped {count} without trees: {cases}.", source.label)
            elif settings.skip_bad:
                self.report.skipped.append(str(error))
            else:
                raise

    def sample(self, source: Input, content: bytes, settings: Settings) -> Sample:
        text, doubt = to_utf8(content, source.label, settings.encoding)
        document = read_document(text, source.label)
        if doubt:
            self.warnings.add(doubt)
        if document.other_text:
            self.warnings.tally(
                "line",
                "Skipped the text that is not a tree on {count}, from {cases}.",
                document.place(document.other_text[0]),
                len(document.other_text),
            )
        if unread := document.trees_in_other_text():
            self.warnings.tally(
                "skipped line",
                "There seems to be a tree on {count}, from {cases}. To be read, a tree must start "
                "its line or, in NEXUS, follow `TREE name =`; a file has one format.",
                document.place(unread[0]),
                len(unread),
            )
        if document.unfinished_at is not None:
            self.warnings.tally(
                "file",
                "Only the complete trees were read from {count} that may be truncated or still "
                "being written: {cases}. Ingest it again later to add the rest.",
                document.place(document.unfinished_at),
            )
        kept = settings.sample(len(document.entries))
        if not kept:
            raise PhyloduckError(
                f"{source.label} has {counted(len(document.entries), 'tree')}, so a burn-in of "
                f"{kept.start:,} leaves none; give a smaller --burnin."
            )
        names = base_names([entry.name for entry in document.entries], source.stem)
        return Sample(document, [document.entries[i] for i in kept], [names[i] for i in kept])

    def prepare(
        self, document: Document, entry: Entry, name: str, settings: Settings
    ) -> tuple[Tree, Topology] | None:
        """The entry as it is to be stored, or None if it is bad and may be skipped."""
        try:
            tree = self._preparer(settings).prepare(entry, name, document.name)
        except NewickError as fault:
            problem, offset = fault.args
            error = document.error(entry.offset + (0 if document.is_converted else offset), problem)
            if not settings.skip_bad:
                raise error from None
            self.report.skipped.append(str(error))
            return None
        topology = topology_of(tree)
        if topology.has_repeats:
            self.warnings.tally(
                "tree",
                "A taxon is repeated in {count}, whose distances will be undefined: {cases}. "
                "--duplicates collapse cures that.",
                name,
            )
        return tree, topology

    def finish(self, has_trees: bool) -> None:
        """Refuse a command that has no trees to work on, and complete the warnings."""
        if not has_trees:
            reasons = self.report.skipped + self._passed_over
            raise PhyloduckError("\n".join(["No tree could be read.", *reasons[:10]]))
        for reason in self.report.skipped:
            self.warnings.add(f"Skipped: {reason}")
        for preparer in self._preparers.values():
            preparer.finish()

    def _preparer(self, settings: Settings) -> Preparer:
        if settings.treatment not in self._preparers:
            self._preparers[settings.treatment] = Preparer(
                settings,
                self.choices.tables[settings.rename],
                self.taxa,
                self.report,
                self.warnings,
                self._keeps_details,
            )
        return self._preparers[settings.treatment]
