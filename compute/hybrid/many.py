"""A maximum acyclic agreement forest of any number of trees (Collins 2009, chapter 4).

For more than two trees its components, less one, only bound the hybridization number from below.
"""

from random import Random
from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.codes import restrict
from phyloduck.compute.forests.checker import find_flaw_among
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.forests.tiles import confirm
from phyloduck.compute.hybrid.cycles import Cycles
from phyloduck.compute.hybrid.hybridization import FIRST_SHARE, HybridizationSolver, part_of
from phyloduck.compute.hybrid.lanes import Lanes
from phyloduck.compute.hybrid.search import AcyclicSearch
from phyloduck.compute.search.clusters import NONE, Clusters, matching_nodes
from phyloduck.compute.search.kernels import UNLIMITED

DIVES_A_LEAF: Final = 8


def acyclic_forest(n: i64, codes: list[vec[i32]], deadline: Deadline) -> Forest:
    """The checked forest of two or more rooted codes on the leaves 0 to n - 1.

    Polytomies are soft. At the deadline it gives the best forest found and a proven lower bound.
    """
    solver = HybridizationSolver()
    if len(codes) == 2:
        forest = solver.solve(Pair(n, codes[0], codes[1]), deadline)
    else:
        forest = _solve_by_clusters(n, codes, solver, deadline)
    leaves = vec[i32]([i32(leaf) for leaf in range(n)])
    confirm(find_flaw_among(codes, forest, "acyclic"), forest, leaves)
    return forest


def _strict_consensus(n: i64, codes: list[vec[i32]]) -> vec[i32]:
    """The tree of the clusters that all the codes have."""
    consensus = codes[0]
    for code in codes[1:]:
        match = matching_nodes(n, code, consensus)
        kept = vec[i32]()
        widths: list[int] = []  # a stack: the children that each subtree hands up
        for node in range(i64(len(consensus))):
            entry = consensus[node]
            width = sum(widths.pop() for _ in range(-int(entry)))
            if entry >= 0 or match[node] != NONE:
                kept = append(kept, entry if entry >= 0 else i32(-width))
                width = 1
            widths.append(width)
        consensus = kept
    return consensus


class _Piece:
    """The trees inside one shared cluster, whose leaf x is `items[x]`: see `clusters.Pieces`."""

    def __init__(self, item: i64, codes: list[vec[i32]], leaf_of: vec[i32]) -> None:
        self.item = item
        self.items = vec[i32]([entry for entry in codes[0] if entry >= 0])
        self.n: i64 = len(self.items)
        for leaf in range(self.n):
            leaf_of[i64(self.items[leaf])] = i32(leaf)
        self.codes = [restrict(code, leaf_of) for code in codes]
        singles = vec[i32]([i32(max(i64(0), leaf - 1)) for leaf in range(self.n)])
        self.forest = Forest(singles, 0, self.n - 2)

    def bound_by_pairs(self, solver: HybridizationSolver, deadline: Deadline) -> None:
        """No two of the trees need more cuts than all do. One of the farthest two goes first."""
        codes = self.codes
        farthest = 0
        for i in range(len(codes)):
            for j in range(i):
                if deadline.expired():
                    break
                lower = solver.solve(Pair(self.n, codes[j], codes[i]), deadline).lower
                if lower > self.forest.lower:
                    self.forest.lower = lower
                    farthest = i if len(codes[i]) > len(codes[j]) else j
        codes.insert(0, codes.pop(farthest))

    def dive(self, deadline: Deadline) -> None:
        """Look for a good forest by greedy runs with random tie-breaks."""
        lanes, cycles = Lanes(self.n, self.codes, deadline), Cycles(self.n, self.codes, deadline)
        start, rng = lanes.checkpoint(), Random(0)
        for _ in range(DIVES_A_LEAF * int(self.n)):
            if self.forest.is_exact() or not _cut_greedily(lanes, rng):
                return
            cyclic = lanes.lead.forest()
            forest = cycles.break_quickly(cyclic.component, cyclic.upper, self.forest.upper - 1)
            if forest is not None:
                self.forest = Forest(forest.component, self.forest.lower, forest.upper)
            lanes.undo(start)


def _cut_greedily(lanes: Lanes, rng: Random) -> bool:
    """Cut down to an agreement forest, unless time runs out.

    Of two members of a group, cut off one or bring them together: whichever leaves the least sum
    of the lanes' lower bounds.
    """
    for slot in range(lanes.lead.n + 1, lanes.lead.end):
        group = lanes.settled(lanes.open_group(slot))
        while len(group) > 1:
            first, second = (group[i] for i in rng.sample(range(len(group)), 2))
            before = lanes.checkpoint()
            scores: list[tuple[float, int]] = []
            for move in range(3):
                if _make_move(lanes, move, first, second):
                    score = 0.0
                    for lane in lanes.each:
                        needed = lane.cuts_needed(slot, group, NONE, UNLIMITED)
                        score += float(lanes.cuts_made(lane) + needed) + rng.random()
                    scores.append((score, move))
                lanes.undo(before)
            _make_move(lanes, min(scores)[1], first, second)
            group = lanes.settled(group)
        if lanes.deadline.is_over:
            return False
        lanes.close_group(slot, group, NONE)
    return True


def _make_move(lanes: Lanes, move: int, first: i32, second: i32) -> bool:
    if move == 0:
        return lanes.bring_together(first, second)
    lanes.cut(first if move == 1 else second)
    return True


def _solve_by_clusters(
    n: i64, codes: list[vec[i32]], solver: HybridizationSolver, deadline: Deadline
) -> Forest:
    """The cuts of the shared clusters add up. Each gets bounds first, then a share of the time."""
    consensus = _strict_consensus(n, codes)
    trees = [Clusters(n, code, consensus) for code in codes]
    count = trees[0].count
    leaf_of = vec[i32]([0] * (n + count))
    pieces = [_Piece(n + i, [tree.a.code(i) for tree in trees], leaf_of) for i in range(count)]
    by_size = sorted((piece for piece in pieces if piece.n > 2), key=lambda piece: piece.n)
    for piece in by_size:
        if not deadline.expired():
            piece.bound_by_pairs(solver, part_of(deadline, FIRST_SHARE))
            piece.dive(part_of(deadline, FIRST_SHARE))
    for share in (FIRST_SHARE, 1.0):
        for piece in by_size:
            if not piece.forest.is_exact() and not deadline.expired():
                search = AcyclicSearch(piece.n, piece.codes, part_of(deadline, share))
                piece.forest = search.improve(piece.forest, UNLIMITED)

    whole = Forest(vec[i32]([0] * (n + count)), 0, 0)
    for piece in reversed(pieces):
        for leaf in range(piece.n):
            part = piece.forest.component[leaf]
            label = part + i32(whole.upper) if part else whole.component[piece.item]
            whole.component[i64(piece.items[leaf])] = label
        whole.lower += piece.forest.lower
        whole.upper += piece.forest.upper
    return Forest(whole.component[:n], whole.lower, whole.upper)
