"""What the two bounded searches share: their state's outline and iterative deepening.

A search reads the first tree, T1, from the leaves up and never changes it. It cuts the second,
F2, and undoes its cuts from a trail. ρ is the leaf n in both.

T1 is a list of *slots*: slot x <= n is the leaf x, and the inner nodes follow, each after its
children. Once the search is past a node, all that is left of its subtree is one leaf, which stands
for a subtree on which the trees agree. `held[slot]` is that leaf, with flags.
"""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest
from phyloduck.compute.search.clusters import NONE

LEAF: Final = (1 << 28) - 1  # the bits of a held leaf that name it
PROTECTED: Final = 1 << 28  # no forest within the budget has this leaf as a component

# Branches nest no deeper, which spares the stack. A search this deep would not end anyway.
MAX_BUDGET: Final = 400


class Search:
    """Looks for an agreement forest with the fewest cuts.

    Without the root, ρ is cut off at the start, and that counts as a cut. So in both cases the
    number of cuts is the number of components other than ρ's.
    """

    def __init__(self, n: i64, with_root: bool, deadline: Deadline) -> None:
        self.n = n
        self.given_cuts: i64 = 0 if with_root else 1
        self.deadline = deadline
        self.merged_into = vec[i32]([NONE] * (n + 1))
        self.work_left: i64 = 0
        self.lower: i64 = 0  # proven
        self.approximation: Forest | None = None

    def fits(self, budget: i64) -> bool:
        """Whether `budget` more cuts give an agreement forest; if so they are left in place."""
        raise NotImplementedError

    def approximate(self) -> i64:
        """Cut down to an agreement forest in linear time, and give a lower bound on the cuts."""
        raise NotImplementedError

    def cut_greedily(self) -> None:
        """Cut down to an agreement forest in linear time, with no guarantee."""
        raise NotImplementedError

    def restart(self) -> None:
        """Undo every cut."""
        raise NotImplementedError

    def spend(self, work: i64) -> bool:
        """Note some work, and say whether to give up."""
        self.work_left -= work
        if self.deadline.spend(work):
            self.work_left = -1
        return self.work_left < 0

    def start(self) -> Forest:
        """The approximation's forest. Sets `lower`."""
        self.lower = max(self.lower, self.given_cuts + self.approximate())
        forest = self.approximation = self.forest()
        self.restart()
        return forest

    def deepen(self, most: i64, work: i64) -> Forest | None:
        """A maximum agreement forest, if it has at most `most` cuts and `work` steps find it.

        Each number of cuts that is ruled out raises `lower`. After a success the search is spent.
        """
        self.work_left = work
        while self.lower <= min(most, MAX_BUDGET):
            if self.fits(self.lower - self.given_cuts):
                return self.forest()
            self.restart()
            if self.work_left < 0:
                break
            self.lower += 1
        return None

    def rough_forest(self) -> Forest:
        """The better of the approximation's forest and a greedy one."""
        guaranteed = self.approximation or self.start()
        self.cut_greedily()
        greedy = self.forest()
        self.restart()
        return greedy if greedy.upper < guaranteed.upper else guaranteed

    def forest(self) -> Forest:
        """The forest that the cuts have made, once the search is past the root of T1."""
        merged_into = self.merged_into
        component = vec[i32]([NONE] * (self.n + 1))
        count: i64 = 0
        for leaf in range(self.n, -1, -1):
            top = leaf
            while component[top] == NONE and merged_into[top] != NONE:
                top = i64(merged_into[top])
            if component[top] == NONE:
                component[top] = i32(count)
                count += 1
            below = leaf
            while below != top:
                component[below] = component[top]
                below = i64(merged_into[below])
        return Forest(component[: self.n], self.lower, count - 1)
