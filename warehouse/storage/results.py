"""Writes finished tiles into the result tables."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import pyarrow as pa

from phyloduck.compute.tile import BOUNDED, FIRST_PASS, UNCOUNTED, UNDEFINED
from phyloduck.running.tasks import Batch, Column, Nullable, Ragged
from phyloduck.storage import arrow, coverage
from phyloduck.storage.database import Connection

SAME_PAIR = "old.topology_a = new.topology_a AND old.topology_b = new.topology_b"


def store(connection: Connection, batches: list[Batch]) -> None:
    groups: dict[tuple[int, bool], list[Batch]] = defaultdict(list)
    for batch in batches:
        groups[batch.metric_id, batch.replaces].append(batch)
    for (metric_id, replaces), group in groups.items():
        if replaces:
            _replace(connection, metric_id, group)
        else:
            _append(connection, metric_id, group)


def _append(connection: Connection, metric_id: int, batches: list[Batch]) -> None:
    blocks: dict[coverage.Block, coverage.Bits] = defaultdict(coverage.no_bits)
    for batch in batches:
        blocks[batch.block] |= batch.bits()
    for block, bits in blocks.items():
        coverage.extend(connection, metric_id, block, bits)
    with _registered(connection, batches) as tables:
        for table in tables:
            connection.execute(
                f"INSERT INTO {table} BY NAME SELECT {metric_id} AS metric_id, * FROM new{table}"
            )


def _replace(connection: Connection, metric_id: int, batches: list[Batch]) -> None:
    """Put new results in place of unfinished ones, but never widen the gap of a stored pair."""
    is_match = f"old.metric_id = {metric_id} AND {SAME_PAIR}"
    with _registered(connection, batches) as tables:
        connection.execute(f"""
            CREATE OR REPLACE TEMP TABLE verdict AS
            SELECT
                new.topology_a, new.topology_b,
                old.outcome >= {UNDEFINED} OR (
                    new.outcome < {UNDEFINED} AND new.gap <= old.gap AND NOT (
                        new.outcome = {BOUNDED}
                        AND old.outcome IN ({UNCOUNTED}, {UNCOUNTED + FIRST_PASS})
                    )
                ) AS is_better
            FROM new_result AS new JOIN _result AS old ON {is_match};

            UPDATE _result AS old SET outcome = old.outcome - {FIRST_PASS} FROM verdict AS new
            WHERE {is_match} AND NOT new.is_better
                AND old.outcome IN ({UNCOUNTED + FIRST_PASS}, {BOUNDED + FIRST_PASS});
        """)
        for table in tables:
            connection.execute(f"""
                DELETE FROM {table} AS old USING verdict AS new WHERE {is_match} AND new.is_better;

                INSERT INTO {table} BY NAME
                SELECT {metric_id} AS metric_id, new.*
                FROM new{table} AS new JOIN verdict AS old ON {SAME_PAIR} AND old.is_better;
            """)


@contextmanager
def _registered(connection: Connection, batches: list[Batch]) -> Iterator[list[str]]:
    """Show the batches to SQL as `new_result` and `new_forest`; yield the tables they are for."""
    parts = {
        "_result": [batch.results for batch in batches],
        "_forest": [batch.forests for batch in batches if batch.forests],
    }
    tables = [table for table in parts if parts[table]]
    with ExitStack() as stack:
        for table in tables:
            pieces = [arrow.table({k: _to_arrow(v) for k, v in p.items()}) for p in parts[table]]
            whole = pa.concat_tables(pieces, promote_options="permissive")
            stack.enter_context(arrow.registered(connection, f"new{table}", whole))
        yield tables


def _to_arrow(column: Column) -> pa.Array:
    if isinstance(column, Ragged):
        return arrow.lists(column.offsets, arrow.array(column.values), column.is_valid)
    if isinstance(column, Nullable):
        return arrow.array(column.values, column.is_valid)
    return arrow.texts(column) if isinstance(column, list) else arrow.array(column)
