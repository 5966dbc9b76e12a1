"""Maximum agreement forests of rooted trees, by branch and price."""

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.pricing.binary import binary_states
from phyloduck.compute.pricing.branching import BranchAndPrice
from phyloduck.compute.pricing.incumbent import Incumbent
from phyloduck.compute.pricing.states import OutOfReach
from phyloduck.compute.pricing.trees import Trees


def solve(pair: Pair, deadline: Deadline, with_root: bool, known: Forest | None) -> Forest:
    """A maximum agreement forest or, at the deadline, the best forest and bound found.

    Without `with_root` there is no ρ, and component 0 is an ordinary one. `known` is a forest of
    the same kind with a proven lower bound; the result is no worse on either side.
    """
    n = pair.n + 1 if with_root else pair.n
    a, b = pair.a, pair.b
    if with_root:
        a, b = _beside(a, pair.n), _beside(b, pair.n)
    trees = Trees(n, a, b)
    incumbent = Incumbent(trees)
    ceiling = n - 1
    if known is not None:
        incumbent.worth, ceiling = n - 1 - known.upper, n - 1 - known.lower
        incumbent.label = append(known.component[:], 0) if with_root else known.component[:]
    if incumbent.worth < ceiling:
        try:
            states = binary_states(trees, deadline)
            ceiling = BranchAndPrice(states, incumbent, deadline).run(ceiling)
        except OutOfReach:
            pass
    component = _numbered(incumbent.label)[: pair.n]
    return Forest(component, n - 1 - ceiling, n - 1 - incumbent.worth)


def _beside(code: vec[i32], leaf: i64) -> vec[i32]:
    return append(append(code[:], i32(leaf)), -2)


def _numbered(label: vec[i32]) -> vec[i32]:
    """The same partition numbered from 0, which is the last leaf's."""
    number, component = vec[i32]([-1] * len(label)), label[:]
    count: i32 = 0
    for x in range(i64(len(label)) - 1, -1, -1):
        if number[i64(label[x])] < 0:
            number[i64(label[x])] = count
            count += 1
        component[x] = number[i64(label[x])]
    return component
