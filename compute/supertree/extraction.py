"""The resolved triplets of many trees, each weighted by the number of trees that hold it."""

from math import comb
from typing import Any, Final

import numpy as np
from librt.vecs import append, vec
from mypy_extensions import i32, i64
from numpy.typing import NDArray

from phyloduck.compute.clock import breathe
from phyloduck.compute.codes import to_array, to_vec
from phyloduck.compute.counts.trees import TaxonSets
from phyloduck.compute.supertree.hierarchy import Hierarchy
from phyloduck.compute.tile import Topology

MOST_TRIPLETS: Final = 2_000_000  # that are listed; of more, so many are drawn
MOST_TALLIED_TAXA: Final = 160  # which have about that many triplets, so all can be tallied
MOST_TALLIED: Final = 2_000_000_000  # sets of three leaves, over all the trees


class Extraction:
    """Triplets as rows x, y, z of `leaves`, which are places in `taxa`, with their `weights`.

    Tree t counts `copies[t]` times. If there are too many triplets, sets of three leaves are drawn
    evenly from all those of all the trees, so that a triplet's expected weight is in proportion.
    """

    def __init__(self, trees: list[Topology], copies: list[int], seed: int) -> None:
        self.taxa: NDArray[np.int32] = TaxonSets(trees).union
        sizes = [comb(len(tree.taxa), 3) for tree in trees]
        is_tallied = len(self.taxa) <= MOST_TALLIED_TAXA and sum(sizes) <= MOST_TALLIED
        self.is_sample: bool = not is_tallied and sum(sizes) > MOST_TRIPLETS
        if self.is_sample:
            shares = np.array(sizes, dtype=np.float64) * copies
            found = _sampled(trees, self.taxa, shares / shares.sum(), seed)
        elif is_tallied:
            found = _tallied(trees, self.taxa, copies)
        else:
            found = _listed(trees, self.taxa, copies)
        self.leaves: NDArray[np.int32] = found[0]
        self.weights: NDArray[np.int64] = found[1]


def _all_triplets(tree: Topology, taxa: NDArray[np.int32]) -> vec[i32]:
    """x, y, z for each resolved triplet in turn, with x < y."""
    code = to_vec(tree.code)
    leaves = to_vec(np.searchsorted(taxa, tree.code[tree.code >= 0]).astype(np.int32))
    n = i64(len(leaves))
    # Leaves i - 1 and i meet at the node `meeting[i]`; of several such, the latest is the highest.
    meeting, starts = vec[i32]([0] * n), vec[i32]([0] * (n + 1))
    depth: i64 = 0
    for node in range(i64(len(code))):
        if code[node] >= 0:
            starts[depth + 1] = starts[depth] + 1
            depth += 1
            continue
        first = depth + i64(code[node])
        for child in range(first + 1, depth):
            meeting[i64(starts[child])] = i32(node)
        starts[first + 1] = starts[depth]
        depth = first + 1
    found = vec[i32](capacity=n * (n - 1) * (n - 2) // 2)
    for i in range(n):
        left: i32 = 0
        for j in range(i + 1, n):
            left = max(left, meeting[j])
            right: i32 = 0
            for k in range(j + 1, n):
                right = max(right, meeting[k])
                if left != right:
                    x, z = (leaves[i], leaves[k]) if left < right else (leaves[k], leaves[i])
                    found = append(append(found, min(x, leaves[j])), max(x, leaves[j]))
                    found = append(found, z)
    breathe()
    return found


def _tallied(
    trees: list[Topology], taxa: NDArray[np.int32], copies: list[int]
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    n = i64(len(taxa))
    tally = vec[i64]([0] * (n * n * n))
    for tree, count in zip(trees, copies, strict=True):
        found = _all_triplets(tree, taxa)
        for at in range(0, i64(len(found)), 3):
            tally[(i64(found[at]) * n + i64(found[at + 1])) * n + i64(found[at + 2])] += count
    buffer: Any = tally
    cube = np.frombuffer(buffer, dtype=np.int64).reshape(n, n, n)
    return np.argwhere(cube).astype(np.int32), cube[cube > 0]


def _listed(
    trees: list[Topology], taxa: NDArray[np.int32], copies: list[int]
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    parts = [to_array(_all_triplets(tree, taxa)).reshape(-1, 3) for tree in trees]
    weights = np.repeat(np.array(copies, dtype=np.int64), [len(part) for part in parts])
    return merged(np.concatenate(parts), weights)


def _sampled(
    trees: list[Topology], taxa: NDArray[np.int32], shares: NDArray[np.float64], seed: int
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    rng = np.random.default_rng(seed)
    parts = []
    for tree, count in zip(trees, rng.multinomial(MOST_TRIPLETS, shares).tolist(), strict=True):
        n = len(tree.taxa)
        if count:
            x, y, z = (rng.integers(n - taken, size=count) for taken in range(3))
            y += y >= x
            z += z >= np.minimum(x, y)
            z += z >= np.maximum(x, y)
            found = _shapes(tree, to_vec(np.column_stack([x, y, z]).ravel().astype(np.int32)))
            ranks = np.searchsorted(taxa, tree.taxa).astype(np.int32)
            parts.append(ranks[to_array(found)].reshape(-1, 3))
            breathe()
    leaves = np.concatenate(parts)
    return merged(leaves, np.ones(len(leaves), dtype=np.int64))


def _shapes(topology: Topology, trios: vec[i32]) -> vec[i32]:
    """Those of the trios of the tree's own leaves that are resolved, with the outgroup last."""
    tree = Hierarchy.from_code(TaxonSets([topology]).ranks(topology.code))
    found = vec[i32](capacity=len(trios))
    for at in range(0, i64(len(trios)), 3):
        x, y, z = trios[at], trios[at + 1], trios[at + 2]
        for _turn in range(3):
            if not tree.holds(i64(tree.parent[tree.branch(i64(x), i64(y))]), i64(z)):
                found = append(append(append(found, x), y), z)
                break
            x, y, z = y, z, x
    return found


def merged(
    leaves: NDArray[np.int32], weights: NDArray[np.int64]
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """The distinct triplets, each with its weights summed."""
    if not len(weights):
        return leaves, weights
    x, y = np.minimum(leaves[:, 0], leaves[:, 1]), np.maximum(leaves[:, 0], leaves[:, 1])
    order = np.lexsort((leaves[:, 2], x.astype(np.int64) << 32 | y))
    rows = np.column_stack([x, y, leaves[:, 2]])[order]
    starts = np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]).any(axis=1)))
    return rows[starts], np.add.reduceat(weights[order], starts)
