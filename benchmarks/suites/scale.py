"""The warehouse at scale: storing, adding to a large run, more cores, a cluster, and Ctrl-C."""

import os
import shutil
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from math import comb
from pathlib import Path

from benchmarks.harness import Row, peer_module, phyloduck, shared, timed
from benchmarks.simulate import write_trees
from phyloduck import Warehouse
from phyloduck.running import planner, run, tasks
from phyloduck.storage import requests, results, topologies
from phyloduck.storage.database import Database

MAMMALS = "data/gene-trees/song_mammals.424.gene.tre"
# The mammals take so little time that start-up weighs on their ratios; the second set shows a run.
SEARCHES = {
    "mammals": MAMMALS,
    "1,684 prokaryote trees of 20 taxa": "data/gene-trees/beiko_20_leaves_1684_trees.txt",
}
COMMAND = [sys.executable, "-m", "phyloduck.cli"]


def _watched(*arguments: object) -> tuple[float, float]:
    """A command's seconds, and the peak gigabytes of it and its workers together."""
    psutil = peer_module("psutil")
    start, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen([*COMMAND, *map(str, arguments)], **quiet)
    while process.poll() is None:
        try:
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.05)
    assert process.returncode == 0
    return time.perf_counter() - start, peak / 1e9


def _require_all_exact(db: Path, n_trees: int) -> None:
    assert Warehouse(db).sql("SELECT count(distance) FROM distances").item() == comb(n_trees, 2)


def _median_seconds(db: Path, n_runs: int, *options: object) -> float:
    """Of `compute` on fresh copies of a warehouse."""
    copy, times = db.with_name("copy.duckdb"), []
    for _ in range(n_runs):
        shutil.copy(db, copy)
        os.sync()  # or the first commit would wait for the copy to reach the disk
        times.append(phyloduck("compute", copy, *options).seconds)
    _require_all_exact(copy, Warehouse(copy).sql("SELECT count(*) FROM trees").item())
    return statistics.median(times)


def bench_rf_stored(scratch: Path) -> Iterator[Row]:
    n, rapidtrees = 5000, peer_module("rapidtrees")
    trees, db = write_trees(scratch / "trees.nwk", n, 100), scratch / "w.duckdb"
    lines, names = trees.read_text().split(), list(map(str, range(n)))
    theirs, (_, matrix) = timed(
        lambda: rapidtrees.pairwise_rf_from_newick_iter(names, iter(lines), [{}], [0] * n)
    )
    ours = phyloduck("run", db, trees, "-m", "rf").seconds
    total = Warehouse(db).sql("SELECT sum(distance) FROM distances").item()
    assert 2 * total == sum(memoryview(matrix).cast("I"))
    yield Row(
        "`rf`, 5,000 trees of 100 taxa: whole `run` (ingest, compute, store, summary)",
        f"{ours:.2f} s, {ours / theirs:.1f} times the peer",
        f"rapidtrees, in memory: {theirs:.2f} s",
        "within 6 times",
        ours <= 6 * theirs,
    )


def bench_rf_large(scratch: Path) -> Iterator[Row]:
    per_pair = {}
    for n, limit in ((10_000, 1.5), (20_000, 2.0)):
        trees, db = write_trees(scratch / "trees.nwk", n, 100), scratch / f"{n}.duckdb"
        seconds, gigabytes = _watched("run", db, trees, "-m", "rf")
        size = db.stat().st_size
        per_pair[n] = seconds / comb(n, 2), size / comb(n, 2)
        _require_all_exact(db, n)
        yield Row(
            f"`rf`, {n:,} trees ({comb(n, 2) / 1e6:.0f} million pairs), whole `run`",
            f"{gigabytes:.2f} GB with its workers; {seconds:.1f} s; a file of {size / 1e6:.0f} MB",
            "",
            f"under {limit:g} GB",
            gigabytes < limit,
        )
        db.unlink()
    time_ratio, size_ratio = (b / a for a, b in zip(*per_pair.values(), strict=True))
    yield Row(
        "Cost of a pair at 20,000 trees over that at 10,000",
        f"time {time_ratio:.2f}, file {size_ratio:.2f}",
        "",
        "linear (at most 1.2)",
        max(time_ratio, size_ratio) <= 1.2,
    )


def bench_incremental(scratch: Path) -> Iterator[Row]:
    db, empty = scratch / "w.duckdb", scratch / "tiny.duckdb"
    phyloduck("ingest", db, write_trees(scratch / "trees.nwk", 10_000, 100))
    full = phyloduck("compute", db, "-m", "rf").seconds
    idle = _median_seconds(db, 5)
    yield Row(
        "`compute` with nothing to do, 10,000 trees", f"{idle:.2f} s", "", "under 2 s", idle < 2
    )

    phyloduck("ingest", empty, write_trees(scratch / "two.nwk", 2, 100))
    start_up = _median_seconds(empty, 5, "-m", "rf")
    phyloduck("ingest", db, write_trees(scratch / "more.nwk", 100, 100, seed=2))
    more = _median_seconds(db, 5)
    share = (more - start_up) / (full - start_up)
    yield Row(
        "`compute` for 1% more trees, less start-up (a `compute` of one pair)",
        f"{share:.1%} of the full run: {more:.2f} s and {full:.1f} s, each less {start_up:.2f} s",
        "",
        "under 5%",
        share < 0.05,
    )


def _rspr_seconds(scratch: Path, trees: Path, *options: object) -> float:
    db = scratch / "w.duckdb"
    n_trees = Warehouse(db).ingest(trees).added
    seconds = _median_seconds(db, 5 if n_trees < 1000 else 1, "-m", "rspr", *options)
    db.unlink()
    return seconds


def bench_cores(scratch: Path) -> Iterator[Row]:
    cores = os.sched_getaffinity(0)
    for label, name in SEARCHES.items():
        os.sched_setaffinity(0, {min(cores)})
        try:
            one = _rspr_seconds(scratch, shared(name), "--jobs", 1)
        finally:
            os.sched_setaffinity(0, cores)
        two = _rspr_seconds(scratch, shared(name), "--jobs", 2)
        yield Row(
            f"`rspr`, {label}, whole `compute`: two cores against one",
            f"{one / two:.2f} times: {two:.1f} s and {one:.1f} s",
            "",
            "1.7 times",
            one / two >= 1.7,
        )


def bench_cluster(scratch: Path) -> Iterator[Row]:
    distributed = peer_module("distributed")
    layout = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    for label, name in SEARCHES.items():
        local = _rspr_seconds(scratch, shared(name), "--jobs", 2)
        with distributed.LocalCluster(**layout, dashboard_address=None) as cluster:
            remote = _rspr_seconds(scratch, shared(name), "--scheduler", cluster.scheduler_address)
        yield Row(
            f"`rspr`, {label}, whole `compute` on a two-worker Dask cluster",
            f"{remote:.1f} s, {remote / local:.2f} times",
            f"the local pool: {local:.1f} s",
            "within 1.3 times",
            remote <= 1.3 * local,
        )


def bench_writer(scratch: Path) -> Iterator[Row]:
    """One worker's rate and the writer's on the same tile, each on one thread."""
    for metric, trees, n_copies in (
        ("rf", write_trees(scratch / "random_100_taxa.nwk", 1024, 100), 8),
        ("rspr", shared(MAMMALS), 10),
        ("rspr", shared("data/gene-trees/beiko_100_leaves_53_trees.txt"), 20),
    ):
        database = Database(scratch / f"{metric}{n_copies}.duckdb")
        Warehouse(database.path).ingest(trees)
        with database.write() as connection:
            requests.register_metrics(connection)
            ids = requests.remember(connection, [requests.Request(metric)])
            [work] = run.missing_work(connection, planner.demands(connection, ids), 10.0)
            task = tasks.Task(next(work.jobs()), topologies.load(connection))
        tasks.perform(task)  # loads the kernel
        batch, start = tasks.perform(task), time.perf_counter()
        with database.write() as connection:
            connection.execute("SET threads = 1")
            results.store(connection, [batch] * n_copies)
        writer = n_copies * batch.n_pairs / (time.perf_counter() - start)
        worker = batch.n_pairs / batch.seconds
        yield Row(
            f"Pairs a second, `{metric}` on `{trees.name}`",
            f"the writer {writer:,.0f}, a worker {worker:,.0f}: {writer / worker:.1f} workers",
            "",
            "",
            None,
        )


def bench_interrupt(scratch: Path) -> Iterator[Row]:
    trees, delays = write_trees(scratch / "trees.nwk", 10_000, 100), []
    for metric in ("rf", "quartet", "rspr", "core_maf"):
        db = scratch / f"{metric}.duckdb"
        phyloduck("ingest", db, trees)
        with subprocess.Popen([*COMMAND, "compute", str(db), "-m", metric]) as process:
            time.sleep(3)
            process.send_signal(signal.SIGINT)
            seconds, status = timed(process.wait)
        assert status == 130
        delays.append(seconds)
    yield Row(
        "From Ctrl-C to exit, the slowest of four metrics",
        f"{max(delays):.2f} s",
        "",
        "within 2 s",
        max(delays) < 2,
    )
