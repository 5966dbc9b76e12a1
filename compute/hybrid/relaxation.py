"""The Lagrangian relaxation of acyclic forests of two trees: rSPR prices, and cuts."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.hybrid.cuts import WHOLE, Cut, Separator
from phyloduck.compute.hybrid.joins import Joins, is_polytomy
from phyloduck.compute.pricing.pricer import UNIT, Pricer
from phyloduck.compute.pricing.states import MAX_STATES, STATE_BITS
from phyloduck.compute.pricing.trees import Components

CUT_OFF: Final = -1
FORCED: Final = 1
CHARGE_BUDGET: Final = UNIT << 20  # for all cuts, and for all rewards, so that 64 bits suffice

_FIRST_PRICE: Final = UNIT * 3 // 10
_MEMORY: Final = 16  # steps, of the direction and of the mean usage
_MOST_USES: Final = 3  # the most overuse that a direction counts
_LONGEST_IDLE: Final = 30  # steps without a price, after which a cut is dropped


class Prices:
    """Prices to start from: by resource (see `pricing.trees`), and of some cuts."""

    def __init__(self, of_resource: vec[i64], cuts: list[Cut]) -> None:
        self.of_resource = of_resource[:]
        self.cuts = [cut for cut in cuts if cut.price]
        self.of_cut = vec[i64]([cut.price for cut in self.cuts])


class Relaxation(Pricer):
    """The rSPR pricing pass, in which each join also pays for the cuts that list it.

    A join that a cut has listed is moved to a place of its own, after B's nodes. `decided` marks
    each edge that is CUT_OFF or FORCED, and `rows` lists the resources whose price moves.
    `edge_share` and `join_share` are the recent mean usage, which stands in for the solution of
    the linear program.
    """

    def __init__(self, joins: Joins, deadline: Deadline) -> None:
        states, trees = joins.states, joins.states.trees
        super().__init__(states)
        self.separator = Separator(joins, deadline)
        self.v = states.place[:]
        self.cuts: list[Cut] = []
        self.rewards: list[Cut] = []
        self.max_cut_price: i64 = 4 * UNIT
        self.charged = vec[i32]()
        self.joining = vec[i64]([0] * (trees.first_a + states.count()))
        self.closing = self.joining[:]
        self.sets = Components(trees.n)
        self.usage = vec[i64]([0] * len(self.price))
        self.decided = self.usage[:]
        self.direction = self.usage[:]
        self.edge_share = self.usage[:]
        self.join_usage = vec[i32]([0] * states.count())
        self.join_share = self.join_usage[:]
        self.rows = trees.rows
        self.steps: i64 = 0
        for row in trees.rows:
            self.price[row] = min(self.max_price, _FIRST_PRICE)

    def reward(self, joins: vec[i32], worth: i64) -> None:
        """Make each of some joins worth more, by a charge that is negative and never moves."""
        reward = Cut(joins, 0)
        reward.price = -worth * UNIT
        self.rewards.append(reward)
        self.max_cut_price = max(self.max_cut_price, (worth + 4) * UNIT)
        self._give_places(joins)

    def _give_places(self, joins: vec[i32]) -> None:
        place, size = self.states.place, i32(self.trees.first_a)
        for join in joins:
            if place[i64(join)] < size:
                place[i64(join)] = size + join
                self.charged = append(self.charged, join)

    def start(self, prices: Prices, decided: vec[i64]) -> None:
        self.price, self.cuts = prices.of_resource[:], prices.cuts[:]
        for i in range(i64(len(prices.cuts))):
            cut = prices.cuts[i]
            cut.price, cut.direction, cut.idle = prices.of_cut[i], 0, 0
        self.decided, self.rows, self.steps = decided, vec[i64](), 0
        for row in self.trees.rows:
            if not decided[row]:
                self.rows = append(self.rows, row)
        for resource in range(i64(len(decided))):
            self.direction[resource] = 0
            if decided[resource] == FORCED:
                self.rows = append(self.rows, resource)
            elif decided[resource] == CUT_OFF:
                self.price[resource] = self.max_price

    def _price_places(self) -> None:
        super()._price_places()
        joining, closing, size, v = self.joining, self.closing, self.trees.first_a, self.v
        for join in self.charged:
            joining[size + i64(join)] = joining[i64(v[i64(join)])]
            closing[size + i64(join)] = closing[i64(v[i64(join)])]
        for cut in self.cuts + self.rewards:
            if cut.price:
                charge = cut.price << STATE_BITS
                for join in cut.joins:
                    joining[size + i64(join)] -= charge

    def bound(self) -> i64:
        """The most that an acyclic forest with the decided edges is worth, in units of price."""
        bound, price = self.total_gain(), self.price
        for row in self.rows:
            bound += price[row]
        for cut in self.cuts:
            bound += cut.price * cut.limit
        return bound

    def choose(self) -> None:
        """Put the components that made the last bound into `sets`, and note what they use."""
        for state in range(i64(len(self.join_usage))):
            self.join_usage[state] = 0
        self.relaxed_forest(self.sets, self.usage)
        self.steps += 1
        weight = 256 // min(self.steps, _MEMORY)
        join_share, join_usage, edge_share = self.join_share, self.join_usage, self.edge_share
        for state in range(i64(len(join_share))):
            join_share[state] += (join_usage[state] * WHOLE - join_share[state]) * i32(weight) >> 8
        for node in range(self.trees.size):
            used = i64(self.usage[2 * node] > 0)
            edge_share[2 * node] += (used * WHOLE - edge_share[2 * node]) * weight >> 8

    def trace(self, u: i64, into: Components) -> None:
        """Also count the component's joins, as often as `relaxed_forest` counts the component."""
        super().trace(u, into)
        left, right, value, stack = self.states.left, self.states.right, self.value, self.stack
        times = self.trees.room[u] if is_polytomy(self.trees, u) else 1 - self.usage[2 * u + 1]
        stack[0] = self.best[u] & MAX_STATES
        depth: i64 = 1
        while depth:
            depth -= 1
            state = stack[depth]
            if state >= self.states.first_join:
                self.join_usage[state] += i32(max(i64(-_MOST_USES), min(times, i64(_MOST_USES))))
                stack[depth] = value[i64(left[state])] & MAX_STATES
                stack[depth + 1] = value[i64(right[state])] & MAX_STATES
                depth += 2

    def renew_cuts(self) -> None:
        """Drop the cuts that have long been idle, and add those that the mean usage breaks."""
        self.cuts = [cut for cut in self.cuts if cut.idle < _LONGEST_IDLE]
        known = {cut.fingerprint for cut in self.cuts}
        room: i64 = CHARGE_BUDGET // self.max_cut_price  # for more staircases
        for cut in self.cuts:
            room -= cut.limit + 1
        for cut in self.separator.broken_cuts(self.join_share):
            if cut.fingerprint not in known and cut.limit < room:
                known.add(cut.fingerprint)
                room -= cut.limit + 1
                self.cuts.append(cut)
                self._give_places(cut.joins)

    def move(self, fall: float) -> None:
        """Take a Polyak step meant to lower the bound by `fall`, along the recent subgradients."""
        price, usage, direction, decided = self.price, self.usage, self.direction, self.decided
        join_usage = self.join_usage
        norm: i64 = WHOLE * WHOLE
        for row in self.rows:
            is_at_floor = price[row] == 0 and decided[row] != FORCED
            direction[row] = _deflected(direction[row], usage[row] - 1, is_at_floor)
            norm += direction[row] * direction[row]
        for cut in self.cuts:
            used: i32 = 0
            for join in cut.joins:
                used += join_usage[i64(join)]
            cut.direction = _deflected(cut.direction, i64(used) - cut.limit, cut.price == 0)
            norm += cut.direction * cut.direction
        length = i64(int(fall * float(WHOLE << 20) / float(norm)))
        most = self.max_price
        for row in self.rows:
            least = -most if decided[row] == FORCED else i64(0)
            price[row] = min(most, max(least, price[row] + (length * direction[row] >> 20)))
        for cut in self.cuts:
            moved = cut.price + (length * cut.direction >> 20)
            cut.price = min(self.max_cut_price, max(i64(0), moved))
            cut.idle = i64(0) if cut.price else cut.idle + 1


def _deflected(direction: i64, excess: i64, is_at_floor: bool) -> i64:
    direction += max(i64(-_MOST_USES), min(excess, i64(_MOST_USES))) * WHOLE - direction // _MEMORY
    if direction < 0 and is_at_floor:
        return 0
    return direction
