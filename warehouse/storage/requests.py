"""What the warehouse has been asked to keep computed, and the metrics that it knows."""

from dataclasses import astuple, dataclass

from phyloduck.compute.registry import KINDS, METRICS, default_metrics
from phyloduck.errors import PhyloduckError
from phyloduck.storage.database import Connection


@dataclass(frozen=True)
class Request:
    """A metric (None: the defaults) and a scope."""

    metric: str | None = None
    collection: str | None = None
    against: str | None = None

    def __str__(self) -> str:
        if self.against is not None:
            scope = f"{self.collection or 'the other collections'} against {self.against}"
        else:
            scope = "all pairs" + (f" in {self.collection}" if self.collection else "")
        return f"{self.metric or 'the defaults'} on {scope}"


def stored(connection: Connection) -> dict[Request, int]:
    """Each request and its id."""
    rows = connection.execute(
        "SELECT request_id, metric, collection, against FROM _request ORDER BY request_id"
    ).fetchall()
    return {Request(*request): request_id for request_id, *request in rows}


def remember(connection: Connection, requests: list[Request]) -> list[int]:
    """Store the requests that are new, and give the ids of all."""
    known = stored(connection)
    for request in requests:
        if request not in known:
            known[request] = max(known.values(), default=0) + 1
            row = [known[request], *astuple(request)]
            connection.execute("INSERT INTO _request VALUES (?, ?, ?, ?)", row)
    return [known[request] for request in requests]


def forget(connection: Connection, requests: list[Request]) -> None:
    known = stored(connection)
    for request in requests:
        if request not in known:
            raise PhyloduckError(
                f"There is no request for {request}, so nothing was forgotten. Repeat the options "
                f"that made one of these: {'; '.join(map(str, known)) or 'there are none'}."
            )
        connection.execute("DELETE FROM _request WHERE request_id = ?", [known[request]])


def register_metrics(connection: Connection) -> None:
    """Bring `_metric` up to the registry, dropping what an older kernel computed."""
    rows = connection.execute("SELECT name, metric_id, version, default_for FROM _metric")
    known = {name: rest for name, *rest in rows.fetchall()}
    next_id = 1 + max((metric_id for metric_id, _, _ in known.values()), default=-1)
    for name, metric in METRICS.items():
        default_for = sum(
            1 << (4 * a + b) for a in KINDS for b in KINDS if name in default_metrics(a, b)
        )
        if name not in known:
            row = [next_id, name, metric.version, default_for]
            connection.execute("INSERT INTO _metric VALUES (?, ?, ?, ?)", row)
            next_id += 1
            continue
        metric_id, version, stored_default = known[name]
        if version > metric.version:
            raise PhyloduckError(
                f"The stored {name} results come from a newer phyloduck. Upgrade to add to them."
            )
        if version < metric.version:
            for table in ("_result", "_forest", "_coverage"):
                connection.execute(f"DELETE FROM {table} WHERE metric_id = ?", [metric_id])
        if (version, stored_default) != (metric.version, default_for):
            connection.execute(
                "UPDATE _metric SET version = ?, default_for = ? WHERE metric_id = ?",
                [metric.version, default_for, metric_id],
            )
