"""The `core_maf` metric: the core MAF of each pair, its number of MAFs and its moved shares."""

from dataclasses import replace
from typing import Any

import numpy as np
from librt.vecs import extend, vec
from mypy_extensions import i32

from phyloduck.compute.clock import Deadline
from phyloduck.compute.core.mafs import Mafs
from phyloduck.compute.core.solver import ClusterSolver
from phyloduck.compute.forests.checker import Checker
from phyloduck.compute.forests.pair import Forest
from phyloduck.compute.forests.tiles import ForestColumns, confirm, pairs_of
from phyloduck.compute.tile import BOUNDED, EXACT, NOT_BINARY, UNCOUNTED, Tile, Values


def fill(tile: Tile) -> Values:
    """Solve a tile's pairs, and check that each core is an agreement forest."""
    columns, checker, solver = ForestColumns(), Checker(), ClusterSolver()
    outcomes: list[int] = []
    distances: list[int] = []
    counts: list[int | None] = []
    shares = vec[float]()
    time_limit: float = tile.time_limit
    for each in pairs_of(tile):
        if not each.pair.is_binary():
            columns.add(vec[i32](), Forest(vec[i32](), 0, 0))
            outcomes.append(NOT_BINARY)
            distances.append(0)
            counts.append(None)
            continue
        mafs = Mafs(each.pair, Deadline(time_limit), solver)
        confirm(checker.find_flaw(each.pair, mafs.core, "core"), mafs.core, each.taxa)
        columns.add(each.taxa, mafs.core)
        if mafs.count is not None:
            outcomes.append(EXACT)
        else:
            outcomes.append(UNCOUNTED if mafs.core.is_exact() else BOUNDED)
        distances.append(mafs.rspr)
        counts.append(mafs.count)
        shares = extend(shares, mafs.moved_shares)
    values = columns.values()
    assert values.forests is not None
    buffer: Any = shares
    forests = replace(
        values.forests, rspr=distances, n_mafs=counts, moved_shares=np.frombuffer(buffer)
    )
    return replace(values, outcome=np.array(outcomes, dtype=np.uint8), forests=forests)
