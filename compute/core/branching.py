"""Takes one cluster from its recurrence to exactly its best agreement forests."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.core.circuit import CLOSED, OPEN, Circuit
from phyloduck.compute.core.prices import ONE, Prices
from phyloduck.compute.core.recurrence import Recurrence
from phyloduck.compute.core.tables import Tables

FEW_LEAVES: Final = 12  # up to here the tables are small at the first prices
STEPS_PER_ROUND: Final = 4  # a round ends with a pruning
ROUNDS_BEFORE_BRANCHING: Final = 7
TIGHT: Final = ONE // 10  # a bound this near the optimum gains little from branching
# What the tables may spend for each arc that a step has visited, and for each arc that is left.
WORK_PER_VISIT: Final = 8
WORK_PER_ARC: Final = 40


def best_forests(
    recurrence: Recurrence, bonus: i64, target: i64, deadline: Deadline
) -> Circuit | None:
    """The agreement forests that are worth `target`, the optimum, with `bonus` for an open root.

    If time runs out this gives None, and the recurrence has lost only arcs that no such forest
    uses.
    """
    prices = Prices(recurrence, bonus, target)
    return _tabulate(prices, deadline) or by_branching(prices, deadline)


def _tabulate(prices: Prices, deadline: Deadline) -> Circuit | None:
    """The forests; None if time ran out, or if it is better to branch.

    Better prices make the tables smaller. So the two take turns, with ever more time each.
    """
    recurrence = prices.recurrence
    visits: i64 = 0
    rounds: i64 = 1 if recurrence.cluster.pair.n > FEW_LEAVES else 0
    while True:
        prices.forget_steps()
        for done in range(rounds):
            if done:
                prices.prune()
            for _ in range(STEPS_PER_ROUND):
                if deadline.spend(len(recurrence.toll)):
                    return None
                prices.improve()
                visits += len(recurrence.toll)
        if deadline.spend(len(recurrence.toll)):
            return None
        prices.return_to_best()
        prices.prune()
        if deadline.spend(len(recurrence.toll)):
            return None
        tables = Tables(prices)
        if tables.fill(WORK_PER_VISIT * visits + WORK_PER_ARC * len(recurrence.toll), deadline):
            return tables.forests()
        is_stuck = rounds >= ROUNDS_BEFORE_BRANCHING and prices.best_gap > TIGHT
        if (is_stuck or tables.is_full()) and prices.most_doubtful_node() >= 0:
            return None
        rounds = 2 * rounds + 1


def by_branching(prices: Prices, deadline: Deadline) -> Circuit | None:
    """Split the forests by whether they use an edge, until the tables can take each case."""
    whole = Circuit(prices.recurrence.cluster.leaves)
    same = vec[i32]([i32(number) for number in range(whole.inputs + 1)])
    closed_roots, open_roots = vec[i32](), vec[i32]()
    pending = [prices]
    while pending:
        prices = pending.pop()
        for state in CLOSED, OPEN:
            if deadline.expired():
                return None
            case = prices.without(prices.most_doubtful_node(), state)
            part = _tabulate(case, deadline)
            if part is None:
                pending.append(case)
                continue
            whole.graft(part, same, same)
            closed_roots = append(closed_roots, i32(whole.closed_root))
            open_roots = append(open_roots, i32(whole.open_root))
    whole.closed_root, whole.open_root = whole.unite(closed_roots), whole.unite(open_roots)
    return whole
