"""What all of `Warehouse`'s methods share."""

import os
from pathlib import Path

from phyloduck.storage.database import Database


class WarehouseBase:
    """The file behind a warehouse."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._database = Database(path)

    @property
    def path(self) -> Path:
        return self._database.path
