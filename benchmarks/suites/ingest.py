"""Reading and storing trees: against DendroPy, a second time, and at ten times the size."""

import gzip
import random
import re
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import Row, peer_module, phyloduck, run, timed
from benchmarks.simulate import random_newick, write_trees
from phyloduck import Warehouse
from phyloduck.compute.parsing.parser import MAX_LEAVES

N_TREES = 10_000
N_TAXA = 100
SAMPLE = 500  # trees that DendroPy reads; its time is scaled up from them


def gene_trees(count: int, n_taxa: int = N_TAXA, seed: int = 1) -> list[str]:
    """Lines of Newick with supports and lengths, as IQ-TREE writes them."""
    rng = random.Random(seed)

    def decorate(match: re.Match[str]) -> str:
        support = rng.randrange(101) if match[0] == ")" else ""
        return f"{match[0]}{support}:{rng.random() / 10:.10f}"

    node_end = re.compile(r"t\d+|\)(?!;)")
    return [node_end.sub(decorate, random_newick(rng, n_taxa)) + "\n" for _ in range(count)]


def _against_dendropy(work: str, scratch: Path, source: Path, sample: list[Path]) -> Row:
    dendropy = peer_module("dendropy")
    ours = phyloduck("ingest", scratch / "w.duckdb", source)
    seconds, lists = timed(
        lambda: [dendropy.TreeList.get(path=file, schema="newick") for file in sample]
    )
    seconds *= N_TREES / SAMPLE
    lengths = Warehouse(scratch / "w.duckdb").sql(
        "select sum(length) from edges group by tree_id order by tree_id"
    )
    theirs = [tree.length() for trees in lists for tree in trees]
    assert (len(lengths), len(theirs)) == (N_TREES, SAMPLE)
    assert all(abs(a - b) < 1e-9 for a, b in zip(lengths.to_series(), theirs, strict=False))
    return Row(
        work,
        f"{ours.seconds:.1f} s, {ours.megabytes:.0f} MB ({seconds / ours.seconds:.0f} times)",
        f"DendroPy, only reading: {seconds:.0f} s (from {SAMPLE} trees)",
        "5 times faster",
        seconds >= 5 * ours.seconds,
    )


def bench_one_file(scratch: Path) -> Iterator[Row]:
    lines = gene_trees(N_TREES)
    source, sample = scratch / "genes.nwk", scratch / "sample.nwk"
    source.write_text("".join(lines))
    sample.write_text("".join(lines[:SAMPLE]))
    yield _against_dendropy("`ingest`, 10,000 trees of 100 taxa", scratch, source, [sample])
    again = phyloduck("ingest", scratch / "w.duckdb", source)
    assert "10,000 unchanged" in again.output
    yield Row("the same file again", f"{again.seconds:.1f} s", "", "", None)
    source.write_text("".join(lines + gene_trees(N_TREES // 100, seed=2)))
    more = phyloduck("ingest", scratch / "w.duckdb", source)
    assert "100 added" in more.output
    yield Row("the same with 1% more trees", f"{more.seconds:.1f} s", "", "", None)


def bench_many_files(scratch: Path) -> Iterator[Row]:
    (scratch / "genes").mkdir()
    files = [scratch / "genes" / f"gene{i}.tre" for i in range(N_TREES)]
    for file, line in zip(files, gene_trees(N_TREES), strict=True):
        file.write_text(line)
    work = "`ingest`, 10,000 one-tree files"
    yield _against_dendropy(work, scratch, scratch / "genes", files[:SAMPLE])


def bench_growth(scratch: Path) -> Iterator[Row]:
    """Start-up is left in, so linear growth shows as a factor below ten."""
    sizes = {
        "from 10,000 to 100,000 trees of 100 taxa": [(10_000, 100), (100_000, 100)],
        "from a tree of 100,000 leaves to one of 1,000,000": [(1, 100_000), (1, 1_000_000)],
    }
    for work, pair in sizes.items():
        runs = []
        for n_trees, n_taxa in pair:
            source = write_trees(scratch / "trees.nwk", n_trees, n_taxa)
            runs.append(phyloduck("ingest", scratch / f"{n_trees}-{n_taxa}.duckdb", source))
        small, large = runs
        yield Row(
            f"`ingest`, {work}",
            f"{small.seconds:.1f} to {large.seconds:.1f} s, "
            f"{small.megabytes:.0f} to {large.megabytes:.0f} MB",
            "",
            "linear: at most 12 times",
            large.seconds <= 12 * small.seconds and large.megabytes <= 12 * small.megabytes,
        )


def bench_without_warehouse(scratch: Path) -> Iterator[Row]:
    source = write_trees(scratch / "pair.nwk", 2, 1 << 20)
    script = (
        "import sys, pathlib, phyloduck.ingest.direct as direct\n"
        "sets = direct.read_topologies([pathlib.Path(sys.argv[1])], direct.IngestOptions())\n"
        "print(len(sets.taxa))"
    )
    ours = run(sys.executable, "-c", script, source)
    assert int(ours.output) == 1 << 20
    work = "reading two trees of 2^20 leaves for `compare`"
    yield Row(work, f"{ours.seconds:.1f} s, {ours.megabytes:.0f} MB", "", "", None)


def bench_refusals(scratch: Path) -> Iterator[Row]:
    contents = {
        "a tree with too many leaves": b"(" + b"a," * MAX_LEAVES + b"a);",
        "a label of 100 MB": b"(a," + b"b" * 10**8 + b");",
        "a gzip file that holds 16 GiB": gzip.compress(b"(" * (1 << 24)) * 1024,
    }
    source = scratch / "hostile"
    for work, content in contents.items():
        source.write_bytes(content)
        command = [sys.executable, "-m", "phyloduck.cli", "ingest", scratch / "w.duckdb", source]
        seconds, ended = timed(partial(subprocess.run, command, capture_output=True, text=True))
        assert ended.returncode == 1 and "limit" in ended.stderr
        yield Row(f"refusing {work}", f"{seconds:.1f} s", "", "", None)
