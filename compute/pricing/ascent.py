"""Subgradient steps on the prices, which settle most clusters with no linear program."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.pricing.incumbent import Incumbent
from phyloduck.compute.pricing.node import Node
from phyloduck.compute.pricing.pricer import UNIT, Pricer
from phyloduck.compute.pricing.trees import Components

_WHOLE: Final = 256  # a direction of 1
_STEEPEST: Final = 16  # the most overuse that a direction counts
_DEFLECTION: Final = 9  # sixteenths of the last direction that the next one keeps
_PATIENCE: Final = 7  # steps with no better bound after which the pace slows
_SLOWING: Final = 0.7
# A bound need only come below the next whole unit, so steps aim a little above the incumbent.
_AIM: Final = UNIT * 3 // 10
_AVERAGED_STEPS: Final = 20


class Ascent:
    """Raises the price of what is used twice and lowers that of what is unused.

    Steps are Polyak's, deflected by the last one. The components of each pass, `sets`, are also
    repaired into a forest.
    """

    def __init__(self, pricer: Pricer, incumbent: Incumbent, deadline: Deadline) -> None:
        self.pricer = pricer
        self.incumbent = incumbent
        self.deadline = deadline
        resources = len(pricer.price)
        self.sets = Components(pricer.trees.n)
        self.usage = vec[i64]([0] * resources)
        self.direction = vec[i64]([0] * resources)
        self.floor = vec[i64]([0] * resources)  # the least price allowed
        self.rows = pricer.trees.rows  # the resources whose prices move
        self.pace: float = 1.0
        self.stalls: i64 = 0

    def start(self, node: Node, pace: float) -> None:
        """Begin at the node's best prices. Its cut edges are priced out of use."""
        rows, floor, direction = self.pricer.trees.rows[:], self.floor, self.direction
        for resource in range(i64(len(floor))):
            floor[resource] = direction[resource] = 0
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
        """Price once and move the prices. Say whether the node is still open, with time left."""
        pricer, incumbent, before = self.pricer, self.incumbent, node.bound
        bound = node.tighten(pricer.price, pricer.total_gain())
        if node.ceiling <= incumbent.to_beat:
            return False
        pricer.relaxed_forest(self.sets, self.usage)
        incumbent.offer(self.sets, pricer.trees.a_is_tight)
        if node.ceiling <= incumbent.to_beat or self.deadline.spend(8 * len(pricer.value)):
            return False
        self.stalls += 1
        if bound < before:
            self.stalls = 0
        elif self.stalls == _PATIENCE:
            self.pace, self.stalls = self.pace * _SLOWING, 0
        self._move(bound - incumbent.to_beat * UNIT - _AIM)
        return True

    def _move(self, excess: i64) -> None:
        price, usage, direction, floor = self.pricer.price, self.usage, self.direction, self.floor
        rows, most = self.rows, self.pricer.max_price
        norm: i64 = _WHOLE * _WHOLE
        for row in rows:
            overuse = max(i64(-_STEEPEST), min(usage[row] - 1, i64(_STEEPEST)))
            towards = overuse * _WHOLE + (direction[row] * _DEFLECTION >> 4)
            if towards < 0 and price[row] == floor[row]:
                towards = 0
            direction[row] = towards
            norm += towards * towards
        length = i64(int(self.pace * float(excess) * (_WHOLE << 8) / float(norm)))
        for row in rows:
            price[row] = min(most, max(floor[row], price[row] + (length * direction[row] >> 8)))

    def run(self, node: Node, steps: i64) -> bool:
        """Take up to `steps` steps, and say whether the node is still open, with time left."""
        for _step in range(steps):
            if not self.step(node):
                return False
        return True

    def estimate_usage(self, node: Node, into: vec[float]) -> bool:
        """As `run`, for a few steps. Their mean use of each edge is near the linear program's."""
        usage = self.usage
        for _step in range(i64(_AVERAGED_STEPS)):
            if not self.step(node):
                return False
            for k in range(i64(len(into)) >> 1):
                if usage[2 * k] > 0:
                    into[2 * k] += 1.0 / _AVERAGED_STEPS
        return True
