"""Cuts the work into tiles of about the right cost, and keeps the workers supplied with them."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from phyloduck.compute.tile import Topology
from phyloduck.errors import PhyloduckError, warn
from phyloduck.running import tasks
from phyloduck.running.jobs import Job, Stage
from phyloduck.running.planner import Work
from phyloduck.running.tasks import TILE_SECONDS, Batch, Task

FIRST_SEARCH_TILE = 8192  # pairs, until some have been timed; a tile hands back what is too much
MAX_TILE_LEAVES = 2_000_000  # over all the forests of a tile
TRIES_ALONE = 3  # failures of a tile of one pair before it is set aside
MAX_SET_ASIDE_IN_A_ROW = 50  # more means that the fault is not the pairs'


@dataclass(frozen=True)
class Failure:
    """A worker died or raised."""

    cause: str


class Executor(Protocol):
    """Somewhere to run tasks."""

    def size(self) -> int:
        """How many tasks to have under way at once."""

    def submit(self, task: Task) -> None: ...

    def collect(self, timeout: float) -> list[tuple[Task, Batch | Failure]]:
        """The tasks that have ended, waiting up to `timeout` seconds for one."""

    def close(self) -> None:
        """Abandon what is under way, at once."""


class _Queue:
    """One stage's jobs, and the size of tile that suits them so far."""

    def __init__(self, work: Work, most_taxa: int) -> None:
        self.fresh: Iterator[Job] = work.jobs()
        self.cut: list[Job] = []
        self.n_waiting = work.n_pairs
        is_search = work.stage.metric.forest is not None
        self.largest = max(1, MAX_TILE_LEAVES // most_taxa) if is_search else work.n_pairs
        self.tile_pairs = min(FIRST_SEARCH_TILE, self.largest) if is_search else self.largest
        self.is_search = is_search
        self.n_pairs = work.n_pairs

    def take(self, n_workers: int) -> Job:
        job = self.cut.pop() if self.cut else next(self.fresh)
        size = self.tile_pairs
        if n_workers > 1:
            # Searches cost the same in any tile, so theirs shrink towards the end and the workers
            # finish together. Counts share work between pairs, and keep theirs large.
            share = (self.n_waiting if self.is_search else self.n_pairs) // n_workers
            size = min(size, max(share, size // 16) if self.is_search else share)
        while job.n_pairs > max(size, 1):
            job, rest = job.halves()
            self.cut.append(rest)
        self.n_waiting -= job.n_pairs
        return job

    def put_back(self, *jobs: Job) -> None:
        self.cut += jobs
        self.n_waiting += sum(job.n_pairs for job in jobs)

    def learn(self, batch: Batch) -> None:
        fits = int(batch.n_pairs * TILE_SECONDS / max(batch.seconds, 1e-3))
        if batch.left is not None:
            self.tile_pairs = max(fits, batch.n_pairs)
        else:
            self.tile_pairs = max(self.tile_pairs, min(fits, 8 * batch.n_pairs, self.largest))


class Scheduler:
    """Runs stages on an executor. A tile that fails is halved until the pair at fault is alone."""

    def __init__(self, executor: Executor, topologies: dict[int, Topology]) -> None:
        self.executor = executor
        self.topologies = topologies
        self.most_taxa = max((len(tree.taxa) for tree in topologies.values()), default=1)
        self.set_aside_in_a_row = 0

    def run(
        self, works: list[Work], deliver: Callable[[Stage, Batch], None], tick: Callable[[], None]
    ) -> None:
        """Hand each finished tile to `deliver`, and call `tick` several times a second."""
        queues = {work.stage: _Queue(work, self.most_taxa) for work in works}
        finished: deque[tuple[Stage, Batch]] = deque()
        n_running = 0
        while True:
            size = self.executor.size()
            for queue in queues.values():
                while queue.n_waiting and n_running < size:
                    self.executor.submit(Task(queue.take(size), self.topologies))
                    n_running += 1
            # Only now, so that the workers are busy if the writer makes us wait.
            while finished:
                deliver(*finished.popleft())
            if not n_running:
                return
            tick()
            for task, end in self.executor.collect(timeout=0.2):
                n_running -= 1
                if batch := self._settle(task, end, queues[task.job.stage]):
                    finished.append((task.job.stage, batch))

    def _settle(self, task: Task, end: Batch | Failure, queue: _Queue) -> Batch | None:
        job = task.job
        if isinstance(end, Batch):
            self.set_aside_in_a_row = 0
            queue.learn(end)
            if end.left is not None:
                queue.put_back(job.only(end.left))
            return end
        if job.n_pairs > 1:
            queue.put_back(*job.halves())
            return None
        if job.failures + 1 < TRIES_ALONE:
            queue.put_back(replace(job, failures=job.failures + 1))
            return None
        self.set_aside_in_a_row += 1
        if self.set_aside_in_a_row > MAX_SET_ASIDE_IN_A_ROW:
            raise PhyloduckError(
                f"Every tile fails, so the run stopped; what it finished is stored. {end.cause}\n"
                "When that is mended, `phyloduck compute --retry` carries on."
            )
        warn(
            f"{job.stage.name} for topologies {job.rows[0]} and {job.columns[0]} failed "
            f"{TRIES_ALONE} times and is set aside; `compute --retry` tries again. {end.cause}"
        )
        return tasks.set_aside(task)
