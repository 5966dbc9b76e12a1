import random
from collections import Counter
from functools import cache

import pytest
from librt.vecs import vec
from mypy_extensions import i32

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Pair
from phyloduck.compute.hybrid.cuts import WHOLE, Separator
from phyloduck.compute.hybrid.joins import Joins
from phyloduck.compute.pricing.states import FIRST_LEAF, NEVER
from phyloduck.compute.pricing.trees import trees_of
from tests.reference import forests as reference
from tests.reference.cyclic import codes_of, ladders
from tests.reference.trees import contracted


def derivations(states):
    """Each set of leaves that the table can build, and the joins of every way to build it."""

    @cache
    def ways(state):
        if state < states.first_join:
            return set() if state == NEVER else {(frozenset([state - FIRST_LEAF]), ())}
        joined = {
            (x | y, (*below_x, *below_y, state))
            for x, below_x in ways(states.left[state])
            for y, below_y in ways(states.right[state])
        }
        return joined | ways(states.one[state]) | ways(states.other[state])

    found = {}
    for state in range(FIRST_LEAF, states.count()):
        for part, joins in ways(state):
            found.setdefault(part, set()).add(joins)
    return found


@pytest.mark.parametrize("contraction", [0, 0.3])
def test_no_cut_excludes_an_acyclic_forest_however_it_is_built(contraction):
    rng, excess = random.Random(1), Counter()
    for _ in range(20):
        trees = [contracted(rng, tree, contraction) for tree in ladders(rng, 7)]
        joins = Joins(trees_of(Pair(7, *codes_of(trees)), True), Deadline(60))
        share = vec[i32]([rng.randrange(WHOLE) for _ in range(joins.states.count())])
        cuts = Separator(joins, Deadline(60)).broken_cuts(share)
        ways = derivations(joins.states)
        for forest in reference.agreement_forests(trees, 3):
            is_acyclic = reference.is_agreement_forest(trees, forest, "acyclic")
            parts = [forest[0] | {7}, *forest[1:]]
            for cut in cuts:
                listed = Counter(cut.joins)
                used = sum(max(sum(listed[j] for j in way) for way in ways[p]) for p in parts)
                excess[is_acyclic, used - cut.limit] += 1
    assert max(over for is_acyclic, over in excess if is_acyclic) == 0
    assert excess[False, 1] > 0
