"""Taking trees out. Their results stay, kept by topology, in case the trees come back."""

from collections.abc import Sequence

from phyloduck.errors import PhyloduckError
from phyloduck.storage.database import Connection
from phyloduck.storage.lookup import TreeReference, find_tree, require_collection


def remove_trees(
    connection: Connection, trees: Sequence[TreeReference], collection: str | None
) -> int:
    """Remove the trees, or if none is named the whole collection, and give their number.

    A source or a collection goes with its last tree.
    """
    if collection is None:
        ids = {find_tree(connection, tree) for tree in trees}
    else:
        require_collection(connection, collection)
        query = "SELECT name, tree_id FROM trees WHERE collection = ?"
        members = dict(connection.execute(query, [collection]).fetchall())
        ids = set(members.values())
        if trees:
            named = {tree: members.get(tree) or find_tree(connection, tree) for tree in trees}
            for tree, tree_id in named.items():
                if tree_id not in ids:
                    raise PhyloduckError(
                        f"The tree {tree!r} is not in the collection {collection!r}, so nothing "
                        "was removed. Leave out --collection."
                    )
            ids = set(named.values())
    chosen = f"tree_id IN (SELECT unnest({sorted(ids)}))"
    connection.execute(f"""
        UPDATE _source SET is_mirrored = false
        WHERE source_id IN (SELECT source_id FROM _tree WHERE {chosen});
        DELETE FROM _tree WHERE {chosen};
        DELETE FROM _source WHERE source_id NOT IN (SELECT source_id FROM _tree);
        DELETE FROM _collection WHERE collection_id NOT IN (SELECT collection_id FROM _source);
        UPDATE _counters SET revision = revision + 1;
    """)
    return len(ids)
