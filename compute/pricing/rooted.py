"""Maximum agreement forests of rooted trees with soft polytomies, by branch and price."""

from mypy_extensions import i64

from phyloduck.compute.clock import Deadline
from phyloduck.compute.forests.pair import Forest, Pair
from phyloduck.compute.pricing.solver import NO_LIMIT, Problem


def solve(pair: Pair, deadline: Deadline, known: Forest | None, enough: i64 = NO_LIMIT) -> Forest:
    """A maximum agreement forest or, at the deadline, the best forest and bound found.

    `known` is a forest with a proven lower bound; the result is no worse on either side. The search
    may stop once its lower bound is `enough`.
    """
    return Problem(pair, True, True, deadline, known).solve(enough)


def solve_cluster(
    pair: Pair, deadline: Deadline, known: Forest | None, enough: i64 = NO_LIMIT
) -> Forest:
    """As `solve`, but ρ is left alone if it can be. See `Problem.solve_cluster`."""
    return Problem(pair, True, True, deadline, known).solve_cluster(enough)
