"""From a piece of Newick to the tree that is stored: renamed, rooted and collapsed."""

import math
import re
from collections.abc import Mapping

from phyloduck.compute.parsing import editing, rerooting
from phyloduck.compute.parsing.names import NONE, Relabelling, Taxa, taxon_key
from phyloduck.compute.parsing.parser import Parser
from phyloduck.compute.parsing.scanning import NewickError
from phyloduck.compute.parsing.tree import Tree
from phyloduck.formats.document import Entry
from phyloduck.ingest.report import IngestReport, Warnings
from phyloduck.ingest.settings import Settings


class Preparer:
    """Prepares trees under one set of options, and counts the cases that it meets."""

    def __init__(
        self,
        settings: Settings,
        renames: Mapping[str, str],
        taxa: Taxa,
        report: IngestReport,
        warnings: Warnings,
        keeps_details: bool,
    ) -> None:
        self.settings = settings
        self.taxa = taxa
        self.report = report
        self.warnings = warnings
        self._renames = renames
        self._folded_renames = {
            old.casefold()
            for old, new in renames.items()
            if old.casefold() != taxon_key(new).casefold()
        }
        self._pattern = re.compile(settings.taxon_regex) if settings.taxon_regex else None
        self._renaming = (
            Relabelling(taxa.labels, self._rename) if renames or self._pattern else None
        )
        self._translations: dict[bytes, Relabelling] = {}
        self._collapses = settings.collapse_support > 0 or settings.collapse_length >= 0
        self._moves_root = bool(settings.outgroup) or settings.root == "midpoint"
        self._reshapes = self._collapses or self._moves_root or settings.duplicates == "collapse"
        self._parser = Parser(taxa.labels, settings.support_field, keeps_details or self._reshapes)
        self._outgroup: dict[str, int] = dict.fromkeys(settings.outgroup, NONE)
        self._outgroup_seen: set[int] = set()
        self._taxa_searched = 0
        self._has_renamed = False
        self._has_prepared = False
        self._greatest_supports: dict[str, float] = {}  # by file

    def prepare(self, entry: Entry, name: str, file: str) -> Tree:
        """Raises `NewickError` for a bad tree."""
        if entry.fault:
            raise NewickError(entry.fault, 0)
        tree = self._parser.parse(bytes(entry.newick))
        editing.name_leaves(tree, self.taxa, self._translation(entry), self._renaming)
        self._has_prepared = True
        if self.settings.root in ("as-written", "none"):
            tree.is_rooted = self.settings.root == "as-written"
            tree.is_declared = False
        if tree.is_network():
            self._remark_on_network(tree, name)
            return tree
        if self._moves_root:
            tree.is_rooted = tree.is_declared = False
        elif self.settings.root == "auto" and tree.is_rooted and not tree.is_declared:
            self.report.inferred_roots += 1
        if self.settings.duplicates == "collapse":
            tree = self._without_repeats(tree, name)
        if self.settings.outgroup:
            tree = self._rooted_on_outgroup(tree)
        elif self.settings.root == "midpoint":
            tree = self._rooted_at_midpoint(tree, name)
        if self._collapses:
            tree = self._collapsed(tree, file)
        return tree

    def finish(self) -> None:
        """Warn of options that look mistaken in the light of all the trees."""
        if not self._has_prepared:
            return
        for key, taxon in self._outgroup.items():
            if taxon not in self._outgroup_seen:
                message = "None of the trees that were read has {count} of --outgroup: {cases}."
                self.warnings.tally("taxon", message, key)
        if self._renames and not self._has_renamed:
            self.warnings.add(
                "No name in the first column of the --rename table is in the trees that were "
                "read. The old names go first, and the new ones second."
            )
        threshold = self.settings.collapse_support
        for file, greatest in self._greatest_supports.items():
            if greatest < 0:
                problem = "there are no supports in {count}, so none was collapsed: {cases}."
            elif threshold <= 1 < greatest:
                problem = (
                    "the supports are on a scale of 0-100 in {count}: {cases}. "
                    f"Did you mean {100 * threshold:g}?"
                )
            elif greatest <= 1 < threshold:
                problem = (
                    "the supports are on a scale of 0-1 in {count}, so all were collapsed: "
                    f"{{cases}}. Did you mean {threshold / 100:g}?"
                )
            else:
                continue
            self.warnings.tally("file", f"--collapse-support is {threshold:g}, but {problem}", file)

    def _translation(self, entry: Entry) -> Relabelling | None:
        if entry.translation is None:
            return None
        digest = entry.translation.digest
        if digest not in self._translations:
            self._translations[digest] = Relabelling(self.taxa.labels, entry.translation)
        return self._translations[digest]

    def _rename(self, name: str) -> str:
        """The table's name for a leaf; or the pattern's part of it, and the table's for that."""
        if self._pattern and taxon_key(name) not in self._renames:
            name = self._matched_part(self._pattern, name)
        new = self._renames.get(taxon_key(name))
        self._has_renamed = self._has_renamed or new is not None
        if new is None and taxon_key(name).casefold() in self._folded_renames:
            message = "Did not rename {count} that the --rename table has in another case: {cases}."
            self.warnings.tally("name", message, name)
        return new or name

    def _matched_part(self, pattern: re.Pattern[str], name: str) -> str:
        # All spellings of one taxon must give one answer, so the name as written comes last.
        key = taxon_key(name)
        for spelling in (key, key.replace("_", " "), name):
            if match := pattern.search(spelling):
                spans = [match.span(group) for group in range(1, pattern.groups + 1)]
                source = name if len(name) == len(spelling) else spelling
                part = "_".join(source[a:b] for a, b in spans or [match.span()] if a < b)
                if part.strip():
                    return part
        message = "--taxon-regex does not match {count}, kept as written: {cases}."
        self.warnings.tally("name", message, name)
        return name

    def _remark_on_network(self, tree: Tree, name: str) -> None:
        if tree.is_rooted and tree.root_degree() > 2:
            self.warnings.tally(
                "network",
                "The root has three or more children in {count}: {cases}. Such a network is "
                "usually semi-directed, and its root arbitrary; it counts as rooted as written "
                "unless you give --root none.",
                name,
            )
        if self._reshapes:
            self.warnings.tally(
                "network",
                "Rerooting and collapsing apply only to trees, so {count} stayed as written: "
                "{cases}.",
                name,
            )

    def _without_repeats(self, tree: Tree, name: str) -> Tree:
        tree, merged, dropped = editing.without_repeats(tree)
        if not len(tree.code):
            raise NewickError(
                "--duplicates collapse leaves no taxon in this tree, as no taxon's copies form a "
                "clade; pass --skip-bad to leave it out",
                0,
            )
        for taxa, message in (
            (merged, "Copies that form a clade were collapsed to one leaf in {count}: {cases}."),
            (dropped, "A taxon whose copies form no clade was dropped in {count}: {cases}."),
        ):
            for taxon in taxa:
                self.warnings.tally("case", message, f"{self.taxa.name(taxon)} in {name}")
        return tree

    def _rooted_on_outgroup(self, tree: Tree) -> Tree:
        if self._taxa_searched < self.taxa.count():
            self._taxa_searched = self.taxa.count()
            for key in self._outgroup:
                taxon = self.taxa.find(self._renames.get(key, key))
                self._outgroup[key] = taxon if taxon != NONE else self.taxa.find(key)
        outgroup = set(self._outgroup.values())
        found, has_ingroup = rerooting.count_outgroup(tree, outgroup)
        self._outgroup_seen |= found
        if not found:
            self.report.outgroup_absent += 1
            return tree
        if not has_ingroup:
            self.report.outgroup_alone += 1
            return tree
        tree, is_clade = rerooting.rooted_on_outgroup(tree, found, self.taxa)
        if not is_clade:
            self.report.outgroup_scattered += 1
        elif found == outgroup:
            self.report.outgroup_whole += 1
        else:
            self.report.outgroup_partial += 1
        return tree

    def _rooted_at_midpoint(self, tree: Tree, name: str) -> Tree:
        tree = rerooting.rooted_at_midpoint(tree)
        if tree.is_rooted:
            self.report.midpoint_rooted += 1
        else:
            self.warnings.tally(
                "tree",
                "--root midpoint needs branch lengths, so {count} stayed unrooted: {cases}. "
                "Use --outgroup for such trees.",
                name,
            )
        return tree

    def _collapsed(self, tree: Tree, file: str) -> Tree:
        support, length = self.settings.collapse_support, self.settings.collapse_length
        if support:
            greatest = self._greatest_supports.get(file, -1.0)
            self._greatest_supports[file] = max(greatest, tree.greatest_support())
        return editing.collapsed(
            tree, support or math.nan, length if length >= 0 else math.nan, self._moves_root
        )
