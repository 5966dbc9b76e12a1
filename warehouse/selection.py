"""A few trees of a warehouse, and the forests and networks that they have."""

import random
from collections.abc import Iterator
from fractions import Fraction
from functools import reduce
from itertools import islice

import numpy as np

from phyloduck.comparing import find
from phyloduck.comparison import Comparison, Finding, partition
from phyloduck.compute import tile as outcomes
from phyloduck.compute.clock import Deadline
from phyloduck.compute.codes import restrict, to_vec
from phyloduck.compute.core.mafs import Mafs
from phyloduck.compute.forests.pair import Forest
from phyloduck.compute.forests.tiles import shared_pair
from phyloduck.compute.hybrid.many import acyclic_forest
from phyloduck.compute.hybrid.network import network_of
from phyloduck.compute.registry import Metric
from phyloduck.compute.screening import objection
from phyloduck.errors import PhyloduckError, warn
from phyloduck.formats.newick import write_topology
from phyloduck.storage import topologies
from phyloduck.storage.database import Connection
from phyloduck.storage.findings import rebuilt_forest, stored_forest
from phyloduck.storage.lookup import TreeReference, find_tree

CURES = {
    outcomes.UNROOTED: (
        "Ingest again with --outgroup or --root midpoint, or use a metric that needs no root: "
        "tbr, rspr_best_root or hybridization_best_root."
    ),
    outcomes.REPEATED_TAXA: "Ingest again with --duplicates collapse.",
    outcomes.NOT_BINARY: "rspr and hybridization take polytomies.",
}


class Selection:
    """Reads all that it needs at once, so that no search holds the file."""

    def __init__(
        self, connection: Connection, trees: list[TreeReference], metric: Metric, time_limit: float
    ) -> None:
        self.metric, self.time_limit = metric, time_limit
        query = "SELECT topology_id, name FROM _tree WHERE tree_id = ?"
        rows = [connection.execute(query, [find_tree(connection, t)]).fetchall()[0] for t in trees]
        ids, labels = zip(*rows, strict=True)
        self.label = " and ".join(labels)
        loaded = topologies.load(connection, ids)
        self.trees = [loaded[i] for i in ids]
        self.names = topologies.taxon_names(connection)
        self.stored = stored_forest(connection, metric, *ids) if len(ids) == 2 else None
        self.taxa = reduce(np.intersect1d, (tree.taxa for tree in self.trees))
        for label, tree in zip(labels, self.trees, strict=True):
            if reason := objection(metric, tree):
                raise self._undefined(reason, label)
        if len(self.taxa) < metric.min_taxa:
            raise self._undefined(outcomes.TOO_FEW_TAXA, self.label)

    def comparison(self) -> Comparison:
        return self._finding().named(self.metric.name, self.names)

    def network(self) -> str:
        found, both = self._finding(), shared_pair(*self.trees)
        forest = rebuilt_forest(found.taxa or [], found.components or [], found.roots)
        return write_topology(network_of(both.pair, forest, both.taxa), self.names)

    def mafs(self, limit: int | None, sample: int | None, seed: int) -> Iterator[list[list[str]]]:
        mafs, rng = self._all_mafs(), random.Random(seed)
        if sample is None:
            return map(self._named, islice(mafs.each(), limit))
        return (self._named(mafs.sample(rng)) for _ in range(sample))

    def relaxed_core(self, share: float) -> list[list[str]]:
        # The share as the user wrote it: 0.1 is one tenth, which the float exceeds.
        return self._named(self._all_mafs().relaxed_core(Fraction(str(share))))

    def _undefined(self, reason: int, subject: str) -> PhyloduckError:
        problem = f"{self.metric.name} is undefined for {subject}: {outcomes.REASONS[reason]}."
        return PhyloduckError(f"{problem} {CURES.get(reason, '')}".rstrip())

    def _named(self, forest: Forest) -> list[list[str]]:
        return partition((self.names[t] for t in self.taxa.tolist()), list(forest.component))

    def _finding(self) -> Finding:
        if len(self.trees) > 2:
            found = self._forest_of_many()
        else:
            found = self.stored or find(self.metric, self.trees[0], self.trees[1], self.time_limit)
        if found.outcome >= outcomes.UNDEFINED:
            raise self._undefined(found.outcome, self.label)
        if found.is_bounded:
            cure = "compute --retry with a" if self.stored else "A"
            warn(
                f"Time ran out: this forest has {found.upper} cuts, and the best one may have as "
                f"few as {found.lower}. {cure} longer --time-limit may settle it."
            )
        return found

    def _forest_of_many(self) -> Finding:
        n = len(self.taxa)
        leaf_of = np.full(len(self.names), -1, dtype=np.int32)
        leaf_of[self.taxa] = np.arange(n)
        codes = [restrict(to_vec(tree.code), to_vec(leaf_of)) for tree in self.trees]
        forest = acyclic_forest(n, codes, Deadline(self.time_limit))
        outcome = outcomes.EXACT if forest.is_exact() else outcomes.BOUNDED
        bounds = forest.lower, forest.upper
        return Finding(outcome, n, *bounds, n - 2, self.taxa.tolist(), list(forest.component))

    def _all_mafs(self) -> Mafs:
        pair = shared_pair(*self.trees).pair
        if not pair.is_binary():
            raise self._undefined(outcomes.NOT_BINARY, self.label)
        mafs = Mafs(pair, Deadline(self.time_limit))
        if mafs.count is None:
            raise PhyloduckError(
                f"Time ran out before the MAFs of {self.label} were counted. "
                "Give a longer --time-limit."
            )
        return mafs
