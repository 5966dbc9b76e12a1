"""The master linear program over a pool of components, on HiGHS."""

from typing import Any, Final

import numpy as np
from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.codes import to_array
from phyloduck.compute.pricing.anchors import Anchors
from phyloduck.compute.pricing.trees import Components, Trees

_SECONDS_BETWEEN_LOOKS: Final = 0.25
_PRIMAL_SIMPLEX: Final = 4  # new columns and new costs both keep the basis primal feasible
_POOL_ENTRIES: Final = 4_000_000  # past this no column is added, which bounds the memory
TOLERANCE: Final = 1e-6


class Master:
    """Packs fractions of the pool's components, so that no row is used more than once.

    It only suggests prices and forests: no bound rests on its floating-point numbers. Column i
    is set i of `pool`, and uses the resources of set i of `uses`. A `toll` on an edge comes off
    the worth of each column that uses it.
    """

    def __init__(self, trees: Trees) -> None:
        import highspy

        self.trees = trees
        self.pool = Components(trees.n)
        self.uses = Components(trees.n)
        self.members: list[int] = []  # each column's leaves, as bits
        self.known: set[int] = set()
        self.anchors = Anchors([], [0])
        self.chosen: list[int] = []  # the columns of the last `support`
        self.toll = vec[i64]([0] * (2 * trees.size))
        self.loaded: i64 = 0  # the columns that HiGHS has
        self.row_of = vec[i64]([-1] * (2 * trees.size))
        self.rows = trees.rows_of_both()
        for row in range(i64(len(self.rows))):
            self.row_of[self.rows[row]] = row
        self.objective: float = 0.0
        self.dual = vec[float]([0.0] * len(self.toll))  # by resource
        self.shares: list[float] = []  # by column
        self.highspy: Any = highspy
        self.lp: Any = highspy.Highs()
        self.lp.setOptionValue("output_flag", False)
        self.lp.setOptionValue("threads", 1)
        self.lp.setOptionValue("presolve", "off")
        self.lp.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        count, none = len(self.rows), np.zeros(0, dtype=np.int32)
        self.lp.addRows(count, np.full(count, -np.inf), np.ones(count), 0, none, none, np.zeros(0))

    def add(self, sets: Components, i: i64, only_if_useful: bool) -> None:
        """Add set i to the pool unless it is there or, if asked, the duals outweigh it."""
        trees, uses, path = self.trees, self.uses, self.trees.path
        if uses.size() > _POOL_ENTRIES:
            return
        uses.reserve(2 * trees.size)
        resources, start = uses.leaves, uses.size()
        end = start
        for node_of in (trees.in_a, trees.in_b):
            edges = trees.span(sets, i, node_of)
            for k in range(edges):
                resources[end], resources[end + 1] = 2 * path[k], 2 * path[k] + 1
                end += 2
            resources[end] = 2 * path[edges] + 1
            end += 1
        if only_if_useful:
            gain, dual, toll = float(sets.ends[i] - sets.start(i) - 1), self.dual, self.toll
            for k in range(start, end):
                gain -= dual[resources[k]] + float(toll[resources[k]])
            if gain < TOLERANCE:
                return
        bits = bytearray((trees.n + 7) >> 3)
        for k in range(sets.start(i), sets.ends[i]):
            bits[sets.leaves[k] >> 3] |= 1 << (sets.leaves[k] & 7)
        members = int.from_bytes(bits, "little")
        if members in self.known or not self.anchors.allows(members):
            return
        self.known.add(members)
        self.members.append(members)
        uses.close(end)
        self.pool.copy(sets, i)

    def _costs(self, start: i64, end: i64) -> Any:
        """Minus the worth of some columns, as HiGHS minimizes."""
        uses, pool, toll, costs = self.uses, self.pool, self.toll, vec[i32]()
        resources = uses.leaves
        for column in range(start, end):
            cost = 1 + pool.start(column) - pool.ends[column]
            for k in range(uses.start(column), uses.ends[column]):
                cost += toll[resources[k]]
            costs = append(costs, i32(cost if self.anchors.allows(self.members[column]) else 1))
        return to_array(costs).astype(np.float64)

    def restrict(self, toll: vec[i64], anchors: Anchors) -> None:
        """Set the tolls, and give the columns that `anchors` forbids a negative worth."""
        self.toll, self.anchors = toll, anchors
        if count := self.loaded:
            self.lp.changeColsCost(count, np.arange(count).astype(np.int32), self._costs(0, count))

    def _load(self) -> None:
        uses, row_of, starts, rows = self.uses, self.row_of, vec[i32](), vec[i32]()
        for column in range(self.loaded, uses.count):
            starts = append(starts, i32(len(rows)))
            for k in range(uses.start(column), uses.ends[column]):
                if row_of[uses.leaves[k]] >= 0:
                    rows = append(rows, i32(row_of[uses.leaves[k]]))
        if count := len(starts):
            bounds = np.zeros(count), np.full(count, np.inf)
            matrix = len(rows), to_array(starts), to_array(rows), np.ones(len(rows))
            self.lp.addCols(count, self._costs(self.loaded, uses.count), *bounds, *matrix)
            self.loaded = uses.count

    def solve(self, deadline: Deadline) -> bool:
        """Solve over the pool, and say whether that was done in time."""
        self._load()
        if self.loaded == 0:
            return True
        lp, statuses = self.lp, self.highspy.HighsModelStatus
        while not deadline.expired():
            seconds = min(deadline.remaining(), _SECONDS_BETWEEN_LOOKS)
            lp.setOptionValue("time_limit", lp.getRunTime() + seconds)
            if lp.run() == self.highspy.HighsStatus.kError:
                # HiGHS has one pool of threads, which the caller may have made in another size.
                lp.setOptionValue("threads", 0)
                lp.run()
            if lp.getModelStatus() != statuses.kTimeLimit:
                break
        if deadline.is_over or lp.getModelStatus() != statuses.kOptimal:
            return False
        self.objective = -lp.getObjectiveValue()
        solution = lp.getSolution()
        self.shares = solution.col_value
        duals: list[float] = solution.row_dual
        for row in range(i64(len(duals))):
            self.dual[self.rows[row]] = max(0.0, -duals[row])
        return True

    def support(self, into: Components) -> vec[float]:
        """Put the solution's columns into `into`, largest share first. Return each usage."""
        shares = self.shares
        usage, uses = vec[float]([0.0] * len(self.toll)), self.uses
        into.count = 0
        chosen = [(-shares[k], k) for k in range(len(shares)) if shares[k] > TOLERANCE]
        self.chosen = [column for _, column in sorted(chosen)]
        for column in self.chosen:
            into.copy(self.pool, column)
            for k in range(uses.start(column), uses.ends[column]):
                usage[uses.leaves[k]] += shares[column]
        return usage

    def support_members(self) -> list[int]:
        """The leaves of each column of the last `support`, as bits."""
        return [self.members[column] for column in self.chosen]
