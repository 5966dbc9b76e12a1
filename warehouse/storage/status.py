"""How much of what was requested is computed."""

from dataclasses import dataclass

from phyloduck.compute.tile import BOUNDED, EXACT, FIRST_PASS, REASONS, UNCOUNTED, UNDEFINED
from phyloduck.running.planner import demands
from phyloduck.storage import coverage, requests, runs
from phyloduck.storage.database import Connection


@dataclass(frozen=True)
class CollectionStatus:
    collection: str
    trees: int  # networks included
    topologies: int
    unrooted: int
    networks: int


@dataclass(frozen=True)
class MetricStatus:
    """Counts of requested pairs of trees."""

    metric: str
    exact: int
    bounded: int
    undefined: int
    pending: int
    unfinished: int  # of the exact and bounded: those that a plain `compute` gives more time
    uncounted: int  # of the exact: core MAFs whose MAFs are not counted
    reasons: dict[str, int]  # of the undefined


@dataclass(frozen=True)
class Status:
    collections: list[CollectionStatus]
    metrics: list[MetricStatus]
    requests: list[str]
    n_taxa: int
    is_running: bool


def read_status(connection: Connection) -> Status:
    collections = connection.execute("""
        SELECT
            collection, count(*), count(DISTINCT topology_id), count(*) FILTER (NOT is_rooted),
            count(*) FILTER (is_network)
        FROM trees GROUP BY collection ORDER BY collection
    """).fetchall()
    [(n_taxa,)] = connection.execute("SELECT count(*) FROM taxa").fetchall()
    # The exact pairs are what is left over, so that their rows need not be read.
    tallies = connection.execute(
        f"SELECT metric, outcome, count(*) FROM _tree_result WHERE outcome > {EXACT} GROUP BY ALL"
    ).fetchall()
    asked = requests.stored(connection)
    metrics = []
    for demand in demands(connection, list(asked.values())):
        name = demand.metric.name
        tally = {outcome: n for metric, outcome, n in tallies if metric == name}
        pending = demand.n_pending(coverage.stored(connection, demand.metric_id))
        metrics.append(_metric_status(name, demand.n_tree_pairs, pending, tally))
    return Status(
        [CollectionStatus(*row) for row in collections],
        metrics,
        list(map(str, asked)),
        n_taxa,
        runs.any_running(connection),
    )


def _metric_status(name: str, n_pairs: int, pending: int, tally: dict[int, int]) -> MetricStatus:
    def count(*outcomes: int) -> int:
        return sum(tally.get(outcome, 0) for outcome in outcomes)

    reasons = {REASONS[outcome]: n for outcome, n in sorted(tally.items()) if outcome >= UNDEFINED}
    undefined = sum(reasons.values())
    bounded = count(BOUNDED, BOUNDED + FIRST_PASS)
    return MetricStatus(
        name,
        n_pairs - pending - bounded - undefined,
        bounded,
        undefined,
        pending,
        count(BOUNDED + FIRST_PASS, UNCOUNTED + FIRST_PASS),
        count(UNCOUNTED, UNCOUNTED + FIRST_PASS),
        reasons,
    )
