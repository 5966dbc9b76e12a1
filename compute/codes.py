"""Operations on a tree's postorder code, which `tile.Topology` defines."""

from typing import Any

import numpy as np
from librt.vecs import vec
from mypy_extensions import i32, i64
from numpy.typing import NDArray


def to_vec(array: NDArray[np.int32]) -> vec[i32]:
    """A copy of `array`, made at memory speed."""
    return vec[i32](np.ascontiguousarray(array, dtype=np.int32))


def to_array(values: vec[i32]) -> NDArray[np.int32]:
    """An array that shares the memory of `values`."""
    buffer: Any = values
    return np.frombuffer(buffer, dtype=np.int32)


def restrict(code: vec[i32], relabel: vec[i32]) -> vec[i32]:
    """The tree on the leaves x with `relabel[x] >= 0`, so renamed, without one-child nodes."""
    kept = vec[i32]([0] * len(code))
    is_live = vec[i32]([0] * len(code))  # a stack: whether each open subtree keeps a leaf
    size: i64 = 0
    depth: i64 = 0
    for entry in code:
        live: i32 = 0
        if entry >= 0:
            if relabel[i64(entry)] >= 0:
                live = 1
                kept[size] = relabel[i64(entry)]
                size += 1
        else:
            for _child in range(i64(-entry)):
                depth -= 1
                live += is_live[depth]
            if live > 1:
                live, kept[size] = 1, -live
                size += 1
        is_live[depth] = live
        depth += 1
    return kept[:size]


def parents(code: vec[i32]) -> vec[i32]:
    """Each node's parent, nodes being numbered by their place in `code`; -1 for the root."""
    parent = vec[i32]([-1] * len(code))
    stack = vec[i32]([0] * len(code))
    depth: i64 = 0
    for node in range(i64(len(code))):
        for _child in range(i64(-code[node])):
            depth -= 1
            parent[i64(stack[depth])] = i32(node)
        stack[depth] = i32(node)
        depth += 1
    return parent
