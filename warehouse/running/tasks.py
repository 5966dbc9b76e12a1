"""What a worker is sent, what it does, and what it sends back. It needs numpy alone."""

import time
import zlib
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phyloduck.compute import tile as outcomes
from phyloduck.compute.screening import Results, run_tile, shared_taxa
from phyloduck.compute.tile import Forests, Tile, Topology
from phyloduck.running.jobs import SIDE, Job

TILE_SECONDS = 1.0  # a tile hands back what it has after about this long


@dataclass(frozen=True, eq=False)
class Ragged:
    """A column of lists: row i is `values[offsets[i]:offsets[i + 1]]`, or NULL if not valid."""

    offsets: NDArray[np.int32]
    values: NDArray[Any]
    is_valid: NDArray[np.bool_] | None = None

    @staticmethod
    def of(rows: list[NDArray[np.int32]]) -> "Ragged":
        return Ragged(_offsets(np.array([len(row) for row in rows])), np.concatenate(rows))

    def rows(self) -> list[NDArray[Any]]:
        return [self.values[start:end] for start, end in pairwise(self.offsets.tolist())]


@dataclass(frozen=True, eq=False)
class Nullable:
    """A column of numbers that is NULL where not valid."""

    values: NDArray[Any]
    is_valid: NDArray[np.bool_]


Column = NDArray[Any] | Ragged | Nullable | list[str | None]


class PackedTopologies:
    """Topologies in a few flat arrays, which pickle many times faster than the objects do."""

    def __init__(self, trees: list[Topology]) -> None:
        self.codes = Ragged.of([tree.code for tree in trees])
        self.taxa = Ragged.of([tree.taxa for tree in trees])
        self.flags = [(t.is_rooted, t.is_binary, t.is_network, t.has_repeats) for t in trees]

    def unpack(self) -> list[Topology]:
        parts = zip(self.codes.rows(), self.taxa.rows(), self.flags, strict=True)
        return [Topology(code, taxa, *flags) for code, taxa, flags in parts]


class Task:
    """A job and its trees: all that a worker needs, so workers share no files."""

    def __init__(self, job: Job, topologies: dict[int, Topology]) -> None:
        self.job = job
        self.rows = PackedTopologies([topologies[i] for i in job.rows.tolist()])
        self.columns = PackedTopologies([topologies[j] for j in job.columns.tolist()])

    def tile(self) -> Tile:
        trees = self.rows.unpack(), self.columns.unpack()
        return Tile(*trees, self.job.wanted, self.job.stage.time_limit, TILE_SECONDS)


@dataclass(frozen=True, eq=False)
class Batch:
    """A finished tile, as columns for `_result` and `_forest`."""

    metric_id: int
    replaces: bool
    block: tuple[int, int]
    packed_bits: bytes  # its pairs within the block, for `_coverage`
    results: dict[str, Any]
    forests: dict[str, Any]
    left: NDArray[np.bool_] | None  # the job's cells that were not reached
    n_unfinished: int  # pairs that had the small budget only, and need more
    seconds: float

    @property
    def n_pairs(self) -> int:
        return len(self.results["outcome"])

    @property
    def n_cells(self) -> int:
        """A measure of its size in memory, and of the work to store it."""
        return self.n_pairs + (len(self.forests["components"].values) // 2 if self.forests else 0)

    def bits(self) -> NDArray[np.uint8]:
        return np.frombuffer(zlib.decompress(self.packed_bits), dtype=np.uint8)


def perform(task: Task) -> Batch:
    """The one function that every kind of worker runs."""
    start = time.monotonic()
    results = run_tile(task.job.stage.metric, task.tile())
    return _to_batch(task, results, time.monotonic() - start)


def set_aside(task: Task) -> Batch:
    """The result for pairs that no worker survives."""
    tile, n = task.tile(), task.job.n_pairs
    shared = shared_taxa(tile.rows, tile.columns)[tile.wanted]
    outcome, zeros = np.full(n, outcomes.KILLED_WORKERS, np.uint8), np.zeros(n, np.int64)
    results = Results(tile.wanted, shared, outcome, zeros, zeros, zeros, np.zeros(n, bool), None)
    return _to_batch(task, results, 0.0)


def _offsets(sizes: NDArray[Any]) -> NDArray[np.int32]:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)


def _narrow(values: NDArray[Any]) -> NDArray[Any]:
    """The same non-negative numbers in the smallest signed type, to travel and wait in."""
    return values.astype(np.min_scalar_type(-1 - int(values.max(initial=0))))


def _to_batch(task: Task, results: Results, seconds: float) -> Batch:
    job, done, outcome = task.job, results.done, results.outcome
    in_row = np.count_nonzero(done, axis=1)
    a = np.repeat(_narrow(job.rows), in_row)
    b = np.broadcast_to(_narrow(job.columns), done.shape)[done]
    forests = {}
    if results.forests:
        lacks_taxa = results.shared_taxa < np.repeat(np.diff(task.rows.taxa.offsets), in_row)
        forests = _forest_columns(results, a, b, lacks_taxa)
    n_unfinished = 0
    if job.stage.is_first_pass:
        unfinished = (outcome == outcomes.BOUNDED) | (outcome == outcomes.UNCOUNTED)
        outcome = outcome + unfinished.astype(np.uint8) * np.uint8(outcomes.FIRST_PASS)
        n_unfinished = int(unfinished.sum())
    columns = {
        "topology_a": a,
        "topology_b": b,
        "shared_taxa": _narrow(results.shared_taxa),
        "outcome": outcome,
        "upper_bound": _narrow(results.upper),
        "gap": _narrow(results.upper - results.lower),
        "scale": _narrow(results.scale),
    }
    lines = np.zeros((len(job.rows), SIDE), dtype=bool)
    lines[:, job.columns % SIDE] = done
    bits = np.zeros((SIDE, SIDE // 8), dtype=np.uint8)
    bits[job.rows % SIDE] = np.packbits(lines, axis=1)
    return Batch(
        job.stage.metric_id,
        job.stage.replaces,
        (int(job.rows[0]) // SIDE, int(job.columns[0]) // SIDE),
        zlib.compress(bits.tobytes(), 1),
        columns,
        forests,
        job.wanted & ~done if len(a) < job.n_pairs else None,
        n_unfinished,
        seconds,
    )


def _forest_columns(
    results: Results, a: NDArray[Any], b: NDArray[Any], lacks_taxa: NDArray[np.bool_]
) -> dict[str, Any]:
    """The taxa are listed only for a pair that `lacks_taxa` of its first tree."""
    forests = results.forests
    assert forests is not None
    outcome = results.outcome[results.solved]
    keep = outcome < outcomes.UNDEFINED
    if not keep.any():
        return {}
    sizes = np.diff(forests.offsets)
    offsets, is_listed = _offsets(sizes[keep]), keep & lacks_taxa[results.solved]
    listed = _narrow(forests.taxa[np.repeat(is_listed, sizes)])
    keep_leaf = np.repeat(keep, sizes)
    columns: dict[str, Any] = {
        "topology_a": a[results.solved][keep],
        "topology_b": b[results.solved][keep],
        "taxa": Ragged(_offsets((sizes * is_listed)[keep]), listed, is_listed[keep]),
        "components": Ragged(offsets, _narrow(forests.components[keep_leaf])),
    }
    kept = np.flatnonzero(keep).tolist()
    for name, roots in (("root_a", forests.row_roots), ("root_b", forests.column_roots)):
        if roots is not None:
            columns[name] = Ragged.of([np.array(roots[i], dtype=np.int32) for i in kept])
    if forests.rspr is not None and forests.n_mafs is not None:
        assert forests.moved_shares is not None
        ends = outcome.tolist()
        is_counted, is_exact = outcome[keep] == outcomes.EXACT, outcome[keep] != outcomes.BOUNDED
        columns["group_sizes"] = Ragged(offsets, _narrow(_group_sizes(forests)[keep_leaf]))
        columns["moved_shares"] = Ragged(offsets, forests.moved_shares[keep_leaf], is_counted)
        columns["rspr"] = Nullable(np.array(forests.rspr)[keep], is_exact)
        # Through Decimal, since str() refuses an integer of more than 4,300 digits.
        columns["n_mafs"] = [
            str(Decimal(forests.n_mafs[i] or 0)) if ends[i] == outcomes.EXACT else None
            for i in kept
        ]
    return columns


def _group_sizes(forests: Forests) -> NDArray[np.intp]:
    """For each leaf, the number of leaves in its component."""
    sizes = np.diff(forests.offsets)
    # A forest on n leaves has at most n + 1 components, so these numbers never meet.
    group = np.repeat(forests.offsets[:-1] + np.arange(len(sizes)), sizes) + forests.components
    return np.bincount(group)[group]
