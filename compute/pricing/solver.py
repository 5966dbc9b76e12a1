"""One pair through branch and price: its trees, its table, its search and its forest."""

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.pricing.binary import binary_states
from phyloduck.compute.pricing.branching import BranchAndPrice
from phyloduck.compute.pricing.incumbent import Incumbent
from phyloduck.compute.pricing.states import OutOfReach
from phyloduck.compute.pricing.subsets import subset_states
from phyloduck.compute.pricing.trees import trees_of

NO_LIMIT: Final = 1 << 40


class Problem:
    """The search for a maximum agreement forest of a pair, rooted or not.

    `with_root` adds ρ as the leaf n beside both roots. No forest is worth more than `ceiling`.
    """

    def __init__(
        self, pair: Pair, is_rooted: bool, with_root: bool, deadline: Deadline, known: Forest | None
    ) -> None:
        self.pair = pair
        self.is_rooted = is_rooted
        self.deadline = deadline
        self.trees = trees_of(pair, with_root)
        self.incumbent = Incumbent(self.trees)
        self.most: i64 = self.trees.n - 1  # the worth of a forest with no cut
        self.ceiling: i64 = self.most
        self.search: BranchAndPrice | None = None
        if known is not None:
            self.incumbent.worth, self.ceiling = self.most - known.upper, self.most - known.lower
            self.incumbent.label = append(known.component[:], 0)[: self.trees.n]

    def solve(self, enough: i64) -> Forest:
        """The best forest and bound found by the deadline, or until the bound is `enough`."""
        self.incumbent.to_beat = max(self.incumbent.worth, self.most - enough)
        if self.incumbent.to_beat < self.ceiling:
            self.ceiling = self._search(vec[i64]())
        return self._forest()

    def solve_cluster(self, enough: i64) -> Forest:
        """As `solve`, but ρ is alone if any maximum forest leaves it so.

        Where ρ has company and that is not proven necessary, the lower bound is one less.
        """
        forest, root = self.solve(enough + 1), self.pair.n
        if 0 not in forest.component:
            return forest
        if forest.is_exact():
            self.incumbent.bar(root)
            ceiling = self._search(vec[i64]([2 * self.trees.in_b[root]]))
            if self.incumbent.worth == self.ceiling:
                return self._forest()
            if ceiling < self.ceiling:
                return forest
        forest.lower -= 1
        return forest

    def prepare(self, deadline: Deadline, uses_ascent: bool = True) -> bool:
        """Build the pricing table, and say whether that could be done in time and memory."""
        try:
            if self.is_rooted and self.pair.is_binary():
                states = binary_states(self.trees, deadline)
            else:
                states = subset_states(self.trees, self.is_rooted, deadline)
        except OutOfReach:
            return False
        self.search = BranchAndPrice(states, self.incumbent, self.deadline, uses_ascent)
        return True

    def lower(self) -> i64:
        """The proven lower bound on the number of components, less one."""
        return self.most - self.ceiling

    def _search(self, cut: vec[i64]) -> i64:
        """Improve the incumbent, and bound the worth of forests that use no `cut` edge."""
        if self.search is None:
            self.prepare(self.deadline)
        return self.ceiling if self.search is None else self.search.run(self.ceiling, cut)

    def _forest(self) -> Forest:
        return self.incumbent.forest(self.pair.n, self.lower())
