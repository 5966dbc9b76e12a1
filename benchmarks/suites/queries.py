"""Each named query as a whole command, with its default parameters."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, phyloduck, shared
from benchmarks.simulate import write_trees
from phyloduck.analysis.catalog import named_queries


def _rows(db: Path, names: list[str], data: str, limit: float) -> Iterator[Row]:
    for name in names:
        seconds = phyloduck("query", db, name).seconds
        yield Row(f"`query {name}`, {data}", f"{seconds:.1f} s", "", f"{limit} s", seconds <= limit)


def bench_mammals(scratch: Path) -> Iterator[Row]:
    db = scratch / "mammals.duckdb"
    phyloduck("run", db, shared("data/gene-trees/song_mammals.424.gene.tre"))
    yield from _rows(db, list(named_queries()), "mammal set", 2)
    seconds = phyloduck("report", db, "-o", scratch / "report.html").seconds
    yield Row("`report`, mammal set", f"{seconds:.1f} s", "", "", None)


def bench_fifty_million(scratch: Path) -> Iterator[Row]:
    """The queries on core MAFs are left out: 50 million of those take too long to compute here."""
    db = scratch / "large.duckdb"
    phyloduck("run", db, write_trees(scratch / "trees.nwk", 10_000, 100), "-m", "rf")
    names = [q.name for q in named_queries().values() if not q.needs and q.name != "disagreement"]
    yield from _rows(db, names, "`rf` of 50 million pairs", 10)
    phyloduck("compute", db, "-m", "rf_rooted")
    yield from _rows(db, ["disagreement"], "two metrics of 50 million pairs", 10)
