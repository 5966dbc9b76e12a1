"""What a run would cost, judged from a random sample of its pairs."""

import tempfile
import time
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from phyloduck.compute.tile import Topology
from phyloduck.running.jobs import Job
from phyloduck.running.planner import Work
from phyloduck.running.run import Run
from phyloduck.running.tasks import Batch, Task, perform
from phyloduck.storage import results
from phyloduck.storage.database import Database

SAMPLE_SECONDS = 1.0  # for each metric; the pair under way is finished, up to its time limit
ROWS_TO_STORE = 250_000  # two row groups, so that the file's fixed costs do not count


@dataclass(frozen=True)
class Estimate:
    """The missing pairs of topologies for one metric, and what they would take."""

    metric: str
    pairs: int
    seconds: float
    bytes: int


def estimate_run(run: Run) -> list[Estimate]:
    workers = run.settings.jobs
    if run.settings.scheduler is not None:
        from phyloduck.running.cluster import TILES_A_THREAD, Cluster

        with closing(Cluster(run.settings.scheduler)) as cluster:
            workers = cluster.size() // TILES_A_THREAD
    works = run.missing + run.unfinished
    return [_estimate(work, run.topologies, run.settings.time_limit, workers) for work in works]


def _estimate(work: Work, trees: dict[int, Topology], time_limit: float, workers: int) -> Estimate:
    rng = np.random.default_rng(0)
    blocks = list(work.sizes)
    weights = np.array(list(work.sizes.values())) / work.n_pairs
    stage = replace(work.stage, time_limit=time_limit, is_first_pass=False, replaces=False)
    batches: list[Batch] = []
    side, n_sampled, seconds = 1, 0, 0.0
    while seconds < SAMPLE_SECONDS and n_sampled < work.n_pairs:
        job = replace(work.job(blocks[rng.choice(len(blocks), p=weights)]), stage=stage)
        batches.append(perform(Task(_square(job, side, rng), trees)))
        n_sampled += batches[-1].n_pairs
        seconds += batches[-1].seconds
        side *= 2
    # Counts share work within a tile, so the largest sample is the one most like a real tile.
    timed = batches if stage.metric.forest else batches[-1:]
    kernel = sum(b.seconds for b in timed) / sum(b.n_pairs for b in timed)
    store, size = _storage_costs(max(batches, key=lambda batch: batch.n_pairs), work.n_pairs)
    total = work.n_pairs * max(kernel / min(workers, work.n_pairs), store)
    added = 0 if work.stage.replaces else round(work.n_pairs * size)
    return Estimate(stage.name, work.n_pairs, total, added)


def _square(job: Job, side: int, rng: np.random.Generator) -> Job:
    """The job's pairs among about `side` random rows and columns; at least one pair."""
    row, column = divmod(int(rng.choice(np.flatnonzero(job.wanted))), len(job.columns))
    rows, columns = (rng.random(n) < (side - 1) / n for n in job.wanted.shape)
    rows[row] = columns[column] = True
    return job.only(job.wanted & np.outer(rows, columns))


def _storage_costs(batch: Batch, n_pairs: int) -> tuple[float, float]:
    """Seconds and bytes for each pair, found by storing copies of a batch in a scratch file."""
    n_copies = min(max(1, min(n_pairs, ROWS_TO_STORE) // batch.n_pairs), 200)
    with tempfile.TemporaryDirectory() as scratch:
        database = Database(Path(scratch, "sample.duckdb"))
        with database.write(create=True):
            pass
        size, start = database.path.stat().st_size, time.monotonic()
        with database.write() as connection:
            results.store(connection, [batch] * n_copies)
        seconds, size = time.monotonic() - start, database.path.stat().st_size - size
    return seconds / (n_copies * batch.n_pairs), size / (n_copies * batch.n_pairs)
