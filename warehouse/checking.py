"""Verifies what a warehouse stores: its bookkeeping, every forest, and a sample of the counts."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from phyloduck.compute.forests.checker import Checker
from phyloduck.compute.forests.tiles import shared_pair
from phyloduck.compute.registry import METRICS, Metric
from phyloduck.compute.screening import run_tile
from phyloduck.compute.tile import BOUNDED, EXACT, FIRST_PASS, UNDEFINED, Tile
from phyloduck.storage import coverage, topologies
from phyloduck.storage.database import Connection
from phyloduck.storage.findings import rebuilt_forest

MAX_PROBLEMS = 100
SAMPLE_SIDE = 64  # the counts between this many topologies and as many others are redone
SAMPLE_SECONDS = 2.0

# Each query counts the rows that break a rule.
RULES = {
    "trees have no stored topology, source or collection": (
        "SELECT (SELECT count(*) FROM _tree) - (SELECT count(*) FROM trees)"
    ),
    "tree ids are used twice": "SELECT count(*) - count(DISTINCT tree_id) FROM _tree",
    "tree names are used twice in a collection": (
        "SELECT count(*) - count(DISTINCT (collection_id, name)) FROM _tree"
    ),
    "topologies are stored twice": "SELECT count(*) - count(DISTINCT hash) FROM _topology",
    "results have impossible bounds": f"""
        SELECT count(*) FROM _result
        WHERE topology_a > topology_b OR gap NOT BETWEEN 0 AND upper_bound
            OR (gap > 0 AND outcome NOT IN ({BOUNDED}, {BOUNDED + FIRST_PASS}))
    """,
}


@dataclass
class CheckReport:
    """What was verified, and what is wrong. It is true when nothing is."""

    results: int = 0
    forests: int = 0
    recomputed: int = 0
    problems: list[str] = field(default_factory=list)  # the first hundred

    def __bool__(self) -> bool:
        return not self.problems


class Inspection:
    """One pass over a warehouse."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.trees = topologies.load(connection)
        self.taxa = topologies.taxon_names(connection)
        self.report = CheckReport()

    def run(self) -> CheckReport:
        for problem in self._problems():
            self.report.problems.append(problem)
            if len(self.report.problems) == MAX_PROBLEMS:
                break
        return self.report

    def _count(self, sql: str) -> int:
        return int(self.connection.execute(sql).fetchall()[0][0])

    def _problems(self) -> Iterator[str]:
        for rule, sql in RULES.items():
            if n := self._count(sql):
                yield f"{n:,} {rule}"
        rows = self.connection.execute("SELECT metric_id, name, version FROM _metric").fetchall()
        for metric_id, name, version in rows:
            yield from self._coverage_problems(name, metric_id)
            if name in METRICS and METRICS[name].forest:
                yield from self._forest_problems(METRICS[name], metric_id)
            elif name in METRICS and METRICS[name].version == version:
                yield from self._count_problems(METRICS[name], metric_id)

    def _coverage_problems(self, name: str, metric_id: int) -> Iterator[str]:
        n_rows = self._count(f"SELECT count(*) FROM _result WHERE metric_id = {metric_id}")
        self.report.results += n_rows
        noted = coverage.stored(self.connection, metric_id)
        found = coverage.with_outcome(self.connection, metric_id, None)
        if doubled := n_rows - sum(int(np.bitwise_count(found[b]).sum()) for b in found.packed):
            yield f"{name}: {doubled:,} results are stored twice"
        blocks = noted.packed.keys() | found.packed.keys()
        if astray := sum(int(np.bitwise_count(noted[b] ^ found[b]).sum()) for b in blocks):
            yield f"{name}: the record of what is computed is wrong for {astray:,} pairs"

    def _forest_problems(self, metric: Metric, metric_id: int) -> Iterator[str]:
        assert metric.forest is not None
        checker = Checker()
        reader: Any = self.connection.sql(f"""
            SELECT topology_a, topology_b, upper_bound, taxa, components, root_a, root_b
            FROM (FROM _whole_forest WHERE metric_id = {metric_id})
            FULL JOIN (FROM _result WHERE metric_id = {metric_id} AND outcome < {UNDEFINED})
                USING (topology_a, topology_b)
        """).to_arrow_reader(10_000)
        faults = []
        for batch in reader:
            for a, b, *stored in zip(*(c.to_pylist() for c in batch.columns), strict=True):
                self.report.forests += 1
                if fault := self._forest_fault(checker, metric.forest, a, b, *stored):
                    faults.append((a, b, fault))
            if len(faults) >= MAX_PROBLEMS:
                break
        for a, b, fault in faults:
            yield f"{metric.name} of {self._label(a)} and {self._label(b)}: {fault}"

    def _forest_fault(
        self,
        checker: Checker,
        kind: str,
        a: int,
        b: int,
        upper: int | None,
        taxa: list[int] | None,
        components: list[int],
        root_a: list[int] | None,
        root_b: list[int] | None,
    ) -> str | None:
        if upper is None or taxa is None:
            return "there is a forest without a distance, or a distance without a forest"
        if a not in self.trees or b not in self.trees:
            return "a topology is missing"
        both = shared_pair(self.trees[a], self.trees[b])
        if list(both.taxa) != taxa:
            return "the forest is not on the taxa that the trees share"
        forest = rebuilt_forest(taxa, components, (root_a or [], root_b or []))
        if forest.upper != upper:
            return f"the forest has {forest.upper} cuts, but the upper bound is {upper}"
        flaw = checker.find_flaw(both.pair, forest, kind)
        return None if flaw is None else flaw.describe([self.taxa[taxon] for taxon in taxa])

    def _count_problems(self, metric: Metric, metric_id: int) -> Iterator[str]:
        exact = f"FROM _result WHERE metric_id = {metric_id} AND outcome = {EXACT}"
        sample = f"ORDER BY hash(t) LIMIT {SAMPLE_SIDE}"
        stored = self.connection.execute(f"""
            WITH some_rows AS (
                SELECT topology_a, topology_b, upper_bound {exact}
                    AND topology_a IN (FROM (SELECT DISTINCT topology_a AS t {exact}) {sample})
            )
            FROM some_rows
            WHERE topology_b IN (FROM (SELECT DISTINCT topology_b AS t FROM some_rows) {sample})
            ORDER BY ALL
        """).fetchall()
        stored = [row for row in stored if row[0] in self.trees and row[1] in self.trees]
        if not stored:
            return
        a, b, values = np.array(stored).T
        (rows, i), (columns, j) = np.unique_inverse(a), np.unique_inverse(b)
        wanted = np.zeros((len(rows), len(columns)), dtype=bool)
        wanted[i, j] = True
        these, those = ([self.trees[t] for t in side.tolist()] for side in (rows, columns))
        fresh = run_tile(metric, Tile(these, those, wanted, stop_after=SAMPLE_SECONDS)).upper
        self.report.recomputed += len(fresh)
        for k in np.flatnonzero(fresh != values[: len(fresh)]).tolist():
            pair = f"{self._label(int(a[k]))} and {self._label(int(b[k]))}"
            yield f"{metric.name} of {pair}: {values[k]} is stored, but it is {fresh[k]}"

    def _label(self, topology: int) -> str:
        [(name,)] = self.connection.execute(
            "SELECT min(name) FROM _tree WHERE topology_id = ?", [topology]
        ).fetchall()
        return str(name or f"topology {topology}")
