"""The rSPR distance on one core, beside rspr and maffe."""

import csv
import json
import re
from collections.abc import Iterator
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

from benchmarks.harness import Row, peer_module, peer_program, phyloduck, run, shared, timed
from phyloduck import Warehouse, compare

MAMMALS = "data/gene-trees/song_mammals.424.gene.tre"
DISTANCES = "select distance from distances order by tree_a, tree_b"
GENE_TREES = 60


def _bare(newick: str) -> str:
    """Without the lengths, comments and quotes that the peers do not read."""
    return re.sub(r':[^,();]*|\[.*?\]|"', "", newick)


def _trees(name: str) -> list[str]:
    return shared(name).read_text().strip().splitlines()


def _cases(*names: str) -> list[dict[str, Any]]:
    return [json.loads(line) for name in names for line in _trees(f"cases/{name}_pairs.jsonl")]


def _write(path: Path, trees: list[str]) -> Path:
    path.write_text("".join(f"{tree}\n" for tree in trees))
    return path


def _agree(ours: list[Any], theirs: list[Any], peer: str) -> None:
    if ours != theirs:
        raise AssertionError(f"the rSPR distances differ from those of {peer}")


def _pairwise(scratch: Path, trees: list[str], *options: str) -> tuple[float, list[int]]:
    bare = _write(scratch / "bare.nwk", list(map(_bare, trees)))
    peer = run(peer_program("rspr"), "-pairwise", *options, stdin=bare)
    matrix = csv.reader(peer.output.splitlines())
    return peer.seconds, [int(cell) for i, row in enumerate(matrix) for cell in row[i + 1 :]]


def _maffe(pairs: list[tuple[str, str]]) -> tuple[float, list[int]]:
    maffe, bare = peer_module("maffe"), [(_bare(a), _bare(b)) for a, b in pairs]
    return timed(lambda: [maffe.rspr_dist(a, b) for a, b in bare])


def _computed(
    database: Path, trees: list[str], metric: str = "rspr", **options: Any
) -> tuple[float, list[int | None]]:
    """The time to compute and store all pairs, and their distances, None where not exact."""
    with Warehouse(database) as warehouse:
        warehouse.ingest([_write(database.with_suffix(".nwk"), trees)], **options)
        seconds, _ = timed(partial(warehouse.compute, [metric], jobs=1))
        return seconds, warehouse.sql(DISTANCES)["distance"].to_list()


def _compared(cases: list[dict[str, Any]]) -> float:
    """The time to read and solve each case, all of which must come out exact."""
    compare("((a,b),c);", "((a,c),b);", "rspr")  # imports are not timed
    seconds, ours = timed(lambda: [compare(c["a"], c["b"], "rspr").distance for c in cases])
    _agree(ours, [case["expected"]["rspr"] for case in cases], "the cases")
    return seconds


def _each(seconds: float, pairs: int) -> str:
    return f"{1000 * seconds / pairs:.2f} ms a pair"


def bench_mammals(scratch: Path) -> Iterator[Row]:
    database = scratch / "mammals.duckdb"
    seconds = phyloduck("run", database, shared(MAMMALS), "-m", "rspr", "--jobs", 1).seconds
    peer_seconds, expected = _pairwise(scratch, _trees(MAMMALS))
    with Warehouse(database) as warehouse:
        _agree(warehouse.sql(DISTANCES)["distance"].to_list(), expected, "rspr")
    yield Row(
        f"`rspr`, all {len(expected):,} mammal pairs, whole command, one core",
        f"{seconds:.1f} s",
        f"`rspr -pairwise` {peer_seconds:.1f} s",
        "5 times faster",
        peer_seconds >= 5 * seconds,
    )


def bench_prokaryotes(scratch: Path) -> Iterator[Row]:
    for name, factor in ("beiko_100_leaves_53_trees.txt", 3), ("beiko_200_leaves_14_trees.txt", 1):
        trees = _trees(f"data/gene-trees/{name}")
        seconds, ours = _computed(scratch / f"{factor}.duckdb", trees)
        peers = {"maffe": _maffe(list(combinations(trees, 2)))}
        if factor > 1:  # the larger pairs are set against maffe alone
            peers["rspr"] = _pairwise(scratch, trees)
        for peer, (_, theirs) in peers.items():
            _agree(ours, theirs, peer)
        yield Row(
            f"`rspr`, all {len(ours):,} pairs of `{name}`, computed and stored",
            _each(seconds, len(ours)),
            "; ".join(f"{peer} {_each(time, len(ours))}" for peer, (time, _) in peers.items()),
            f"{factor} times faster than the faster" if factor > 1 else "faster",
            min(time for time, _ in peers.values()) >= factor * seconds,
        )


def bench_hard(scratch: Path) -> Iterator[Row]:
    cases = _cases("pace", "hard")
    seconds = _compared(cases)
    peer_seconds, theirs = _maffe([(case["a"], case["b"]) for case in cases])
    _agree([case["expected"]["rspr"] for case in cases], theirs, "maffe")
    yield Row(
        f"`rspr`, {len(cases)} PACE and simulated hard pairs, distances up to {max(theirs)}",
        f"{seconds:.2f} s, all exact",
        f"maffe {peer_seconds:.2f} s",
        "all exact, within 3 times",
        seconds <= 3 * peer_seconds,
    )


def bench_polytomies(scratch: Path) -> Iterator[Row]:
    cases = _cases("polytomy")
    seconds = _compared(cases)
    bare = _write(scratch / "pairs.nwk", [_bare(case[tree]) for case in cases for tree in "ab"])
    peer = run(peer_program("rspr"), "-multifurcating", stdin=bare)
    theirs = list(map(int, re.findall(r"total exact drSPR=(\d+)", peer.output)))
    _agree([case["expected"]["rspr"] for case in cases], theirs, "rspr")
    yield Row(
        f"`rspr`, {len(cases)} pairs with polytomies",
        f"{1000 * seconds:.0f} ms",
        f"`rspr -multifurcating` {1000 * peer.seconds:.0f} ms",
        "faster",
        seconds < peer.seconds,
    )


def bench_gene_trees(scratch: Path) -> Iterator[Row]:
    trees = _trees("data/gene-trees/1KP-genetrees.tre")[:GENE_TREES]
    for name, support in ("as they are", None), ("with `--collapse-support 50`", 50):
        database = scratch / f"{support}.duckdb"
        seconds, ours = _computed(database, trees, root="midpoint", collapse_support=support)
        exact = len(ours) - ours.count(None)
        yield Row(
            f"`rspr`, the first {GENE_TREES} 1KP trees, midpoint-rooted, {name}",
            f"{exact:,} of {len(ours):,} exact, {_each(seconds, len(ours))}",
            "",
            "99% exact",
            exact >= 0.99 * len(ours),
        )


def bench_best_root(scratch: Path) -> Iterator[Row]:
    for name, count in (MAMMALS, 30), ("data/gene-trees/1KP-genetrees.tre", 15):
        database = scratch / f"{count}.duckdb"
        seconds, ours = _computed(database, _trees(name)[:count], "rspr_best_root", root="none")
        yield Row(
            f"`rspr_best_root`, the first {count} trees of `{Path(name).name}`, unrooted",
            f"{len(ours) - ours.count(None)} of {len(ours)} exact, {_each(seconds, len(ours))}",
            "",
            "",
            None,
        )
