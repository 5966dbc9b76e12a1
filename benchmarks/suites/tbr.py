"""The TBR distance: beside maffe on simulated pairs, and on real unrooted gene trees."""

import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import phyloduck
from benchmarks.harness import Row, peer_module, shared, timed
from tests.reference.trees import contracted, moved, random_tree, subtrees, to_newick

MAFFE_PAIRS = 2  # it takes many seconds for each
GENE_TREES = 60


def bench_sixty_taxa(scratch: Path) -> Iterator[Row]:
    maffe, rng = peer_module("maffe"), random.Random(1)
    phyloduck.compare("((a,b),(c,d));", "((a,c),(b,d));", "tbr")  # imports are not timed
    ours = theirs = 0.0
    for _ in range(MAFFE_PAIRS):
        tree = random_tree(rng, 60)
        a, b = to_newick(tree), to_newick(moved(rng, tree, 15))
        seconds, result = timed(partial(phyloduck.compare, a, b, "tbr"))
        peer_seconds, forest = timed(partial(maffe.solve_unrooted, [a, b]))
        if result.distance != len(forest) - 1:
            raise RuntimeError(f"tbr is {result.distance}, but {len(forest) - 1} by maffe: {a} {b}")
        ours, theirs = ours + seconds, theirs + peer_seconds
    yield Row(
        f"`tbr`, 60 taxa, 15 moves apart ({MAFFE_PAIRS} pairs)",
        f"{1000 * ours / MAFFE_PAIRS:.1f} ms a pair",
        f"maffe {theirs / MAFFE_PAIRS:.1f} s a pair",
        "20 times faster",
        theirs >= 20 * ours,
    )


def bench_gene_trees(scratch: Path) -> Iterator[Row]:
    lines = shared("data/gene-trees/1KP-genetrees.tre").read_text().splitlines()
    trees = scratch / "1KP.nwk"
    trees.write_text("\n".join(lines[:GENE_TREES]))
    for name, support in (("as they are", None), ("with `--collapse-support 50`", 50)):
        with phyloduck.Warehouse(scratch / f"{support}.duckdb") as warehouse:
            warehouse.ingest([trees], root="none", collapse_support=support)
            seconds, _ = timed(partial(warehouse.compute, ["tbr"], jobs=1))
            statuses = warehouse.sql("select status from distances")["status"].to_list()
        pairs, exact = GENE_TREES * (GENE_TREES - 1) // 2, statuses.count("exact")
        yield Row(
            f"`tbr`, the first {GENE_TREES} 1KP trees, unrooted, {name}",
            f"{exact} of {pairs} exact, {1000 * seconds / pairs:.2f} ms a pair",
            "",
            "99% exact",
            exact >= 0.99 * pairs,
        )


def bench_high_degree(scratch: Path) -> Iterator[Row]:
    rng, pairs = random.Random(1), 20
    exact = degree = 0
    total = 0.0
    for _ in range(pairs):
        tree = random_tree(rng, 100)
        both = [contracted(rng, each, 0.75) for each in (tree, moved(rng, tree, 20))]
        degree += sum(max(len(n) for n in subtrees(t) if isinstance(n, tuple)) for t in both)
        seconds, result = timed(partial(phyloduck.compare, *map(to_newick, both), "tbr"))
        exact, total = exact + (result.status == "exact"), total + seconds
    yield Row(
        f"`tbr`, 100 taxa, 20 moves apart, largest degree {degree // (2 * pairs)} on average",
        f"{exact} of {pairs} exact, {1000 * total / pairs:.0f} ms a pair",
        "",
        "",
        None,
    )
