"""Maximum agreement forests of rooted trees with soft polytomies, by branch and price."""

from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.pricing.solver import NO_LIMIT, Problem


def solve(
    pair: Pair, deadline: Deadline, with_root: bool, known: Forest | None, enough: i64 = NO_LIMIT
) -> Forest:
    """A maximum agreement forest or, at the deadline, the best forest and bound found.

    Without `with_root` there is no ρ, and component 0 is an ordinary one. `known` is a forest of
    the same kind with a proven lower bound; the result is no worse on either side. The search may
    stop once its lower bound is `enough`.
    """
    return Problem(pair, True, with_root, deadline, known).solve(enough)


def solve_cluster(
    pair: Pair, deadline: Deadline, known: Forest | None, enough: i64 = NO_LIMIT
) -> Forest:
    """As `solve` with ρ, which is left alone if it can be. See `Problem.solve_cluster`."""
    return Problem(pair, True, True, deadline, known).solve_cluster(enough)
