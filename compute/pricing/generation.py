"""Column generation: the master and the pricing pass in turn, until a node's bound is settled."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.pricing.anchors import Anchors
from phyloduck.compute.pricing.ascent import Ascent
from phyloduck.compute.pricing.master import TOLERANCE, Master
from phyloduck.compute.pricing.node import Node
from phyloduck.compute.pricing.pricer import UNIT
from phyloduck.compute.pricing.trees import Components

_FIRST_TOLL: Final = 2
_SEEDING_PACE: Final = 0.1
_FIRST_SEEDING_STEPS: Final = 60
_LATER_SEEDING_STEPS: Final = 10
# Prices are this many eighths of the way from the master's duals to the best known (Wentges).
_SMOOTHING: Final = 6


class Generation:
    """Solves nodes' linear programs, over one pool of columns.

    A decision enters the master as a toll on a cut edge or a reward on a forced one, which is
    doubled until the solution obeys it. So the master always has a solution and keeps its basis.
    `usage` and `support` describe the last solution.
    """

    def __init__(self, ascent: Ascent, deadline: Deadline) -> None:
        self.ascent = ascent
        self.pricer = ascent.pricer
        self.incumbent = ascent.incumbent
        self.deadline = deadline
        self.master = Master(self.pricer.trees)
        self.found = Components(self.pricer.trees.n)
        self.support = Components(self.pricer.trees.n)
        self.usage = vec[float]()

    def settle(self, node: Node) -> bool:
        """Tighten the node's bound as far as the program can. False if it could not be solved."""
        toll: i64 = _FIRST_TOLL
        while node.ceiling > self.incumbent.to_beat:
            if toll * UNIT > self.pricer.max_price or not self._generate(node, toll):
                return False
            if self._obeys(node):
                break
            toll *= 2
        return True

    def seed(self, node: Node) -> None:
        """Subgradient steps near the best prices find most of the columns that matter."""
        ascent = self.ascent
        ascent.start(node, _SEEDING_PACE)
        for _ in range(_LATER_SEEDING_STEPS if self.master.loaded else _FIRST_SEEDING_STEPS):
            if not ascent.step(node):
                break
            for i in range(ascent.sets.count):
                if not self.deadline.spend(self.pricer.trees.size):
                    self.master.add(ascent.sets, i, False)

    def _obeys(self, node: Node) -> bool:
        for edge in node.cut:
            if self.usage[edge] > TOLERANCE:
                return False
        for edge in node.forced:
            if self.usage[edge] < 1 - TOLERANCE:
                return False
        return True

    def _generate(self, node: Node, toll: i64) -> bool:
        """Add columns until none gains, or until the master is worth the node's whole ceiling."""
        master, tolls = self.master, vec[i64]([0] * len(node.price))
        for edge in node.cut:
            tolls[edge] = toll
        for edge in node.forced:
            tolls[edge] = -toll
        master.restrict(tolls, node.anchors)
        while master.solve(self.deadline):
            self.usage = master.support(self.support)
            self.incumbent.offer(self.support, False)
            reached = master.objective - float(toll * len(node.forced)) + TOLERANCE
            if node.ceiling <= self.incumbent.to_beat or float(node.ceiling) <= reached:
                return True
            columns = master.pool.count
            eighths: i64 = _SMOOTHING
            while eighths >= 0 and master.pool.count == columns and not self.deadline.is_over:
                self._price(node, eighths)
                eighths -= 2
            if master.pool.count == columns or node.ceiling <= self.incumbent.to_beat:
                return not self.deadline.is_over
        return False

    def _price(self, node: Node, eighths: i64) -> None:
        """Price between the master's duals and, by `eighths`, the node's best prices."""
        pricer, master, trees = self.pricer, self.master, self.pricer.trees
        price, centre, dual, toll = pricer.price, node.price, master.dual, master.toll
        # Where A is tight, the pass finds better prices for it than the duals.
        priced = 2 * trees.first_a if trees.a_is_tight else len(price)
        for resource in range(i64(len(price))):
            own = toll[resource] * UNIT
            if resource < priced and dual[resource] > 0:
                own += i64(int(dual[resource] * UNIT)) + 1
            mixed = (eighths * centre[resource] + (8 - eighths) * own) >> 3
            price[resource] = min(mixed, pricer.max_price)
        if node.anchors.leaves:
            gain = self._gain_by_class(node.anchors)
        else:
            gain = pricer.total_gain()
            self._collect(0)
        node.tighten(price, gain)

    def _gain_by_class(self, anchors: Anchors) -> i64:
        """Price each class with its banned leaves dear, and with a bonus for its anchor."""
        pricer, trees, price = self.pricer, self.pricer.trees, self.pricer.price
        bonus, total = pricer.max_price, i64(0)
        for k, banned in enumerate(anchors.banned):
            pricer.price = price[:]
            for leaf in range(trees.n):
                if banned >> int(leaf) & 1:
                    pricer.price[2 * trees.in_b[leaf]] = pricer.max_price
            if k == 0:
                total += pricer.total_gain(False)
                self._collect(0)
            else:
                pricer.price[2 * trees.in_b[anchors.leaves[k - 1]]] -= bonus
                pricer.total_gain(False)
                total += self._collect(bonus) - bonus
        pricer.price = price
        return total

    def _collect(self, least: i64) -> i64:
        """Offer the master each best component that gains more than `least`; give the most."""
        pricer, found, most = self.pricer, self.found, least
        for u in range(pricer.trees.first_a, pricer.trees.size):
            most = max(most, pricer.gain(u))
            if pricer.gain(u) > least and not self.deadline.spend(pricer.trees.size):
                found.count = 0
                pricer.trace(u, found)
                self.master.add(found, 0, True)
        return most
