"""Running a named query: checking its parameters, filling in defaults, and binding them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from phyloduck.analysis.catalog import NamedQuery, Parameter, find_query
from phyloduck.analysis.choices import (
    check_collection,
    choose_metric,
    metrics_with_values,
    warn_of_soft_polytomies,
)
from phyloduck.errors import UsageError, warn
from phyloduck.storage.database import Connection
from phyloduck.storage.frames import frame
from phyloduck.storage.lookup import find_tree

if TYPE_CHECKING:
    import polars as pl

_MOST_ROWS = 2**31


def run_query(connection: Connection, name: str, given: Mapping[str, object]) -> "pl.DataFrame":
    query = find_query(name)
    values = _bind(connection, query, given)
    answer = frame(connection, query.sql, values)
    if answer.is_empty() and {"metric", "tree"} <= {p.kind.split()[-1] for p in query.parameters}:
        warn(
            f"No pair of that tree has a value for {values['metric']}. If the tree is new, run "
            f"`phyloduck compute DB -m {values['metric']}`."
        )
    return answer


def _bind(
    connection: Connection, query: NamedQuery, given: Mapping[str, object]
) -> dict[str, object]:
    names = [parameter.name for parameter in query.parameters]
    if unknown := [key for key in given if key not in names]:
        raise UsageError(
            f"The query {query.name} has no parameter {unknown[0]!r}. It takes {', '.join(names)}."
        )
    texts = {key: str(value) for key, value in given.items() if value is not None}
    collection = texts.get("collection")
    check_collection(connection, collection)
    # One tree may be compared with a collection that it is not in.
    has_tree = any(parameter.kind == "tree" for parameter in query.parameters)
    scope = None if has_tree else collection
    if query.needs:
        choose_metric(connection, query.needs, scope)

    values: dict[str, object] = {}
    for parameter in query.parameters:
        text = texts.get(parameter.name, parameter.default)
        if parameter.kind == "limit":
            values[parameter.name] = _limit(parameter, text)
        elif parameter.kind == "tree":
            tree = given.get(parameter.name)
            values[parameter.name] = (
                _default_tree(connection, parameter.name, collection)
                if text is None
                else find_tree(connection, tree if isinstance(tree, int) else text)
            )
        elif parameter.kind == "collection":
            values[parameter.name] = text
        else:
            other = values.get("metric_a") or texts.get("metric_b")
            values[parameter.name] = metric = choose_metric(connection, text, scope, besides=other)
            if parameter.kind == "shape metric":
                warn_of_soft_polytomies(connection, metric, collection)
    return values


def _limit(parameter: Parameter, text: str | None) -> int | None:
    if text == "all":
        return None
    if text is None or not text.isdecimal() or len(text) > 18:
        raise UsageError(f"{parameter.name} is a whole number or `all`, not {text!r}.")
    return int(text) if int(text) < _MOST_ROWS else None


def _default_tree(connection: Connection, parameter: str, collection: str | None) -> int:
    """The one tree that is alone in its collection, as a species tree is; else the most central."""
    found = connection.execute(
        "SELECT min(tree_id), min(name) FROM trees GROUP BY collection "
        "HAVING count(*) = 1 AND NOT bool_or(is_network)"
    ).fetchall()
    why = "the only tree of its collection"
    if len(found) != 1 and (metric := next(metrics_with_values(connection, collection), None)):
        values = {"metric": metric, "collection": collection, "limit": 1}
        rows = connection.execute(find_query("central").sql, values).fetchall()
        found = [(tree_id, name) for tree_id, _, name, *_ in rows]
        why = f"the most central by {metric}"
    elif len(found) != 1:
        found = connection.execute("SELECT tree_id, name FROM trees ORDER BY 1 LIMIT 1").fetchall()
        why = "the first tree"
    [(tree_id, name)] = found
    warn(f"Using {name}, {why}. To choose another: --param {parameter}=TREE")
    return int(tree_id)
