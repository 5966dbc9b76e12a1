"""Checks of the metric and the collection that a user names, and defaults for those left out."""

from collections.abc import Iterator

from phyloduck.compute.registry import METRICS
from phyloduck.errors import PhyloduckError, warn
from phyloduck.kernels import metric_named
from phyloduck.storage.database import Connection
from phyloduck.storage.lookup import require_collection


def check_collection(connection: Connection, collection: str | None) -> None:
    """Refuse a collection that does not exist, and a warehouse without trees."""
    if not connection.execute("SELECT 1 FROM trees LIMIT 1").fetchall():
        raise PhyloduckError("The warehouse has no trees. Add some with `phyloduck ingest`.")
    if collection is not None:
        require_collection(connection, collection)


def _any_pair(connection: Connection, metric: str, collection: str | None, column: str) -> object:
    """One value of `column` that is not NULL among the metric's pairs, if there is any."""
    rows = connection.execute(
        f"""
        SELECT {column} FROM distances
        WHERE metric = $1 AND {column} IS NOT NULL
            AND ($2 IS NULL OR (collection_a = $2 AND collection_b = $2))
        LIMIT 1
        """,
        [metric, collection],
    ).fetchall()
    return rows[0][0] if rows else None


def _has_values(connection: Connection, metric: str, collection: str | None) -> bool:
    """Whether any pair is exact or bounded."""
    return _any_pair(connection, metric, collection, "lower_bound") is not None


def metrics_with_values(connection: Connection, collection: str | None) -> Iterator[str]:
    """In the registry's order, so `rf` is first."""
    stored = {name for (name,) in connection.execute("SELECT name FROM _metric").fetchall()}
    return (m for m in METRICS if m in stored and _has_values(connection, m, collection))


def choose_metric(
    connection: Connection,
    metric: str | None,
    collection: str | None,
    *,
    besides: object = None,
    may_be_undefined: bool = False,
) -> str:
    """`metric` if it has values; for None, the first that has any, other than `besides`.

    Otherwise the error says how to get some.
    """
    where = "" if collection is None else f" within the collection {collection!r}"
    if metric is None:
        found = next((m for m in metrics_with_values(connection, collection) if m != besides), None)
        if found is not None:
            if besides is None and found != "rf":
                warn(f"Using {found}, as no pair{where} has an rf distance.")
            return found
        if besides is not None:
            raise PhyloduckError(
                f"Only {besides} has values{where}. Add a second metric with "
                "`phyloduck compute DB -m METRIC`."
            )
        metric = "rf"
    metric_named(metric)
    if _has_values(connection, metric, collection):
        return metric
    if (reason := _any_pair(connection, metric, collection, "reason")) is not None:
        if may_be_undefined:
            return metric
        cure = " Ingest with --outgroup or --root midpoint." if "unrooted" in str(reason) else ""
        raise PhyloduckError(f"{metric} is undefined for every pair{where} ({reason}).{cure}")
    [(n_trees,)] = connection.execute(
        "SELECT count(*) FROM trees WHERE $1 IS NULL OR collection = $1", [collection]
    ).fetchall()
    if n_trees == 1:
        raise PhyloduckError(f"There is only one tree{where}, so there are no pairs.")
    raise PhyloduckError(
        f"{metric} is not computed for any pair{where}. Run `phyloduck compute DB -m {metric}`."
    )


def warn_of_soft_polytomies(connection: Connection, metric: str, collection: str | None) -> None:
    """A forest metric puts a poorly resolved tree near every other, which distorts tree space."""
    if METRICS[metric].forest in (None, "core"):
        return
    [(count,)] = connection.execute(
        "SELECT count(*) FROM trees "
        "WHERE NOT is_binary AND NOT is_network AND ($1 IS NULL OR collection = $1)",
        [collection],
    ).fetchall()
    if count:
        warn(
            f"{count:,} of the trees {'is' if count == 1 else 'are'} not binary, and {metric} "
            "takes polytomies as soft: a poorly resolved tree is close to every other and looks "
            "central. Use rf to avoid that."
        )
