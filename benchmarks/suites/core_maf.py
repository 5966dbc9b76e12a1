"""The core MAF with its counts. No other program computes it, so rspr's distances are the peer."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, peer_program, phyloduck, run, shared
from phyloduck import Warehouse


def _run_core_maf(trees: Path, scratch: Path) -> tuple[float, int, list[int]]:
    """The whole command's time on one core, its pairs, and the rSPR of those exact with counts."""
    database = scratch / f"{trees.stem}.duckdb"
    seconds = phyloduck("run", database, trees, "-m", "core_maf", "--jobs", 1).seconds
    with Warehouse(database) as warehouse:
        pairs = warehouse.sql("select count(*) from distances").item()
        counted = warehouse.sql(
            "select rspr from core_mafs where n_mafs_exact is not null order by tree_a, tree_b"
        )
    return seconds, pairs, counted["rspr"].to_list()


def bench_mammals(scratch: Path) -> Iterator[Row]:
    trees, rspr = shared("data/gene-trees/song_mammals.424.gene.tre"), peer_program("rspr")
    seconds, pairs, distances = _run_core_maf(trees, scratch)
    bare = scratch / "bare.nwk"
    bare.write_text(re.sub(r":[^,();]*", "", trees.read_text()))
    peer = run(rspr, "-pairwise", stdin=bare)
    matrix = csv.reader(peer.output.splitlines())
    expected = [int(cell) for i, row in enumerate(matrix) for cell in row[i + 1 :]]
    if len(distances) == pairs and distances != expected:
        raise AssertionError("the rSPR distances differ from rspr's")
    yield Row(
        f"`core_maf` with counts, all {pairs:,} mammal pairs, whole command, one core",
        f"{seconds:.1f} s, {len(distances):,} exact with counts",
        f"`rspr -pairwise`, distances alone: {peer.seconds:.1f} s",
        "all, in no more time",
        len(distances) == pairs and seconds <= peer.seconds,
    )


def bench_prokaryotes(scratch: Path) -> Iterator[Row]:
    for name in "beiko_100_leaves_53_trees.txt", "beiko144_pair.nwk":
        seconds, pairs, distances = _run_core_maf(shared(f"data/gene-trees/{name}"), scratch)
        yield Row(
            f"`core_maf` with counts, `{name}`, whole command, one core",
            f"{seconds:.1f} s, {len(distances):,} of {pairs:,} exact with counts, "
            f"rSPR up to {max(distances, default=0)}",
            "none exists",
            "all, at the default time limit",
            len(distances) == pairs,
        )
