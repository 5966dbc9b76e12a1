"""The whole warehouse as a folder of Parquet, Newick and NEXUS files."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import duckdb

from phyloduck.analysis.matrix import tree_labels
from phyloduck.errors import PhyloduckError
from phyloduck.exports.nexus import nexus_head, nexus_word
from phyloduck.formats.newick import quote
from phyloduck.outputs import writing
from phyloduck.storage.database import Connection
from phyloduck.storage.frames import view_names

# These grow with the square of a tree's size, and say nothing that `edges` does not.
_LEFT_OUT = ("clades", "splits")


def export_folder(connection: Connection, folder: Path) -> list[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PhyloduckError(
            f"Cannot make the folder {folder}: {error.strerror}. Give another name."
        ) from error
    written = [
        _write_view(connection, view, folder / f"{view}.parquet")
        for view in view_names(connection)
        if view not in _LEFT_OUT
    ]
    for stem, is_network in (("trees", False), ("networks", True)):
        rows = connection.execute(
            "SELECT tree_id, collection, name, newick, is_rooted FROM trees "
            "WHERE is_network = ? ORDER BY tree_id",
            [is_network],
        ).fetchall()
        if not rows:
            continue
        tree_ids, collections, names, newicks, roots = map(list, zip(*rows, strict=True))
        taxa = connection.execute(
            "SELECT DISTINCT taxon FROM tree_taxa JOIN trees USING (tree_id) "
            "WHERE is_network = ? ORDER BY 1",
            [is_network],
        ).fetchall()
        labels = tree_labels(tree_ids, collections, names)
        nexus = _nexus([taxon for (taxon,) in taxa], labels, newicks, roots)
        written.append(_write_lines(newicks, folder / f"{stem}.nwk"))
        written.append(_write_lines(nexus, folder / f"{stem}.nex"))
    return written


def _write_view(connection: Connection, view: str, path: Path) -> Path:
    with writing(path) as file:
        try:
            connection.view(view).write_parquet(
                str(Path(file.name).absolute()), compression="zstd", use_tmp_file=False
            )
        except duckdb.IOException as error:
            raise OSError(str(error)) from error
    return path


def _write_lines(lines: Iterable[str], path: Path) -> Path:
    with writing(path) as file:
        file.writelines(f"{line}\n".encode() for line in lines)
    return path


def _nexus(
    taxa: list[str], labels: list[str], newicks: list[str], roots: list[bool]
) -> Iterator[str]:
    yield from nexus_head(list(map(quote, taxa)))  # spelt as in the trees
    yield "BEGIN TREES;"
    for label, newick, is_rooted in zip(labels, newicks, roots, strict=True):
        # Other programs take a tree with no flag for unrooted, whatever its shape.
        flag = "" if newick.startswith(("[&R]", "[&U]")) else "[&R] " if is_rooted else "[&U] "
        yield f"  TREE {nexus_word(label)} = {flag}{newick}"
    yield "END;"
