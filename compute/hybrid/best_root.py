"""The least hybridization number over all rootings of each tree that is unrooted.

An acyclic forest is an order in which shared pendant subtrees can be plucked from both trees,
until the root's component is left (Collins 2009, section 4.6). Plucking does not depend on where
in that component the root is. So where both trees are unrooted, some leaf will do as the outgroup
of both, and n rootings stand for all n² pairs of them.
"""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.codes import parents, restrict
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.forests.rerooting import hung_from, rooted_above, rooted_at
from phyloduck.compute.forests.tiles import Solver, fill_forests
from phyloduck.compute.hybrid.hybridization import HybridizationSolver, part_of
from phyloduck.compute.rooting.pendants import Pendants
from phyloduck.compute.rooting.rootings import root_side
from phyloduck.compute.tile import Tile, Values
from phyloduck.compute.unrooted.tbr import TbrSolver

TBR_SHARE: Final = 0.2  # of the time


class _Rootings:
    """The rootings to try, each named by a number in `choices`."""

    def __init__(self, pair: Pair) -> None:
        self.pair = pair
        self.choices: list[int] = []

    def rooted(self, choice: i64) -> Pair:
        raise NotImplementedError

    def with_roots(self, choice: i64, forest: Forest) -> Forest:
        """A forest of `rooted(choice)` as one of the pair itself."""
        raise NotImplementedError


class _Outgroups(_Rootings):
    """Two unrooted trees, by the leaf that plays ρ. Those of large components come first."""

    def __init__(self, pair: Pair, unrooted: Forest) -> None:
        super().__init__(pair)
        size = [0] * (unrooted.upper + 1)
        for part in unrooted.component:
            size[part] += 1
        self.choices = sorted(range(pair.n), key=lambda leaf: -size[unrooted.component[leaf]])

    def rooted(self, choice: i64) -> Pair:
        relabel = vec[i32]([i32(leaf - i64(leaf > choice)) for leaf in range(self.pair.n)])
        a, b = hung_from(self.pair.a, choice), hung_from(self.pair.b, choice)
        return Pair(self.pair.n - 1, restrict(a, relabel), restrict(b, relabel))

    def with_roots(self, choice: i64, forest: Forest) -> Forest:
        component = list(forest.component)
        component.insert(choice, 0)
        whole = Forest(vec[i32](component), forest.lower, forest.upper)
        whole.a_root = whole.b_root = vec[i32]([i32(choice)])
        return whole


class _Places(_Rootings):
    """One unrooted tree, by node: the edge above node v is 2v, and a polytomy itself is 2v + 1.

    A root at a polytomy is soft, so it stands for the edges around it too.
    """

    def __init__(self, pair: Pair) -> None:
        super().__init__(pair)
        self.code = code = pair.b if pair.a_is_rooted else pair.a
        last: i64 = len(code) - 1
        parent = parents(code)
        is_polytomy = [code[node] < (-3 if node == last else -2) for node in range(last + 1)]
        for node in range(last, -1, -1):
            if is_polytomy[node]:
                self.choices.append(2 * node + 1)
            elif node < last and not is_polytomy[parent[node]]:
                self.choices.append(2 * node)

    def rooted(self, choice: i64) -> Pair:
        pair, node = self.pair, choice >> 1
        code = rooted_at(self.code, node) if choice & 1 else rooted_above(self.code, node)
        return Pair(pair.n, pair.a, code) if pair.a_is_rooted else Pair(pair.n, code, pair.b)

    def with_roots(self, choice: i64, forest: Forest) -> Forest:
        pair, whole = self.rooted(choice), Forest(forest.component, forest.lower, forest.upper)
        if self.pair.a_is_rooted:
            whole.b_root = root_side(pair.b, pair.a, forest)
        else:
            whole.a_root = root_side(pair.a, pair.b, forest)
        return whole


class BestRootSolver(Solver):
    """Tries each rooting only until it cannot beat the best. TBR bounds them all from below.

    A cluster away from the root recurs for most rootings, and is solved once.
    """

    def __init__(self) -> None:
        self.rooted = HybridizationSolver()
        self.tbr = TbrSolver()

    def solve(self, pair: Pair, deadline: Deadline) -> Forest:
        if pair.a_is_rooted and pair.b_is_rooted:
            return self.rooted.solve(pair, deadline)
        pendants = Pendants(pair)
        pair = pendants.reduced()
        unrooted = self.tbr.solve(pair, part_of(deadline, TBR_SHARE))
        has_root = pair.a_is_rooted or pair.b_is_rooted
        rootings = _Places(pair) if has_root else _Outgroups(pair, unrooted)
        return pendants.lift(self._scan(rootings, unrooted.lower, deadline))

    def _scan(self, rootings: _Rootings, floor: i64, deadline: Deadline) -> Forest:
        """Give every rooting a share of the time, then the least bounded ones the rest."""
        solver, choices = self.rooted, rootings.choices
        solver.forget()
        chosen, share = choices[0], 1 / len(choices)
        best = solver.solve_below(rootings.rooted(chosen), deadline, rootings.pair.n, TBR_SHARE)
        lower = dict.fromkeys(choices, int(floor))
        lower[chosen] = max(floor, best.lower)
        for _ in range(2):
            for choice in sorted(choices, key=lambda each: lower[each]):
                if lower[choice] >= best.upper or deadline.expired():
                    continue
                forest = solver.solve_below(rootings.rooted(choice), deadline, best.upper, share)
                lower[choice] = max(lower[choice], forest.lower)
                if forest.upper < best.upper:
                    chosen, best = choice, forest
            share = 1.0
        bounded = Forest(best.component, min(lower.values()), best.upper)
        return rootings.with_roots(chosen, bounded)


def fill(tile: Tile) -> Values:
    return fill_forests(tile, BestRootSolver(), "acyclic")
