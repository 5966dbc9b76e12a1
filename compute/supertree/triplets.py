"""A weighted list of resolved triplets, indexed by leaf."""

import numpy as np
from librt.vecs import vec
from mypy_extensions import i32, i64
from numpy.typing import NDArray

from phyloduck.compute.codes import to_vec


class Triplets:
    """Triplets xy|z over the leaves 0 to n - 1, each listed under all three of its leaves.

    Entry e has two leaves, `first[e]` and `second[e]`, and `weight[e]`. From `offsets[2v]` to
    `offsets[2v + 1]` come the triplets in which v is x or y, as its partner and z. From there to
    `offsets[2v + 2]` come those in which v is z, as x and y. The weights sum to `total`.
    """

    def __init__(self, n: i64, leaves: NDArray[np.int32], weights: NDArray[np.int64]) -> None:
        """`leaves` has a row x, y, z for each triplet."""
        self.n = n
        self.count: i64 = len(weights)
        self.total: i64 = int(weights.sum())
        sizes = np.zeros(2 * n + 1, dtype=np.int64)
        sizes[1::2] = np.bincount(leaves[:, :2].ravel(), minlength=n)
        sizes[2::2] = np.bincount(leaves[:, 2], minlength=n)
        self.offsets = vec[i64](np.cumsum(sizes).tolist())
        self.first = vec[i32]([0] * (3 * self.count))
        self.second = vec[i32]([0] * (3 * self.count))
        self.weight = vec[i64]([0] * (3 * self.count))
        flat, free = to_vec(leaves.ravel()), self.offsets[:]
        each = vec[i64](np.ascontiguousarray(weights, dtype=np.int64))
        for triplet in range(self.count):
            x, y, z = flat[3 * triplet], flat[3 * triplet + 1], flat[3 * triplet + 2]
            self._enter(free, 2 * i64(x), y, z, each[triplet])
            self._enter(free, 2 * i64(y), x, z, each[triplet])
            self._enter(free, 2 * i64(z) + 1, x, y, each[triplet])

    def _enter(self, free: vec[i64], section: i64, first: i32, second: i32, weight: i64) -> None:
        entry = free[section]
        free[section] += 1
        self.first[entry], self.second[entry], self.weight[entry] = first, second, weight
