"""The `compute` and `run` commands."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phyloduck.cli.options import DB, Metrics, TimeLimit, open_warehouse
from phyloduck.cli.output import print_rows, printable
from phyloduck.cli.progress import ProgressLine, duration
from phyloduck.cli.tables import print_status
from phyloduck.cli.trees import Files, with_ingest_options
from phyloduck.ingest.options import IngestOptions

if TYPE_CHECKING:
    from phyloduck.api.computing import ComputeReport
    from phyloduck.storage.status import Status

Against = Annotated[
    str | None,
    typer.Option(
        metavar="COLLECTION", help="Instead, the pairs between those trees and this collection's."
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", metavar="N", help="Worker processes. Default: all cores."),
]
Retry = Annotated[
    bool, typer.Option("--retry", help="Take up pairs that ran out of time or were set aside.")
]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Compute nothing; estimate time and disk from a sample.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster: tcp://HOST:8786.")
]


@with_ingest_options
def run(
    db: DB,
    files: Files,
    metrics: Metrics = None,
    collection: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Put the trees in this collection, and ask for the pairs within it.",
        ),
    ] = None,
    against: Against = None,
    jobs: Jobs = None,
    time_limit: TimeLimit = 10.0,
    retry: Retry = False,
    dry_run: DryRun = False,
    scheduler: Scheduler = None,
    *,
    options: IngestOptions,
) -> None:
    """Ingest trees, compute what is missing, and say what to try next.

    Run it again when the files change: only new pairs are computed, and the ingest options that
    you leave out keep their values. With --dry-run the trees are still ingested.

    \b
    Examples:
      phyloduck run study.duckdb genes.nwk
      phyloduck run study.duckdb genes/ --outgroup Chicken -m rf -m rspr
    """
    report = open_warehouse(db).run(
        files,
        metrics,
        collection=collection,
        against=against,
        jobs=jobs,
        time_limit=time_limit,
        retry=retry,
        dry_run=dry_run,
        scheduler=scheduler,
        progress=ProgressLine(),
        on_ingest=lambda ingested: print(*ingested.summary(), sep="\n", flush=True),
        **options.given(),
    )
    print_report(report.compute)
    if not dry_run:
        print()
        print_status(report.status)
        print_next_steps(db, report.status)


def print_next_steps(db: Path, status: "Status") -> None:
    exact = [metric.metric for metric in status.metrics if metric.exact]
    if not exact:
        return
    name = shlex.quote(str(db))
    metric = "" if "rf" in exact else f" --param metric={exact[0]}"
    steps = {f"query {name} outliers{metric}": "which trees disagree with the rest"}
    if "core_maf" in exact:
        steps[f"query {name} moving_taxa"] = "which taxa move"
    steps[f"report {name} -o report.html"] = "one page of figures and tables"
    steps[f'sql {name} "from distances limit 10"'] = "the distances themselves"
    print("\nTry next:")
    for step, purpose in steps.items():
        print(f"  phyloduck {step:{max(map(len, steps))}}  # {purpose}")


def compute(
    db: DB,
    metrics: Metrics = None,
    collection: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only the pairs within this collection.")
    ] = None,
    against: Against = None,
    jobs: Jobs = None,
    time_limit: TimeLimit = 10.0,
    retry: Retry = False,
    dry_run: DryRun = False,
    scheduler: Scheduler = None,
    forget: Annotated[
        bool,
        typer.Option("--forget", help="Drop the request that -m, --collection and --against name."),
    ] = False,
) -> None:
    """Work out the distances that are missing.

    The warehouse remembers what you ask for, and a bare `compute` carries on with all of it, new
    trees included. The first bare one asks for the default metrics on all pairs. Ctrl-C keeps
    what is finished.

    \b
    Examples:
      phyloduck compute study.duckdb
      phyloduck compute study.duckdb -m hybridization --collection genes --against species
    """
    report = open_warehouse(db).compute(
        metrics,
        collection=collection,
        against=against,
        jobs=jobs,
        time_limit=time_limit,
        retry=retry,
        dry_run=dry_run,
        scheduler=scheduler,
        forget=forget,
        progress=ProgressLine(),
    )
    print_report(report)


def _size(n_bytes: float) -> str:
    return f"{n_bytes / 1e9:.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:.1f} MB"


def print_report(report: "ComputeReport") -> None:
    if report.forgotten:
        print(printable(f"Forgot {'; '.join(report.forgotten)}. Asking again costs no new work."))
    elif report.estimates:
        rows = [[e.metric, e.pairs, duration(e.seconds), _size(e.bytes)] for e in report.estimates]
        print_rows(["metric", "pairs", "time", "disk"], rows)
        seconds = sum(estimate.seconds for estimate in report.estimates)
        size = sum(estimate.bytes for estimate in report.estimates)
        print(f"About {duration(seconds)} and {_size(size)}, by a sample. No result was stored.")
    elif report.pairs_computed:
        print(f"Computed {report.pairs_computed:,} distances in {duration(report.seconds)}.")
    else:
        print("Nothing to compute: all that this command asks for is stored.")
