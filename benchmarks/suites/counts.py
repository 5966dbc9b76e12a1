"""The counting metrics and supertrees, on one core.

The peers are the packages rapidtrees and tqdist, and these programs on PATH:

| Name on PATH | Program |
|---|---|
| `CacheTD-binary`, `CacheTD-general` | the two of GitHub's kmampent/CacheTD |
| `ntd-second` | the second of kmampent/ntd; it needs over 10 GB here |
| `qmaxrtc` | that of kmampent/qMAXRTC |
"""

import csv
import json
import random
import re
import sys
from collections.abc import Iterator
from contextlib import chdir
from functools import partial
from itertools import combinations
from math import comb
from pathlib import Path

import numpy as np

from benchmarks.harness import (
    Finished,
    Row,
    peer_module,
    peer_program,
    phyloduck,
    run,
    shared,
    timed,
)
from benchmarks.simulate import random_newick, write_trees
from phyloduck import Warehouse
from phyloduck.compute.registry import METRICS
from phyloduck.compute.supertree.extraction import Extraction
from phyloduck.compute.tile import Tile, Topology
from phyloduck.formats.newick import write_graph
from phyloduck.ingest.direct import read_topologies
from phyloduck.ingest.options import IngestOptions

TILE_SIDE = 1024
PEER_PAIRS = 300
RETURN_POOLS = f"MALLOC_MMAP_THRESHOLD_={2**17}"
KEEP_POOLS = f"MALLOC_TRIM_THRESHOLD_={2**30}", f"MALLOC_MMAP_THRESHOLD_={2**25}"
TQDIST_LOOP = """
import sys, time, tqdist
distance = getattr(tqdist, sys.argv[1] + "_distance")
pairs = [line.split() for line in open(sys.argv[2])]
start = time.process_time()
shares = [distance(a, b) for a, b in pairs]
print([(time.process_time() - start) / len(pairs), shares])
"""


def _agree(ours: object, theirs: object) -> None:
    if ours != theirs:
        raise AssertionError(f"phyloduck gives {ours}, and the peer {theirs}")


def _topologies(source: Path | str) -> list[Topology]:
    return read_topologies([source], IngestOptions()).topologies[0]


def bench_rf_kernel(scratch: Path) -> Iterator[Row]:
    rapidtrees = peer_module("rapidtrees")
    path = write_trees(scratch / "trees.nwk", 5000, 100)
    lines, trees = path.read_text().splitlines(), _topologies(path)
    n = len(trees)
    peer_seconds, (_, raw) = timed(
        lambda: rapidtrees.pairwise_rf_from_newick_iter(
            list(map(str, range(n))), iter(lines), [{}], [0] * n
        )
    )
    matrix = np.frombuffer(raw, dtype=np.uint32).reshape(n, n)
    seconds = 0.0
    for i in range(0, n, TILE_SIDE):
        for j in range(i, n, TILE_SIDE):
            theirs = matrix[i : i + TILE_SIDE, j : j + TILE_SIDE]
            wanted = np.triu(np.ones(theirs.shape, dtype=bool), 1 + i - j)
            tile = Tile(trees[i : i + TILE_SIDE], trees[j : j + TILE_SIDE], wanted)
            spent, values = timed(partial(METRICS["rf"].fill, tile))
            _agree(int(np.count_nonzero(values.upper != theirs[wanted])), 0)
            seconds += spent
    yield Row(
        "`rf`, 5,000 trees of 100 taxa, the kernel alone",
        f"{seconds:.2f} s",
        f"rapidtrees, from Newick text in memory: {peer_seconds:.2f} s",
        "as fast",
        seconds <= peer_seconds,
    )


def _all_pairs(scratch: Path, path: Path, metric: str, what: str, factor: int) -> Row:
    """The whole `compute` command, against tqdist in a new process on a sample of the pairs.

    tqdist takes large pools for each call. If glibc gives them back to the system in between, a
    call takes about 15 times as long as if it keeps them, and which happens is a chance of the
    heap's layout. So each case is forced in turn. The targets were set against the slow one.
    """
    peer_module("tqdist")
    warehouse = Warehouse(scratch / "w.duckdb")
    warehouse.ingest(path)
    seconds = phyloduck("compute", warehouse.path, "-m", metric, "--jobs", 1).seconds
    found = warehouse.sql("SELECT distance, shared_taxa FROM distances ORDER BY tree_a, tree_b")
    pairs = list(combinations(_topologies(path), 2))
    sample = random.Random(1).sample(range(len(pairs)), PEER_PAIRS)
    texts = [[_for_tqdist(*pairs[at]), _for_tqdist(*pairs[at][::-1])] for at in sample]
    (scratch / "pairs.txt").write_text("".join(f"{a} {b}\n" for a, b in texts))
    command = sys.executable, "-c", TQDIST_LOOP, metric, scratch / "pairs.txt"
    theirs, shares = json.loads(run("env", RETURN_POOLS, *command).output)
    at_best, _ = json.loads(run("env", *KEEP_POOLS, *command).output)
    for at, share in zip(sample, shares, strict=True):
        distance, n = found.row(at)
        _agree(distance, round(share * comb(n, 3 if metric == "triplet" else 4)))
    ours = seconds / len(pairs)
    return Row(
        f"`{metric}`, all {len(pairs):,} pairs of {what}, whole command",
        f"{seconds:.2f} s, {ours * 1e6:.1f} µs a pair: {theirs / ours:,.0f} times faster, "
        f"or {at_best / ours:,.0f} times",
        f"tqdist, on {PEER_PAIRS} of the pairs: {theirs * 1e3:.1f} ms a pair if malloc returns "
        f"memory between calls, or {at_best * 1e3:.2f} ms if it keeps it",
        f"{factor} times faster a pair than the former",
        theirs >= factor * ours,
    )


def _for_tqdist(tree: Topology, other: Topology) -> str:
    """Bare Newick of `tree` on the taxa that `other` has too, as tqdist needs equal taxa."""
    keep = set(other.taxa.tolist())
    stack: list[str] = []
    for entry in tree.code.tolist():
        if entry >= 0:
            stack.append(f"t{entry}" if entry in keep else "")
        else:
            parts = [part for part in stack[entry:] if part]
            stack[entry:] = [f"({','.join(parts)})" if len(parts) > 1 else "".join(parts)]
    return f"{stack[0]};"


def bench_triplet_mammals(scratch: Path) -> Iterator[Row]:
    path = shared("data/gene-trees/song_mammals.424.gene.tre")
    yield _all_pairs(scratch, path, "triplet", "the mammal trees", 500)


def bench_triplet_simulated(scratch: Path) -> Iterator[Row]:
    path = write_trees(scratch / "trees.nwk", 1000, 100)
    yield _all_pairs(scratch, path, "triplet", "1,000 trees of 100 taxa", 200)


def bench_quartet_1kp(scratch: Path) -> Iterator[Row]:
    path = shared("data/gene-trees/1KP-genetrees.tre")
    yield _all_pairs(scratch, path, "quartet", "the 1KP trees", 20)


def _compared(metric: str, a: Path, b: Path) -> tuple[Finished, int]:
    done = phyloduck("compare", a, b, "-m", metric, "--root", "as-written", "--format", "csv")
    [row] = csv.DictReader(done.output.splitlines())
    return done, int(row["distance"])


def _cost(done: Finished) -> str:
    return f"{done.seconds:.1f} s, {done.megabytes:,.0f} MB"


def bench_triplet_huge(scratch: Path) -> Iterator[Row]:
    rng = random.Random(1)
    paths = scratch / "a.nwk", scratch / "b.nwk"
    for kind, polytomies in (("binary", 0.0), ("general", 0.3)):
        program = peer_program(f"CacheTD-{kind}")
        for path in paths:  # CacheTD takes bare Newick with the leaves 1 to n
            text = random_newick(rng, 2**20, polytomies).removeprefix("[&R]")
            path.write_text(re.sub(r"t0\b", str(2**20), text).replace("t", "") + "\n")
        peer = run(program, *paths)
        ours, distance = _compared("triplet", *paths)
        _agree(distance, int(peer.output.split()[2]))
        yield Row(
            f"`compare -m triplet`, two random trees of 2^20 leaves, "
            f"{'with polytomies' if polytomies else 'binary'}, whole command",
            _cost(ours),
            f"CacheTD's {kind} program: {_cost(peer)}",
            "within 3 times its time and 2 times its memory",
            ours.seconds <= 3 * peer.seconds and ours.megabytes <= 2 * peer.megabytes,
        )


def _random_network(rng: random.Random, n: int, extra_edges: int) -> list[list[int]]:
    """Each node's children, by section 3.4 of Mampentzidis (2019): a random tree, with edges
    added from inner nodes to deeper ones. The leaves are 0 to n - 1, and the root is n."""
    children: list[list[int]] = [[] for _ in range(2 * n - 1)]
    pool = list(range(n))
    for node in range(2 * n - 2, n - 1, -1):
        children[node] = [pool.pop(rng.randrange(len(pool))) for _ in range(2)]
        pool.append(node)
    depth = [0] * len(children)
    for node in range(n, 2 * n - 1):
        for child in children[node]:
            depth[child] = depth[node] + 1
    while extra_edges:
        u, v = rng.sample(range(n, 2 * n - 1), 2)
        if depth[u] < depth[v] and v not in children[u]:
            children[u].append(v)
            extra_edges -= 1
    return children


def bench_network_triplet(scratch: Path) -> Iterator[Row]:
    program, rng, n = peer_program("ntd-second"), random.Random(1), 500
    for name in "ab":
        children = _random_network(rng, n, 50)
        lines = (" ".join(map(str, [node, *below])) for node, below in enumerate(children))
        (scratch / f"{name}.txt").write_text(f"{len(children)}\n" + "\n".join(lines) + "\n")
        newick = write_graph(n, children, lambda node: f"t{node}" if node < n else "")
        (scratch / f"{name}.nwk").write_text(newick + "\n")
    ours, distance = _compared("network_triplet", scratch / "a.nwk", scratch / "b.nwk")
    peer = run(program, scratch / "a.txt", scratch / "b.txt")
    _agree(distance, int(peer.output.split()[0]))
    yield Row(
        "`compare -m network_triplet`, 500 leaves and 50 extra edges, whole command",
        _cost(ours),
        f"ntd's second program: {_cost(peer)}",
        "5 times faster, under 1.5 GB",
        5 * ours.seconds <= peer.seconds and ours.megabytes < 1500,
    )


def bench_supertree(scratch: Path) -> Iterator[Row]:
    program, n = peer_program("qmaxrtc"), 1000
    drawn = Extraction(_topologies(random_newick(random.Random(1), n)), [1], seed=1).leaves
    path = scratch / "triplets.txt"
    np.savetxt(path, np.random.default_rng(1).permutation(drawn)[: n * n], fmt="%d")
    with chdir(scratch):  # it writes its tree beside itself
        peer = run(program, 9, path, "newick")
    theirs = float(peer.output.split()[-1])
    seconds, ours = timed(lambda: Warehouse(scratch / "w.duckdb").supertree(9, triplets=path))
    yield Row(
        "`supertree --nodes 9`, from n² triplets of a tree of 1,000 leaves",
        f"keeps {ours.kept_share:.1%}, in {seconds:.1f} s",
        f"qMAXRTC keeps {theirs:.1%}, in {peer.seconds:.1f} s",
        "keeps more",
        ours.kept_share > theirs,
    )
