"""The format version, and the way from each older one to the present."""

from importlib.resources import files
from pathlib import Path

import duckdb

from phyloduck.errors import PhyloduckError


def _scripts(*folder: str) -> list[str]:
    entries = files("phyloduck.schemas").joinpath(*folder or ".").iterdir()
    scripts = sorted((e for e in entries if e.name.endswith(".sql")), key=lambda e: e.name)
    return [script.read_text(encoding="utf-8") for script in scripts]


MIGRATIONS = _scripts()


def format_version() -> int:
    return len(MIGRATIONS)


def stored_version(connection: duckdb.DuckDBPyConnection, path: Path) -> int:
    """The file's format version. Refuses a newer one, and a file that is not ours."""
    try:
        rows = connection.execute("SELECT format_version FROM _phyloduck").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        rows = []
    if len(rows) != 1:
        raise PhyloduckError(
            f"{path} is a DuckDB file, but not a phyloduck warehouse. It was left untouched; "
            "give the warehouse another name."
        )
    version = int(rows[0][0])
    if version > format_version():
        raise PhyloduckError(
            f"{path} comes from a newer phyloduck (format {version}; this one reads up to "
            f"{format_version()}). It was left untouched; upgrade phyloduck to open it."
        )
    return version


def migrate(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    """Bring a file from `version` (0 for an empty one) to the present, in one transaction."""
    connection.begin()
    if version == 0:
        connection.execute("CREATE TABLE _phyloduck AS SELECT 0 AS format_version")
    for script in MIGRATIONS[version:] + _scripts("views"):
        connection.execute(script)
    connection.execute("UPDATE _phyloduck SET format_version = ?", [format_version()])
    connection.commit()
