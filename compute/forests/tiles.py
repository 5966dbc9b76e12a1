"""Takes a forest solver through the pairs of a tile."""

from collections.abc import Iterator
from time import monotonic
from typing import Final

import numpy as np
from librt.vecs import append, extend, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline, breathe
from phyloduck.compute.codes import restrict, to_array, to_vec
from phyloduck.compute.forests.checker import Checker
from phyloduck.compute.forests.flaws import Flaw
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.tile import BOUNDED, EXACT, Forests, Tile, Topology, Values

# One list for all: a new one for each pair would keep the garbage collector busy.
NO_ROOT: Final[list[int]] = []


class Solver:
    """A forest metric. One instance serves a whole tile, so it can keep scratch space."""

    def solve(self, pair: Pair, deadline: Deadline) -> Forest:
        raise NotImplementedError


class TilePair:
    """A pair on its shared taxa; leaf x stands for `taxa[x]`, and `taxa` ascends."""

    def __init__(self, pair: Pair, taxa: vec[i32]) -> None:
        self.pair = pair
        self.taxa = taxa


class _Tree:
    """A topology with its leaves renamed to their ranks among its own taxa."""

    def __init__(self, topology: Topology) -> None:
        code = topology.code
        ranks = np.where(code >= 0, np.searchsorted(topology.taxa, code), code)
        self.code: vec[i32] = to_vec(ranks.astype(np.int32))
        self.taxa: vec[i32] = to_vec(topology.taxa)
        self.is_rooted: bool = topology.is_rooted


def _on_shared_taxa(a: _Tree, b: _Tree) -> TilePair:
    in_a = vec[i32]([-1] * len(a.taxa))
    in_b = vec[i32]([-1] * len(b.taxa))
    taxa = vec[i32](capacity=len(a.taxa))
    j: i64 = 0
    for i in range(i64(len(a.taxa))):
        while j < len(b.taxa) and b.taxa[j] < a.taxa[i]:
            j += 1
        if j < len(b.taxa) and b.taxa[j] == a.taxa[i]:
            in_a[i] = in_b[j] = i32(len(taxa))
            taxa = append(taxa, a.taxa[i])
    codes = restrict(a.code, in_a), restrict(b.code, in_b)
    return TilePair(Pair(len(taxa), codes[0], codes[1], a.is_rooted, b.is_rooted), taxa)


def shared_pair(a: Topology, b: Topology) -> TilePair:
    """Two trees restricted to the taxa that they share."""
    return _on_shared_taxa(_Tree(a), _Tree(b))


def pairs_of(tile: Tile) -> Iterator[TilePair]:
    """The wanted pairs in order: at least one, and no more once `stop_after` has passed."""
    end = monotonic() + tile.stop_after
    columns: dict[int, _Tree] = {}
    for i in np.flatnonzero(tile.wanted.any(axis=1)).tolist():
        row = _Tree(tile.rows[i])
        for j in np.flatnonzero(tile.wanted[i]).tolist():
            if j not in columns:
                columns[j] = _Tree(tile.columns[j])
            yield _on_shared_taxa(row, columns[j])
            breathe()
            if monotonic() >= end:
                return


def _taxa_of(side: vec[i32], taxa: vec[i32]) -> list[int]:
    return [int(taxa[i64(leaf)]) for leaf in side] if len(side) else NO_ROOT


class ForestColumns:
    """Gathers forests, one pair after another, into the arrays of `Values`."""

    def __init__(self) -> None:
        self.lower = vec[i32]()
        self.upper = vec[i32]()
        self.offsets = vec[i32]([0])
        self.taxa = vec[i32]()
        self.components = vec[i32]()
        self.row_roots: list[list[int]] = []
        self.column_roots: list[list[int]] = []

    def add(self, taxa: vec[i32], forest: Forest) -> None:
        self.lower = append(self.lower, i32(forest.lower))
        self.upper = append(self.upper, i32(forest.upper))
        self.taxa = extend(self.taxa, taxa)
        self.components = extend(self.components, forest.component)
        self.offsets = append(self.offsets, i32(len(self.taxa)))
        self.row_roots.append(_taxa_of(forest.a_root, taxa))
        self.column_roots.append(_taxa_of(forest.b_root, taxa))

    def values(self) -> Values:
        lower = to_array(self.lower).astype(np.int64)
        upper = to_array(self.upper).astype(np.int64)
        forests = Forests(
            to_array(self.offsets),
            to_array(self.taxa),
            to_array(self.components),
            self.row_roots if any(self.row_roots) else None,
            self.column_roots if any(self.column_roots) else None,
        )
        outcome = np.where(lower == upper, EXACT, BOUNDED).astype(np.uint8)
        return Values(upper, lower, outcome, forests=forests)


def confirm(flaw: Flaw | None, forest: Forest, taxa: vec[i32]) -> None:
    """Stop a solver's wrong answer from going any further."""
    if flaw is not None:
        reason = flaw.describe([f"taxon {taxon}" for taxon in taxa])
    elif not 0 <= forest.lower <= forest.upper:
        reason = f"its bounds are {forest.lower} and {forest.upper}"
    else:
        return
    raise RuntimeError(f"a solver gave a wrong forest, which is a fault in phyloduck: {reason}")


def fill_forests(tile: Tile, solver: Solver, kind: str) -> Values:
    """Solve a tile's pairs, and check each forest. `kind` is a `registry.ForestKind`."""
    columns = ForestColumns()
    checker = Checker()
    time_limit: float = tile.time_limit
    for each in pairs_of(tile):
        forest = solver.solve(each.pair, Deadline(time_limit))
        confirm(checker.find_flaw(each.pair, forest, kind), forest, each.taxa)
        columns.add(each.taxa, forest)
    return columns.values()
