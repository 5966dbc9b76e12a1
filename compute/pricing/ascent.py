"""Subgradient steps on the prices, which settle most clusters with no linear program."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.pricing.incumbent import Incumbent
from phyloduck.compute.pricing.node import Node
from phyloduck.compute.pricing.pricer import UNIT, Pricer, T
from phyloduck.compute.pricing.trees import Components

WHOLE: Final = 256  # a direction or an average usage of 1


class Ascent:
    """Raises the price of what is used twice and lowers that of what is unused.

    Steps are Polyak's, deflected by the last one. Each pass's components are also repaired into
    a forest. `average[r]` is the recent mean usage of resource r, which estimates its usage in
    the linear program.
    """

    def __init__(self, pricer: Pricer, incumbent: Incumbent, deadline: Deadline) -> None:
        self.pricer = pricer
        self.incumbent = incumbent
        self.deadline = deadline
        resources = len(pricer.price)
        self.sets = Components(pricer.trees.n)
        self.usage = vec[i64]([0] * resources)
        self.average = vec[i64]([0] * resources)
        self.direction = vec[i64]([0] * resources)
        self.floor = vec[i64]([0] * resources)  # the least price allowed
        self.rows = pricer.trees.rows
        self.pace: float = 1.0
        self.stalls: i64 = 0

    def start(self, node: Node, pace: float) -> None:
        rows, floor = self.pricer.trees.rows[:], self.floor
        for resource in range(i64(len(floor))):
            floor[resource] = self.direction[resource] = 0
        self.pricer.price = node.price[:]
        for edge in node.forced:
            floor[edge] = -self.pricer.max_price
            if edge not in rows:
                rows = append(rows, edge)
        for edge in node.cut:
            self.pricer.price[edge] = self.pricer.max_price
            if edge in rows:
                rows = vec[i64]([row for row in rows if row != edge])
        self.rows, self.pace, self.stalls = rows, pace, 0

    def step(self, node: Node) -> bool:
        """Price once and move the prices. Say whether it is worth going on."""
        pricer, incumbent, before = self.pricer, self.incumbent, node.bound
        T[31] += 1
        bound = node.tighten(pricer.price, pricer.total_gain())
        if node.ceiling <= incumbent.to_beat:
            return False
        pricer.relaxed_forest(self.sets, self.usage)
        incumbent.offer(self.sets, pricer.trees.a_is_tight)
        if node.ceiling <= incumbent.to_beat or self.deadline.spend(8 * len(pricer.value)):
            return False
        self.stalls = 0 if bound < before else self.stalls + 1
        if self.stalls == T[0]:
            self.pace, self.stalls = self.pace * float(T[1]) / 100, 0
        self._move(bound - incumbent.to_beat * UNIT - T[2] * UNIT // 100)
        return True

    def _move(self, excess: i64) -> None:
        price, usage, direction, floor = self.pricer.price, self.usage, self.direction, self.floor
        norm: i64 = WHOLE * WHOLE
        beta = T[3]
        for row in self.rows:
            towards = (usage[row] - 1) * WHOLE + (direction[row] * beta >> 4)
            if towards < 0 and price[row] == floor[row]:
                towards = 0
            direction[row] = towards
            norm += towards * towards
        length = i64(int(self.pace * float(excess) * (WHOLE << 16) / float(norm)))
        ceiling = self.pricer.max_price
        for row in self.rows:
            price[row] = min(ceiling, max(floor[row], price[row] + (length * direction[row] >> 16)))

    def note_usage(self, weight: i64) -> None:
        """Give the last pass a share of 1 / `weight` in the average."""
        average, usage, share = self.average, self.usage, (WHOLE << 8) // weight
        for k in range(i64(len(average)) >> 1):
            average[2 * k] += (min(usage[2 * k], i64(1)) * WHOLE - average[2 * k]) * share >> 16
