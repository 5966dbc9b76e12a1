"""One metric's distances as a square array."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phyloduck.errors import UsageError
from phyloduck.storage.database import Connection

MISSING = -1
_BATCH_ROWS = 1 << 20
_COLUMNS = {
    None: ("distance", "normalized"),
    "lower": ("lower_bound", "normalized_lower"),
    "upper": ("upper_bound", "normalized_upper"),
}


@dataclass(frozen=True)
class Matrix:
    """Trees in the order of their ids, and the distances between them.

    `values` is symmetric, 0 on the diagonal and `MISSING` where a pair has no value. Raw
    distances are integers, as a float would round the triplet counts of huge trees.
    """

    metric: str
    tree_ids: list[int]
    collections: list[str]
    names: list[str]
    values: NDArray[Any]
    bounded: int  # these three count the pairs that are missing, by cause
    undefined: int
    pending: int

    def labels(self) -> list[str]:
        return tree_labels(self.tree_ids, self.collections, self.names)

    def describe_missing(self) -> str:
        """A sentence on the missing pairs, with the cure for each cause; empty if none is."""
        causes = [
            f"{count:,} {cause}"
            for count, cause in (
                (self.bounded, "bounded (--use-bound lower or upper fills those in)"),
                (self.undefined, "undefined (`phyloduck status DB` says why)"),
                (self.pending, f"not computed (run `phyloduck compute DB -m {self.metric}`)"),
            )
            if count
        ]
        n = len(self.names)
        missing = self.bounded + self.undefined + self.pending
        start = f"{missing:,} of {n * (n - 1) // 2:,} pairs have no {self.metric} distance"
        return f"{start}: {'; '.join(causes)}." if causes else ""


def tree_labels(tree_ids: list[int], collections: list[str], names: list[str]) -> list[str]:
    """A one-line label for each tree, unique even to a program that ignores case."""
    prefixed = [f"{c}/{name}" for c, name in zip(collections, names, strict=True)]
    short, longer = ([" ".join(text.split()) for text in texts] for texts in (names, prefixed))
    return unique_labels(short, longer, tree_ids)


def unique_labels(labels: list[str], longer: list[str], tree_ids: list[int]) -> list[str]:
    """`labels`, where namesakes take their `longer` form, and then their id if need be."""

    def clashes(texts: list[str]) -> list[bool]:
        keys = [text.casefold().replace("_", " ") for text in texts]
        counts = Counter(keys)
        return [counts[key] > 1 or not key for key in keys]

    labels = [longer[i] if clash else labels[i] for i, clash in enumerate(clashes(labels))]
    while any(clashing := clashes(labels)):
        labels = [f"{x}#{tree_ids[i]}" if clashing[i] else x for i, x in enumerate(labels)]
    return labels


def load_matrix(
    connection: Connection,
    metric: str,
    collection: str | None,
    normalized: bool,
    use_bound: str | None,
) -> Matrix:
    """Read the distances in batches, so that the array is all that grows with their number."""
    if use_bound not in _COLUMNS:
        raise UsageError(f"--use-bound is lower or upper, not {use_bound!r}.")
    trees = connection.execute(
        "SELECT tree_id, collection, name FROM trees WHERE $1 IS NULL OR collection = $1 "
        "ORDER BY tree_id",
        [collection],
    ).fetchall()
    tree_ids, collections, names = (list(column) for column in zip(*trees, strict=True))
    n = len(trees)
    place = np.zeros(tree_ids[-1] + 1, dtype=np.intp)
    place[tree_ids] = np.arange(n)
    values = np.full((n, n), MISSING, dtype=np.float64 if normalized else np.int64)
    np.fill_diagonal(values, 0)

    batches: Any = connection.sql(
        f"""
        SELECT
            tree_a, tree_b, coalesce({_COLUMNS[use_bound][normalized]}, {MISSING}),
            (lower_bound IS NULL)::TINYINT
        FROM distances
        WHERE metric = $1 AND ($2 IS NULL OR (collection_a = $2 AND collection_b = $2))
        """,
        params=[metric, collection],
    ).to_arrow_reader(_BATCH_ROWS)
    stored = missing = undefined = 0
    for batch in batches:
        a, b, value, is_undefined = (column.to_numpy() for column in batch.columns)
        a, b = place[a], place[b]
        values[a, b] = values[b, a] = value
        stored += len(value)
        missing += int(np.count_nonzero(value == MISSING))
        undefined += int(np.count_nonzero(is_undefined))
    pending = n * (n - 1) // 2 - stored
    return Matrix(
        metric, tree_ids, collections, names, values, missing - undefined, undefined, pending
    )
