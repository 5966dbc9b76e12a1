"""Filling in the distances, and seeing how far that is."""

import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from phyloduck.api.base import WarehouseBase
from phyloduck.errors import UsageError
from phyloduck.kernels import check_time_limit, metrics_named, warn_if_interpreted
from phyloduck.running.planner import demands
from phyloduck.running.pool import usable_cores
from phyloduck.running.run import (
    Progress,
    Run,
    Settings,
    forever,
    open_executor,
    sigterm_as_interrupt,
)
from phyloduck.storage import requests, run_lock, runs
from phyloduck.storage.database import Connection
from phyloduck.storage.lookup import require_collection
from phyloduck.storage.requests import Request
from phyloduck.storage.status import Status, read_status

if TYPE_CHECKING:
    from phyloduck.running.estimate import Estimate


@dataclass(frozen=True)
class ComputeReport:
    """What `compute` did. Pairs are pairs of topologies."""

    seconds: float
    computed: dict[str, int] = field(default_factory=dict)  # by metric
    estimates: list["Estimate"] = field(default_factory=list)  # of a dry run
    forgotten: list[str] = field(default_factory=list)

    @property
    def pairs_computed(self) -> int:
        return sum(self.computed.values())


class ComputeMethods(WarehouseBase):
    def compute(
        self,
        metrics: str | Iterable[str] | None = None,
        *,
        collection: str | None = None,
        against: str | None = None,
        jobs: int | None = None,
        time_limit: float = 10.0,
        retry: bool = False,
        dry_run: bool = False,
        scheduler: str | None = None,
        forget: bool = False,
        progress: Callable[[Progress], None] | None = None,
    ) -> ComputeReport:
        """Work out the pairs that are requested and missing, committing them as they come.

        `metrics`, `collection` and `against` make a request, which the warehouse remembers and
        `forget` drops. Without them, every remembered request is carried on; if there is none,
        the default metrics are requested for all pairs.

        `time_limit` is in seconds for each pair of a forest metric, and `retry` takes up the pairs
        that reached it before. `dry_run` stores nothing, and estimates time and disk. `scheduler`
        is the address of a Dask cluster to use in place of `jobs` local processes.
        """
        asked = requests_for(metrics, collection, against)
        settings = settings_for(jobs, time_limit, retry, scheduler, progress)
        if not forget:
            return self._compute(asked, settings, dry_run)
        if dry_run or retry:
            raise UsageError("--forget computes nothing, so it takes no --dry-run or --retry.")
        with self._database.write() as connection:
            requests.forget(connection, asked or [Request()])
        return ComputeReport(0.0, forgotten=list(map(str, asked or [Request()])))

    def status(self) -> Status:
        """The collections, and for each metric how many pairs are settled or pending."""
        with self._database.read() as connection:
            return read_status(connection)

    def _compute(self, asked: list[Request], settings: Settings, dry_run: bool) -> ComputeReport:
        warn_if_interpreted()
        start = time.monotonic()
        estimates = self._estimate(asked, settings) if dry_run else []
        computed = {} if dry_run else self._run(asked, settings)
        return ComputeReport(time.monotonic() - start, computed, estimates)

    def _run(self, asked: list[Request], settings: Settings) -> dict[str, int]:
        database = self._database
        database.require()
        with sigterm_as_interrupt(), ExitStack() as stack:
            with database.explaining_errors():
                stack.enter_context(run_lock.held(self.path))
            executor = stack.enter_context(closing(open_executor(settings)))
            with database.write(patience=forever) as connection:
                runs.mark_interrupted(connection)
                run = _plan(connection, asked, settings)
                run_id = runs.start(connection, "compute", run.started)
                if not run.has_work:
                    runs.finish(connection, run_id, "finished")
            if run.has_work:
                run.carry_out(database, run_id, executor)
        return dict(run.computed)

    def _estimate(self, asked: list[Request], settings: Settings) -> list["Estimate"]:
        from phyloduck.running.estimate import estimate_run

        with self._database.write(commit=False) as connection:
            run = _plan(connection, asked, settings)
        return estimate_run(run)


def requests_for(
    metrics: str | Iterable[str] | None, collection: str | None, against: str | None
) -> list[Request]:
    """The requests that these arguments make; none if all are left out."""
    named = metrics_named(metrics)
    if against is not None and against == collection:
        against = None
    if not named:
        return (
            [] if collection is None and against is None else [Request(None, collection, against)]
        )
    return [Request(metric.name, collection, against) for metric in named]


def settings_for(
    jobs: int | None,
    time_limit: float,
    retry: bool,
    scheduler: str | None,
    progress: Callable[[Progress], None] | None,
) -> Settings:
    check_time_limit(time_limit)
    if jobs is not None and jobs < 1:
        raise UsageError(f"--jobs must be 1 or more, not {jobs}.")
    return Settings(jobs or usable_cores(), float(time_limit), retry, scheduler, progress)


def _plan(connection: Connection, asked: list[Request], settings: Settings) -> Run:
    for name in {name for request in asked for name in (request.collection, request.against)}:
        if name is not None:
            require_collection(connection, name)
    requests.register_metrics(connection)
    if settings.carry_on or not asked:
        asked = [*asked, *requests.stored(connection)]
    ids = requests.remember(connection, asked or [Request()])
    return Run(connection, demands(connection, ids), settings)
