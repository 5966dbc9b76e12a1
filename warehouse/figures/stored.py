"""The trees that a tanglegram or a network figure shows, read from the warehouse."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from phyloduck.analysis.choices import check_collection
from phyloduck.errors import PhyloduckError, UsageError, warn
from phyloduck.figures.cladogram import Cladogram
from phyloduck.storage.database import Connection
from phyloduck.storage.lookup import TreeReference, find_tree

_MOST_LEAVES = 2000


@dataclass(frozen=True)
class StoredTree:
    tree_id: int
    name: str
    is_rooted: bool
    shape: Cladogram
    inheritance: dict[tuple[int, int], float]  # by parent and child


def trees_to_draw(
    connection: Connection, references: Sequence[TreeReference], kind: str, collection: str | None
) -> list[StoredTree]:
    """Two trees, or for the kind `network` one or two. If none is named, the first that fit."""
    check_collection(connection, collection)
    if len(references) not in ((0, 1, 2) if kind == "network" else (0, 2)):
        raise UsageError(
            "Name two trees, as in `phyloduck plot DB tanglegram A B -o FILE`."
            if kind == "tanglegram"
            else "Name one network, or two trees for the network that displays both."
        )
    if references:
        return [_read(connection, find_tree(connection, each)) for each in references]
    rows = connection.execute(
        "SELECT tree_id, is_network FROM trees WHERE $1 IS NULL OR collection = $1 ORDER BY 1",
        [collection],
    ).fetchall()
    networks = [tree_id for tree_id, is_network in rows if is_network and kind == "network"]
    chosen = networks[:1] or [tree_id for tree_id, is_network in rows if not is_network][:2]
    if not networks and len(chosen) < 2:
        raise PhyloduckError(f"A {kind} needs two trees, and there are fewer. Ingest more.")
    trees = [_read(connection, tree_id) for tree_id in chosen]
    if len(rows) > len(trees):
        names = " and ".join(tree.name for tree in trees)
        warn(f"Drawing {names}. To choose, name the trees after `{kind}`.")
    return trees


def _read(connection: Connection, tree_id: int) -> StoredTree:
    def rows(sql: str) -> list[tuple[Any, ...]]:
        return connection.execute(sql, [tree_id]).fetchall()

    [(name, is_rooted)] = rows("SELECT name, is_rooted FROM trees WHERE tree_id = ?")
    taxa = dict(rows("SELECT node_id, taxon FROM nodes WHERE tree_id = ? AND taxon IS NOT NULL"))
    if len(taxa) > _MOST_LEAVES:
        raise PhyloduckError(
            f"{name} has {len(taxa):,} leaves, and a figure has room to name {_MOST_LEAVES:,}. "
            "`phyloduck export` writes the trees for a tree viewer."
        )
    edges = rows("SELECT parent, child, inheritance FROM edges WHERE tree_id = ? ORDER BY 1, 2")
    shape = Cladogram.from_edges([(parent, child) for parent, child, _ in edges], taxa)
    shares = {(parent, child): share for parent, child, share in edges if share is not None}
    return StoredTree(tree_id, name, is_rooted, shape, shares)
