"""Gives an unrooted tree's code a root. Nodes are numbered by their place in the code."""

from librt.vecs import append, extend, vec
from mypy_extensions import i32, i64


def subtree_starts(code: vec[i32]) -> vec[i32]:
    """Where each node's subtree begins: it is `code[start[node] : node + 1]`."""
    start = vec[i32]([0] * len(code))
    for node in range(i64(len(code))):
        first = node
        for _child in range(i64(-code[node])):
            first = i64(start[first - 1])
        start[node] = i32(first)
    return start


def _joined(code: vec[i32], children: i64) -> vec[i32]:
    """`code`, with its last few subtrees under one node."""
    return append(code, i32(-children)) if children > 1 else code


def _outside(code: vec[i32], start: vec[i32], target: i64) -> vec[i32]:
    """All but the subtree of `target`, hanging from that node's edge. Empty for the last node."""
    result = vec[i32](capacity=len(code) + 2)
    node: i64 = len(code) - 1
    while node != target:
        children = i64(-code[node]) - i64(len(result) == 0)
        child = node - 1
        while i64(start[child]) > target:
            child = i64(start[child]) - 1
        result = extend(result, code[i64(start[node]) : i64(start[child])])
        result = extend(result, code[child + 1 : node])
        result = _joined(result, children)
        node = child
    return result


def rooted_above(code: vec[i32], node: i64) -> vec[i32]:
    """The tree rooted on the edge above `node`, which is not the last one."""
    start = subtree_starts(code)
    return append(extend(_outside(code, start, node), code[i64(start[node]) : node + 1]), -2)


def hung_from(code: vec[i32], leaf: i64) -> vec[i32]:
    """The tree rooted where `leaf` joins it, without that leaf."""
    node: i64 = 0
    while i64(code[node]) != leaf:
        node += 1
    return _outside(code, subtree_starts(code), node)


def rooted_at(code: vec[i32], node: i64) -> vec[i32]:
    """The tree rooted at an inner node. As a soft polytomy, that covers all the edges around it."""
    start = subtree_starts(code)
    result = _outside(code, start, node)
    children = i64(-code[node]) + (1 if len(result) else 0)
    return _joined(extend(result, code[i64(start[node]) : node]), children)


def rooted_at_split(code: vec[i32], side: vec[i32]) -> vec[i32]:
    """The tree rooted between the leaves in `side` and the others; empty if it forbids that.

    The split is an edge of the tree, or one that resolves a polytomy. Takes O(n) time.
    """
    start = subtree_starts(code)
    is_inside = vec[i32]([0] * len(code))
    for leaf in side:
        is_inside[i64(leaf)] = 1
    # Find the first node with leaves on both sides. Each branch around it must keep to one.
    side_of = vec[i32]([0] * len(code))
    for node in range(i64(len(code))):
        if code[node] >= 0:
            side_of[node] = is_inside[i64(code[node])]
            continue
        side_of[node] = side_of[node - 1]
        child = node - 1
        while child >= i64(start[node]):
            if side_of[child] != side_of[node]:
                return _split_at(code, start, node, is_inside)
            child = i64(start[child]) - 1
    return vec[i32]()


def _split_at(code: vec[i32], start: vec[i32], node: i64, is_inside: vec[i32]) -> vec[i32]:
    """Share the branches around `node` between the two sides of a new root."""
    outside = _outside(code, start, node)
    for entry in outside:
        if entry >= 0 and is_inside[i64(entry)] != is_inside[i64(outside[0])]:
            return vec[i32]()
    result = vec[i32](capacity=len(code) + 2)
    for side in range(i64(2)):
        branches: i64 = 0
        if len(outside) and is_inside[i64(outside[0])] == i32(side):
            result = extend(result, outside)
            branches += 1
        child = node - 1
        while child >= i64(start[node]):
            first = i64(start[child])
            if is_inside[i64(code[first])] == i32(side):
                result = extend(result, code[first : child + 1])
                branches += 1
            child = first - 1
        result = _joined(result, branches)
    return append(result, -2)
