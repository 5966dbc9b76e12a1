"""Canonical codes: the same for all the ways to write one tree or network."""

from typing import Final

import numpy as np
from librt.vecs import append, vec
from mypy_extensions import i32, i64, u8
from numpy.typing import NDArray

from phyloduck.compute.codes import to_array
from phyloduck.compute.forests.rerooting import subtree_starts
from phyloduck.compute.parsing.names import NONE
from phyloduck.compute.parsing.rerooting import hang
from phyloduck.compute.parsing.reticulations import Graph
from phyloduck.compute.parsing.tree import Tree, leaves_before
from phyloduck.compute.tile import Topology

_LOW_BITS: Final = 0x7FFFFFFF
_FEW: Final = 24  # items that are quicker to sort by insertion than through numpy
_SPARSE: Final = 64  # taxon ids for each leaf, beyond which sorting beats counting
_REFINEMENTS: Final = 3


def topology_of(tree: Tree) -> Topology:
    """The shape of a tree whose leaves are named, in time O(n log n).

    Children are ordered by their least taxon, and an unrooted tree hangs from the neighbour of
    its least taxon. With repeated taxa, and in networks, a hash of the structure orders them: a
    tie there can give one shape two codes, but never two shapes one code.
    """
    taxa, has_repeats = _taxa(tree)
    if tree.is_network():
        code, is_binary = _network_code(tree)
        return Topology(to_array(code), taxa, tree.is_rooted, is_binary, True, has_repeats)
    code = _without_unary(tree.code)
    if tree.is_rooted or len(code) <= 3:
        code = _sorted(code, has_repeats)
    elif has_repeats:
        code = _hung_from_centroid(code)
    else:
        code = _sorted(_hung_from(code, _neighbour_of(code, int(taxa[0]))), False)
    leaves = i64(leaves_before(code)[len(code)]) if has_repeats else i64(len(taxa))
    is_binary = leaves <= 2 or len(code) == 2 * leaves - (1 if tree.is_rooted else 2)
    return Topology(to_array(code), taxa, tree.is_rooted, is_binary, False, has_repeats)


def count_reticulations(tree: Tree) -> i64:
    """The number of nodes with more than one parent."""
    count: i64 = 0
    for node in range(i64(len(tree.target))):
        count += 1 if i64(tree.target[node]) == node else 0
    return count


def _taxa(tree: Tree) -> tuple[NDArray[np.int32], bool]:
    code = tree.code
    leaves = vec[i32](capacity=len(code) // 2 + 1)
    greatest: i64 = 0
    for node in range(i64(len(code))):
        if code[node] >= 0 and not tree.is_reference(node):
            leaves = append(leaves, code[node])
            greatest = max(greatest, i64(code[node]))
    if greatest > _SPARSE * len(leaves):
        taxa = np.unique(to_array(leaves))
        return taxa, len(taxa) < len(leaves)
    is_present = vec[u8]([0] * (greatest + 1))
    for leaf in leaves:
        is_present[i64(leaf)] = 1
    count: i64 = 0
    for taxon in range(greatest + 1):
        if is_present[taxon]:
            leaves[count] = i32(taxon)
            count += 1
    return to_array(leaves)[:count], count < len(leaves)


def _without_unary(code: vec[i32]) -> vec[i32]:
    return vec[i32]([entry for entry in code if entry != -1]) if -1 in code else code


def _neighbour_of(code: vec[i32], taxon: i64) -> i64:
    """The inner node next to a leaf, where a root of two children is no node."""
    node: i64 = 0
    while i64(code[node]) != taxon:
        node += 1
    is_first = node == 0
    siblings: i64 = 0  # finished subtrees to the right of the leaf
    node += 1
    while i64(-code[node]) <= siblings:
        siblings += 1
        if code[node] < 0:
            siblings += i64(code[node])
        node += 1
    if node == len(code) - 1 and code[node] == -2:
        return node - 1 if is_first else node - 2
    return node


def _hung_from(code: vec[i32], node: i64) -> vec[i32]:
    return _without_unary(hang(code, node)[0])


def _hung_from_centroid(code: vec[i32]) -> vec[i32]:
    if code[len(code) - 1] == -2:
        code = _hung_from(code, len(code) - (2 if code[len(code) - 2] < 0 else 3))
    first = subtree_starts(code)
    before = leaves_before(code)
    total = before[len(code)]
    node: i64 = 0
    while 2 * (before[node + 1] - before[i64(first[node])]) <= total:
        node += 1
    best = _sorted(_hung_from(code, node), True)
    # An edge with half of the leaves on each side has a centroid at both ends.
    child = node - 1
    for _child in range(i64(-code[node])):
        if 2 * (before[child + 1] - before[i64(first[child])]) == total:
            other = _sorted(_hung_from(code, child), True)
            if list(other) < list(best):
                best = other
        child = i64(first[child]) - 1
    return best


def _mix(value: i64) -> i64:
    value = ((value & _LOW_BITS) * 0x2C1B3C6D + 0x3D4D51CB) & _LOW_BITS
    value = ((value ^ (value >> 15)) * 0x297A2D39) & _LOW_BITS
    return value ^ (value >> 13)


def _sort_start(items: vec[i64], count: i64) -> None:
    """Sort `items[:count]` in place."""
    if count > _FEW:
        ordered = vec[i64](np.sort(np.frombuffer(memoryview(items), np.int64, count)))
        for at in range(count):
            items[at] = ordered[at]
        return
    for end in range(1, count):
        item = items[end]
        at = end
        while at > 0 and items[at - 1] > item:
            items[at] = items[at - 1]
            at -= 1
        items[at] = item


def _sorted(code: vec[i32], by_hash: bool) -> vec[i32]:
    """The same rooted tree with each node's children in order."""
    first = subtree_starts(code)
    key = vec[i32]([0] * len(code))
    widest: i64 = 0
    for node in range(i64(len(code))):
        value = i64(code[node]) if code[node] >= 0 else i64(_LOW_BITS)
        child = node - 1
        for _child in range(i64(-code[node])):
            if by_hash:
                value += i64(key[child])
            elif i64(key[child]) < value:
                value = i64(key[child])
            child = i64(first[child]) - 1
        key[node] = i32(_mix(value) if by_hash else value)
        widest = max(widest, i64(-code[node]))
    result = vec[i32]([0] * len(code))
    children = vec[i64]([0] * widest)
    # Going down, a node's key gives way to its new place.
    key[len(code) - 1] = i32(len(code) - 1)
    node = i64(len(code))
    while node > 0:
        node -= 1
        place = i64(key[node])
        result[place] = code[node]
        if code[node] >= 0:
            continue
        degree = i64(-code[node])
        child = node - 1
        for rank in range(degree):
            children[rank] = i64(key[child]) << 31 | child
            child = i64(first[child]) - 1
        _sort_start(children, degree)
        for rank in range(degree):
            child = children[degree - 1 - rank] & _LOW_BITS
            key[child] = i32(place - 1)
            place -= child - i64(first[child]) + 1
    return result


def _network_code(tree: Tree) -> tuple[vec[i32], bool]:
    """The network without nodes of one parent and one child, and whether it is binary."""
    graph = Graph(tree)
    starts, children = graph.starts, graph.children
    parents = vec[i32]([0] * len(tree.code))
    for child in children:
        parents[i64(child)] += 1
    stand_in = vec[i32]([NONE] * len(tree.code))
    for entry in graph.postorder(tree.root()):
        node = i64(entry)
        for edge in range(i64(starts[node]), i64(starts[node + 1])):
            children[edge] = stand_in[i64(children[edge])]
        stand_in[node] = entry
        if tree.code[node] == -1:
            only = i64(children[i64(starts[node])])
            if parents[node] <= 1:
                stand_in[node] = i32(only)
            elif tree.code[only] >= 0 and parents[only] == 1:  # `(x)#H1` sorts as `x#H1` does
                stand_in[node] = i32(only)
                parents[only] = parents[node]
    root = i64(stand_in[tree.root()])
    parents[root] = 0
    _sort_children(graph, tree.code, parents, root)

    code = vec[i32]()
    number = vec[i32]([NONE] * len(tree.code))
    count: i32 = 0
    is_binary = True
    for entry in graph.postorder(root):
        node = i64(entry)
        code = append(code, tree.code[node])
        for edge in range(i64(starts[node]), i64(starts[node + 1])):
            code = append(code, number[i64(children[edge])])
        if tree.code[node] >= 0 and parents[node] > 1:  # and both are coded as `(x)#H1`
            code = append(append(code, -1), count)
            count += 1
        number[node] = count
        count += 1
        degree = parents[node] + max(1, -tree.code[node])
        is_binary = is_binary and degree <= (2 if node == root and tree.is_rooted else 3)
    return code, is_binary


def _sort_children(graph: Graph, code: vec[i32], parents: vec[i32], root: i64) -> None:
    """Order children by a hash of all that lies below and above them."""
    starts, children = graph.starts, graph.children
    order = graph.postorder(root)
    key = vec[i64]([0] * len(code))
    for _ in range(_REFINEMENTS):
        for entry in order:
            node = i64(entry)
            value = _mix(key[node])
            if code[node] >= 0:
                value += _mix(_mix(i64(code[node]))) * i64(parents[node])
            for edge in range(i64(starts[node]), i64(starts[node + 1])):
                value += key[i64(children[edge])]
            key[node] = _mix(value)
        for at in range(i64(len(order)) - 1, -1, -1):
            node = i64(order[at])
            for edge in range(i64(starts[node]), i64(starts[node + 1])):
                child = i64(children[edge])
                key[child] = (key[child] + _mix(key[node])) & _LOW_BITS
    items = vec[i64]([0] * len(children))
    for entry in order:
        start = i64(starts[i64(entry)])
        degree = i64(starts[i64(entry) + 1]) - start
        for rank in range(degree):
            child = i64(children[start + rank])
            items[rank] = key[child] << 31 | child
        _sort_start(items, degree)
        for rank in range(degree):
            children[start + rank] = i32(items[rank] & _LOW_BITS)
