"""The `Warehouse` class, put together from its groups of methods."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from phyloduck.api.analysis import AnalysisMethods
from phyloduck.api.computing import ComputeMethods, ComputeReport, requests_for, settings_for
from phyloduck.api.figures import FigureMethods
from phyloduck.api.forests import ForestMethods
from phyloduck.api.supertrees import SupertreeMethods
from phyloduck.api.tables import TableMethods
from phyloduck.api.trees import Files, TreeMethods
from phyloduck.ingest.report import IngestReport
from phyloduck.running.run import Progress
from phyloduck.storage.lookup import require_collection
from phyloduck.storage.status import Status


@dataclass(frozen=True)
class RunReport:
    ingest: IngestReport
    compute: ComputeReport
    status: Status


class Warehouse(
    AnalysisMethods,
    FigureMethods,
    ForestMethods,
    SupertreeMethods,
    TreeMethods,
    ComputeMethods,
    TableMethods,
):
    """Trees, networks and their distances, in one DuckDB file.

    The first `ingest` makes the file. Each method opens it for as long as it needs, so an idle
    `Warehouse` blocks nobody, and closing one is optional.
    """

    def run(
        self,
        files: Files,
        metrics: str | Iterable[str] | None = None,
        *,
        collection: str | None = None,
        against: str | None = None,
        jobs: int | None = None,
        time_limit: float = 10.0,
        retry: bool = False,
        dry_run: bool = False,
        scheduler: str | None = None,
        progress: Callable[[Progress], None] | None = None,
        on_ingest: Callable[[IngestReport], None] | None = None,
        **options: Any,
    ) -> RunReport:
        """`ingest` with `options`, then `compute`. `on_ingest` is called in between.

        Unless `metrics` are named, the new trees are computed for every remembered request too.
        """
        # Both raise on bad arguments, before anything is stored.
        asked = requests_for(metrics, collection, against)
        settings = settings_for(jobs, time_limit, retry, scheduler, progress)
        settings = replace(settings, carry_on=not metrics)
        target = "default" if collection is None else collection
        if against is not None and against != target:
            with self._database.read() as connection:
                require_collection(connection, against)
        ingested = self.ingest(files, target, **options)
        if on_ingest is not None:
            on_ingest(ingested)
        return RunReport(ingested, self._compute(asked, settings, dry_run), self.status())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """For symmetry with other databases: no connection outlives a method."""

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r})"
