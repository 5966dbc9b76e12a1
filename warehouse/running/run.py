"""One run of `compute`: every pair gets a small budget, then the hard ones get the whole."""

import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from phyloduck.compute.tile import BOUNDED, FIRST_PASS, KILLED_WORKERS, UNCOUNTED
from phyloduck.running.jobs import Stage
from phyloduck.running.planner import Demand, Work
from phyloduck.running.pool import LocalPool, usable_cores
from phyloduck.running.scheduler import Executor, Scheduler
from phyloduck.running.tasks import Batch
from phyloduck.running.writer import Writer
from phyloduck.storage import coverage, runs, topologies
from phyloduck.storage.database import Connection, Database

FIRST_PASS_SECONDS = 0.25
UNFINISHED = (BOUNDED + FIRST_PASS, UNCOUNTED + FIRST_PASS)
GIVEN_UP = (BOUNDED, UNCOUNTED, KILLED_WORKERS)


@dataclass(frozen=True)
class Progress:
    """How far one pass of one metric is, in pairs of topologies."""

    metric: str
    is_second_pass: bool
    done: int
    total: int
    seconds: float


@dataclass(frozen=True)
class Settings:
    jobs: int
    time_limit: float
    retry: bool
    scheduler: str | None
    progress: Callable[[Progress], None] | None
    carry_on: bool = False  # with the remembered requests, besides a new one


def forever(_waited: float) -> bool:
    return True


def missing_work(connection: Connection, demands: list[Demand], time_limit: float) -> list[Work]:
    """The pairs with no result yet."""
    works = []
    for demand in demands:
        is_first_pass = demand.metric.forest is not None and time_limit > FIRST_PASS_SECONDS
        budget = FIRST_PASS_SECONDS if is_first_pass else time_limit
        stage = Stage(demand.metric.name, demand.metric_id, budget, is_first_pass)
        works.append(Work(stage, demand, coverage.stored(connection, demand.metric_id)))
    return [work for work in works if work.n_pairs]


def unfinished_work(
    connection: Connection, demands: list[Demand], settings: Settings
) -> list[Work]:
    """The pairs that have had the small budget only; with `retry`, all that are unsettled."""
    works = []
    for demand in demands:
        if demand.metric.forest is not None or settings.retry:
            outcomes = UNFINISHED + GIVEN_UP if settings.retry else UNFINISHED
            marked = coverage.with_outcome(connection, demand.metric_id, outcomes)
            stage = Stage(demand.metric.name, demand.metric_id, settings.time_limit, replaces=True)
            works.append(Work(stage, demand, marked))
    return [work for work in works if work.n_pairs]


@contextmanager
def sigterm_as_interrupt() -> Iterator[None]:
    """Treat SIGTERM like Ctrl-C, unless the program has its own plans for it."""
    is_ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    )
    if is_ours:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        if is_ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def open_executor(settings: Settings) -> Executor:
    if settings.scheduler is None:
        return LocalPool(settings.jobs)
    from phyloduck.running.cluster import Cluster

    return Cluster(settings.scheduler)


class Run:
    """The work of one `compute`, planned while its caller holds the file."""

    def __init__(self, connection: Connection, demands: list[Demand], settings: Settings) -> None:
        self.demands, self.settings, self.started = demands, settings, runs.now()
        self.missing = missing_work(connection, demands, settings.time_limit)
        self.unfinished = unfinished_work(connection, demands, settings)
        self.has_work = bool(self.missing or self.unfinished)
        self.topologies = topologies.load(connection) if self.has_work else {}
        self.computed: Counter[str] = Counter()
        self.n_unfinished = 0

    def carry_out(self, database: Database, run_id: int, executor: Executor) -> None:
        writer = Writer(database, run_id, self.started, min(self.settings.jobs, usable_cores()))
        try:
            with closing(executor):  # early, so that the last commit has the cores
                scheduler = Scheduler(executor, self.topologies)
                self._pass(scheduler, self.missing, writer)
                if self.n_unfinished:
                    writer.flush()
                    with database.read(patience=forever) as connection:
                        self.unfinished = unfinished_work(connection, self.demands, self.settings)
                self._pass(scheduler, self.unfinished, writer)
            writer.close("finished")
        except BaseException as error:
            writer.close("interrupted" if isinstance(error, KeyboardInterrupt) else "failed")
            raise

    def _pass(self, scheduler: Scheduler, works: list[Work], writer: Writer) -> None:
        done: Counter[Stage] = Counter()
        waiting, since = list(works), time.monotonic()

        def deliver(stage: Stage, batch: Batch) -> None:
            done[stage] += batch.n_pairs
            self.computed[stage.name] += batch.n_pairs - batch.n_unfinished
            self.n_unfinished += batch.n_unfinished
            writer.add(batch)

        def tick() -> None:
            nonlocal since
            writer.check()
            while waiting and self.settings.progress:
                stage, total, now = waiting[0].stage, waiting[0].n_pairs, time.monotonic()
                name = stage.name
                self.settings.progress(
                    Progress(name, stage.replaces, done[stage], total, now - since)
                )
                if done[stage] < total:
                    break
                since = now
                del waiting[0]

        scheduler.run(works, deliver, tick)
        tick()
