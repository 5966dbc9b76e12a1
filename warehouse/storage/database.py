"""Short-lived connections to the warehouse file.

DuckDB lets one process write a file, or several read it. So nothing here keeps a connection:
each step opens the file, waits its turn if it must, and closes it again.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from phyloduck.errors import PhyloduckError, warn
from phyloduck.storage import run_lock, runs
from phyloduck.storage.migrations import format_version, migrate, stored_version

Connection = duckdb.DuckDBPyConnection
Patience = Callable[[float], bool]  # given the seconds waited so far, whether to wait on

WAIT_SECONDS = 30.0
QUIET_SECONDS = 3.0  # a run's own commits hold the file for less, and are not worth a word


class BusyError(PhyloduckError):
    """Another client held the file for longer than this one would wait."""


def _briefly(waited: float) -> bool:
    return waited < WAIT_SECONDS


class Database:
    """One warehouse file."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(os.path.expanduser(path)).absolute()

    def exists(self) -> bool:
        return self.path.exists() and self.path.stat().st_size > 0

    def require(self) -> None:
        if not self.exists():
            raise PhyloduckError(
                f"There is no warehouse at {self.path}. `phyloduck ingest` or `run` makes one."
            )

    @contextmanager
    def read(self, *, patience: Patience = _briefly) -> Iterator[Connection]:
        """A read-only connection."""
        with self._connect(True, patience) as connection:
            is_current = stored_version(connection, self.path) == format_version()
            if is_current and not self._can_close_killed_run(connection):
                yield connection
                return
        try:
            with self.write(patience=(lambda _: False) if is_current else patience) as connection:
                if not run_lock.is_held(self.path):
                    runs.mark_interrupted(connection)
        except PhyloduckError:
            if not is_current:
                raise
        with self._connect(True, patience) as connection:
            yield connection

    @contextmanager
    def write(
        self, *, create: bool = False, commit: bool = True, patience: Patience = _briefly
    ) -> Iterator[Connection]:
        """One transaction, committed unless the block raises. `create` makes a missing file."""
        with self.explaining_errors():
            if create and not self.exists():
                self._create()
            if Path(f"{self.path.resolve()}.wal").exists():
                # Opening for writing would fold that log into the file: see first that it is ours.
                with self._connect(True, patience) as connection:
                    stored_version(connection, self.path)
            with self._connect(False, patience) as connection:
                if (version := stored_version(connection, self.path)) < format_version():
                    migrate(connection, version)
                connection.begin()
                yield connection
                connection.execute("COMMIT" if commit else "ROLLBACK")

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Turn a failure to write beside the warehouse into a message for its owner."""
        try:
            yield
        except (
            OSError,
            duckdb.IOException,
            duckdb.FatalException,
            duckdb.TransactionException,
        ) as error:
            raise PhyloduckError(
                f"Cannot write to {self.path}: {error}\nWhat was stored before is intact. See that "
                "the disk has room and that you may write to the file and its folder, then run "
                "the command again."
            ) from error

    def _can_close_killed_run(self, connection: Connection) -> bool:
        return runs.any_running(connection) and not run_lock.is_held(self.path)

    def _create(self) -> None:
        """Put a whole, empty warehouse in place, so that no crash leaves half of one."""
        target = self.path.resolve()
        if not target.parent.is_dir():
            raise PhyloduckError(f"There is no folder {self.path.parent}. Make it first.")
        staged = target.with_name(f".{target.name}.{os.getpid()}")
        with tempfile.TemporaryDirectory() as scratch:
            empty = Path(scratch, "empty.duckdb")
            with duckdb.connect(empty, config={"storage_compatibility_version": "v1.2.0"}) as new:
                migrate(new, 0)
            try:
                shutil.copyfile(empty, staged)
                if not self.exists():
                    # The log of a deleted warehouse must not be replayed into this one.
                    Path(f"{target}.wal").unlink(missing_ok=True)
                    try:
                        os.link(staged, target)
                    except OSError:  # an empty file, another creator, or a disk without links
                        if not self.exists():
                            staged.replace(target)
            finally:
                with suppress(OSError):
                    staged.unlink()

    def _connect(self, read_only: bool, patience: Patience) -> Connection:
        self.require()
        start, has_spoken = time.monotonic(), False
        while True:
            try:
                # The prefix keeps DuckDB from opening a CSV or SQLite file as if it were one.
                connection = duckdb.connect(f"duckdb:{self.path.resolve()}", read_only=read_only)
                connection.execute("SET enable_progress_bar = false")
                return connection
            except (duckdb.ConnectionException, duckdb.ResourceInUseException):
                holder = "another connection of this process"
            except duckdb.Error as error:
                if "Conflicting lock" not in str(error):
                    raise self._unreadable(error, read_only) from error
                holder = "another program"
            waited = time.monotonic() - start
            if not patience(waited):
                raise BusyError(f"{self.path} is held by {holder}. Close it there, and try again.")
            if waited > QUIET_SECONDS and not has_spoken:
                warn(f"{self.path} is held by {holder}; waiting for it to let go.")
                has_spoken = True
            time.sleep(0.01 if waited < QUIET_SECONDS else 0.03)

    def _unreadable(self, error: duckdb.Error, read_only: bool) -> Exception:
        if "not a valid DuckDB" in str(error) or self.path.is_dir():
            return PhyloduckError(
                f"{self.path} is not a phyloduck warehouse, and was left untouched. The warehouse "
                "comes first, as in `phyloduck run study.duckdb genes.nwk`."
            )
        if not read_only and not os.access(self.path, os.W_OK):
            return OSError(str(error))
        return PhyloduckError(f"Cannot open {self.path}, which was left untouched: {error}")
