"""The algorithm BUILD of Aho, Sagiv, Szymanski and Ullman."""

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import breathe
from phyloduck.compute.supertree.hierarchy import Hierarchy
from phyloduck.compute.supertree.triplets import Triplets


def build(triplets: Triplets) -> Hierarchy:
    """A tree that keeps every triplet if any does; else, with a star wherever they conflict.

    Below each new node, x and y must stay together for each xy|z whose leaves are all there.
    """
    n = triplets.n
    tree = Hierarchy(n)
    # For each z, its triplets that may still matter are `entries[offsets[2z + 1]:stops[z]]`.
    entries = vec[i32]([i32(entry) for entry in range(3 * triplets.count)])
    stops = vec[i64]([triplets.offsets[2 * z + 2] for z in range(n)])
    leader = vec[i32]([0] * n)
    leaves: list[int] = list(range(n))  # those below a new node
    while leaves:
        for leaf in leaves:
            leader[leaf] = i32(leaf)
        for leaf in leaves:
            stops[leaf] = _join(triplets, tree.parent, leaf, entries, stops[leaf], leader)
        parts: dict[int, list[int]] = {}
        for leaf in leaves:
            parts.setdefault(_find(leader, leaf), []).append(leaf)
        leaves = []
        for part in parts.values():
            size = tree.size
            tree.group(part)
            if tree.size > size:
                leaves += part
        breathe()
    tree.index()
    return tree


def _join(
    triplets: Triplets, parent: vec[i32], z: i64, entries: vec[i32], stop: i64, leader: vec[i32]
) -> i64:
    """Join x and y for each xy|z of three siblings. Forget z's others, and give the new stop."""
    kept = triplets.offsets[2 * z + 1]
    for at in range(triplets.offsets[2 * z + 1], stop):
        x, y = i64(triplets.first[i64(entries[at])]), i64(triplets.second[i64(entries[at])])
        if parent[x] == parent[z]:
            leader[_find(leader, x)] = i32(_find(leader, y))
            entries[kept] = entries[at]
            kept += 1
    return kept


def _find(leader: vec[i32], leaf: i64) -> i64:
    while i64(leader[leaf]) != leaf:
        leader[leaf] = leader[i64(leader[leaf])]
        leaf = i64(leader[leaf])
    return leaf
