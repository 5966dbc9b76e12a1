import random

from librt.vecs import vec
from mypy_extensions import i32

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.checker import find_flaw_among
from phyloduck.compute.hybrid.cycles import Cycles
from tests.reference import forests as reference
from tests.reference.cyclic import caterpillar, codes_of, cyclic_trees


def test_the_fewest_splits_are_found():
    rng, broken = random.Random(1), 0
    for _ in range(40):
        trees = cyclic_trees(rng, 7, rng.randint(2, 3), 4, 0, rng.choice([0, 0.2]))
        codes = codes_of(trees)
        cycles = Cycles(7, codes, Deadline(60))
        acyclic = list(reference.agreement_forests(trees, 7, "acyclic"))
        for parts in reference.agreement_forests(trees, 3):
            if parts in acyclic:
                continue
            finer = [f for f in acyclic if all(any(p <= q for q in parts) for p in f)]
            least = min(sum(map(bool, forest)) - 1 for forest in finer)
            component = vec[i32]([[x in part for part in parts].index(True) for x in range(7)])
            assert cycles.break_within(component, len(parts) - 1, least - 1) is None
            best = cycles.break_within(component, len(parts) - 1, least)
            quick = cycles.break_quickly(component, len(parts) - 1, 7)
            assert best.upper == least <= quick.upper
            assert not find_flaw_among(codes, best, "acyclic")
            assert not find_flaw_among(codes, quick, "acyclic")
            broken += 1
    assert broken > 20


def test_long_after_the_deadline_the_forest_is_still_acyclic():
    n = 6000
    codes = codes_of([caterpillar(range(n)), caterpillar([*range(n // 2, n), *range(n // 2)])])
    component = vec[i32]([1] * (n // 2) + [2] * (n // 2))
    forest = Cycles(n, codes, Deadline(0)).break_quickly(component, 2, n)
    assert find_flaw_among(codes, forest, "acyclic") is None
    assert forest.upper < n - 2
