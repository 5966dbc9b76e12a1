"""Short-lived connections to the warehouse file.

DuckDB lets one process write a file, or several read it. So nothing here keeps a connection:
each step opens the file, waits its turn if it must, and closes it again.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from phyloduck.errors import PhyloduckError
from phyloduck.storage.migrations import FORMAT_VERSION, migrate, stored_version

Connection = duckdb.DuckDBPyConnection


class Database:
    """One warehouse file."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()

    def exists(self) -> bool:
        return self.path.exists()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A read-only connection."""
        if not self.exists():
            raise PhyloduckError(f"There is no warehouse at {self.path}.")
        with self._connect(read_only=True) as connection:
            stored_version(connection, self.path)
            yield connection

    @contextmanager
    def write(self, *, create: bool = False) -> Iterator[Connection]:
        """One transaction, committed unless the block raises. `create` makes a missing file."""
        is_new = not self.exists()
        if is_new and not create:
            raise PhyloduckError(f"There is no warehouse at {self.path}.")
        with self._connect(read_only=False) as connection:
            version = 0 if is_new else stored_version(connection, self.path)
            if version < FORMAT_VERSION:
                migrate(connection, version)
            connection.begin()
            yield connection
            connection.commit()

    def _connect(self, read_only: bool) -> Connection:
        config = {"storage_compatibility_version": "v1.2.0"}
        while True:
            try:
                return duckdb.connect(self.path, read_only=read_only, config=dict(config))
            except duckdb.IOException as error:
                if "lock" not in str(error):
                    raise
                time.sleep(0.02)
