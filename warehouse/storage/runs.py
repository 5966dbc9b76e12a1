"""The log of commands that changed the warehouse."""

from datetime import UTC, datetime

from duckdb import DuckDBPyConnection as Connection

from phyloduck.version import __version__


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def start(connection: Connection, command: str, started: datetime | None = None) -> int:
    [(run_id,)] = connection.execute(
        "INSERT INTO _run SELECT coalesce(max(run_id), 0) + 1, ?, ?, ?, NULL, 'running', 0 "
        "FROM _run RETURNING run_id",
        [command, __version__, started or now()],
    ).fetchall()
    return int(run_id)


def add_pairs(connection: Connection, run_id: int, pairs: int) -> None:
    connection.execute(
        "UPDATE _run SET pairs_computed = pairs_computed + ? WHERE run_id = ?", [pairs, run_id]
    )


def finish(connection: Connection, run_id: int, state: str) -> None:
    connection.execute(
        "UPDATE _run SET state = ?, finished = ? WHERE run_id = ?", [state, now(), run_id]
    )


def record(connection: Connection, command: str, started: datetime | None = None) -> None:
    """Note a command whose whole work is in the present transaction."""
    finish(connection, start(connection, command, started), "finished")


def is_running(connection: Connection, run_id: int, started: datetime) -> bool:
    query = "SELECT 1 FROM _run WHERE run_id = ? AND started = ? AND state = 'running'"
    return bool(connection.execute(query, [run_id, started]).fetchall())


def any_running(connection: Connection) -> bool:
    return bool(connection.execute("SELECT 1 FROM _run WHERE state = 'running'").fetchall())


def mark_interrupted(connection: Connection) -> None:
    """Close the runs that were killed. The caller knows that none is alive."""
    connection.execute("UPDATE _run SET state = 'interrupted' WHERE state = 'running'")
