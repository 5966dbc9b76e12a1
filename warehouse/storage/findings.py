"""Reads one pair's stored result."""

from decimal import Decimal

import numpy as np

from phyloduck.comparison import Finding
from phyloduck.compute.codes import to_vec
from phyloduck.compute.forests.pair import Forest
from phyloduck.compute.registry import Metric
from phyloduck.compute.tile import BOUNDED, EXACT, UNCOUNTED
from phyloduck.storage.database import Connection


def stored_forest(connection: Connection, metric: Metric, a: int, b: int) -> Finding | None:
    """The forest of two topologies, if one is stored that has had its full time."""
    pair = "WHERE topology_a = least($1, $2) AND topology_b = greatest($1, $2)"
    rows = connection.execute(
        f"""
        SELECT
            outcome, shared_taxa, upper_bound - gap, upper_bound, scale, taxa, components,
            root_a, root_b, rspr, n_mafs, moved_shares
        FROM (FROM _result {pair}) JOIN (FROM _whole_forest {pair}) USING (metric_id)
        JOIN _metric USING (metric_id)
        WHERE name = $3 AND version = $4 AND outcome IN ({EXACT}, {UNCOUNTED}, {BOUNDED})
        """,
        [a, b, metric.name, metric.version],
    ).fetchall()
    if not rows:
        return None
    outcome, shared, lower, upper, scale, taxa, parts, root_a, root_b, rspr, count, shares = rows[0]
    roots = (root_a or [], root_b or []) if a <= b else (root_b or [], root_a or [])
    # Through Decimal, since int() refuses text of more than 4,300 digits.
    n_mafs = None if count is None else int(Decimal(count))
    return Finding(outcome, shared, lower, upper, scale, taxa, parts, roots, rspr, n_mafs, shares)


def rebuilt_forest(
    taxa: list[int], components: list[int], roots: tuple[list[int], list[int]] | None
) -> Forest:
    """A stored forest as the kernels take it, with leaves in place of taxon ids."""
    cuts = max(components, default=0)
    forest = Forest(to_vec(np.array(components)), 0, cuts)
    if roots is not None and any(roots):
        forest.a_root, forest.b_root = (
            to_vec(np.searchsorted(taxa, side).astype(np.int32)) for side in roots
        )
    return forest
