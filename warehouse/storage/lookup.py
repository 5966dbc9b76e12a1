"""Finds trees and collections by what a user calls them."""

import difflib
import re
from collections.abc import Iterable

from phyloduck.errors import PhyloduckError
from phyloduck.storage.database import Connection

TreeReference = str | int  # a name, `collection/name`, `#id`, or the id itself


def flattened(trees: Iterable[TreeReference | Iterable[TreeReference]]) -> list[TreeReference]:
    """The references among a method's arguments, each of which is one or a collection of them."""
    named: list[TreeReference] = []
    for item in trees:
        named.extend(item if isinstance(item, Iterable) and not isinstance(item, str) else [item])
    return named


def find_tree(connection: Connection, reference: TreeReference) -> int:
    """The id of the one tree that `reference` names."""
    text = reference if isinstance(reference, str) else f"#{reference}"
    listing = "SELECT tree_id, collection, name FROM trees"
    matches = []
    if re.fullmatch(r"#[0-9]{1,18}", text):
        matches = connection.execute(f"{listing} WHERE tree_id = ?", [int(text[1:])]).fetchall()
    if not matches:
        matches = connection.execute(
            f"{listing} WHERE $1 IN (name, collection || '/' || name) ORDER BY tree_id", [text]
        ).fetchall()
    if len(matches) == 1:
        return int(matches[0][0])
    if matches:
        candidates = ", ".join(f"{collection}/{name} (#{i})" for i, collection, name in matches)
        raise PhyloduckError(f"{text!r} is ambiguous. Name one of: {candidates}.")
    names = [name for (name,) in connection.execute("SELECT DISTINCT name FROM _tree").fetchall()]
    near = difflib.get_close_matches(text, names)
    raise PhyloduckError(
        f"There is no tree {text!r}. "
        + (f"Did you mean {' or '.join(near)}? " if near else "")
        + '`phyloduck sql DB "select tree_id, collection, name from trees"` lists them.'
    )


def require_collection(connection: Connection, name: str) -> None:
    rows = connection.execute("SELECT DISTINCT collection FROM trees ORDER BY 1").fetchall()
    if (name,) not in rows:
        known = ", ".join(collection for (collection,) in rows) or "none yet"
        raise PhyloduckError(f"There is no collection {name!r}. The collections are: {known}.")
