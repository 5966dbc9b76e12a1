"""Agreement forests by exhaustive search, for trees of up to about ten leaves.

Trees are nested tuples on one leaf set. A forest is a list of leaf sets; in a rooted one the
first is the root's, and may be empty. Polytomies are soft throughout: `test_checker.py` confirms
that the conditions here give the minimum over `resolutions`.
"""

from itertools import combinations, count, product

from tests.reference.trees import clusters, leaves, subtrees

RHO = 1  # sets are bit masks here: the root is bit 0, and leaf x is bit x + 1


def _mask(taxa):
    return sum(2 << x for x in taxa)


def _taxa(mask):
    return frozenset(x for x in range(mask.bit_length()) if mask & (2 << x))


def _edges(tree):
    """Each edge, as the leaves below it. The last one leads to the root ρ."""
    return sorted(map(_mask, clusters(tree)))


def _used(edges, part):
    """The edges of the smallest subtree that connects `part`."""
    return {edge for edge in edges if part & edge and part & ~edge}


def _agree(trees, part):
    """Whether the trees, restricted to `part`, have a common resolution: no two splits cross."""
    splits = {edge & part for edges in trees for edge in edges}
    return not any(
        s & t and s & ~t and t & ~s and part & ~(s | t) for s, t in combinations(splits, 2)
    )


def _is_acyclic(trees, parts):
    """Whether the parts have an order in which none hangs below an edge of a later one."""
    used = {part: set().union(*(_used(edges, part) for edges in trees)) for part in parts}
    while used:
        free = [p for p in used if all(p & ~edge for edges in used.values() for edge in edges)]
        if not free:
            return False
        for part in free:
            del used[part]
    return True


def _fits(trees, parts, index, kind):
    """Whether the trees agree on `parts[index]`, and it shares no edge with another part."""
    part, rest = parts[index], parts[:index] + parts[index + 1 :]
    for edges in trees:
        used = _used(edges, part)
        if any(_used(used, other) for other in rest):
            return False
    return _agree(trees, part if kind == "unrooted" else part | RHO)


def is_agreement_forest(trees, forest, kind="rooted"):
    """Whether a partition is an agreement forest. `kind` is rooted, acyclic or unrooted."""
    edges = [_edges(tree) for tree in trees]
    parts = [_mask(part) for part in forest]
    if kind != "unrooted":
        parts[0] |= RHO
    return all(_fits(edges, parts, i, kind) for i in range(len(parts))) and (
        kind != "acyclic" or _is_acyclic(edges, parts)
    )


def agreement_forests(trees, cuts, kind="rooted"):
    """Every agreement forest of at most `cuts + 1` components.

    Leaves are placed one at a time, as a forest stays one when a leaf is removed.
    """
    edges = [_edges(tree) for tree in trees]

    def grow(parts, rest):
        if not rest:
            if kind != "acyclic" or _is_acyclic(edges, parts):
                yield [_taxa(part) for part in parts]
            return
        leaf = 2 << rest[0]
        for i in range(len(parts)):
            larger = [*parts[:i], parts[i] | leaf, *parts[i + 1 :]]
            if _fits(edges, larger, i, kind):
                yield from grow(larger, rest[1:])
        if len(parts) <= cuts:
            yield from grow([*parts, leaf], rest[1:])

    return grow([] if kind == "unrooted" else [RHO], sorted(leaves(trees[0])))


def _fewest_cuts(choices, kind):
    """The least cuts in a forest of any one of several sets of trees."""
    return next(
        cuts
        for cuts in count()
        if any(next(agreement_forests(trees, cuts, kind), None) for trees in choices)
    )


def rspr(a, b):
    return _fewest_cuts([(a, b)], "rooted")


def hybridization(*trees):
    """The components of a maximum acyclic agreement forest of two or more trees, less one."""
    return _fewest_cuts([trees], "acyclic")


def tbr(a, b):
    return _fewest_cuts([(a, b)], "unrooted")


def all_mafs(a, b):
    """Every maximum agreement forest of a rooted pair."""
    return list(agreement_forests((a, b), rspr(a, b)))


def rootings(tree):
    """The tree, taken as unrooted, rooted on each edge and at each polytomy."""

    def joined(children):
        return children[0] if len(children) == 1 else tuple(children)

    def below(node, outside):
        if isinstance(node, tuple):
            around = [*node, *outside]
            if len(around) > 3:
                yield tuple(around)
            for i, child in enumerate(node):
                rest = joined(around[:i] + around[i + 1 :])
                yield (child, rest)
                yield from below(child, [rest])

    return list({frozenset(clusters(each)): each for each in below(tree, [])}.values())


def _rooted_pairs(a, b, a_is_rooted, b_is_rooted):
    return list(product([a] if a_is_rooted else rootings(a), [b] if b_is_rooted else rootings(b)))


def rspr_best_root(a, b, a_is_rooted=False, b_is_rooted=False):
    return _fewest_cuts(_rooted_pairs(a, b, a_is_rooted, b_is_rooted), "rooted")


def hybridization_best_root(a, b, a_is_rooted=False, b_is_rooted=False):
    return _fewest_cuts(_rooted_pairs(a, b, a_is_rooted, b_is_rooted), "acyclic")


def resolutions(tree):
    """Every rooted binary tree that contracts to `tree`."""

    def shapes(items):
        if len(items) == 1:
            yield items[0]
            return
        for shape in shapes(items[1:]):
            yield from (grafted(shape, place, items[0]) for place in places(shape, items))

    def places(shape, items):
        return [node for node in subtrees(shape) if not any(inside(node, item) for item in items)]

    def inside(node, item):
        return leaves(node) < leaves(item)

    def grafted(host, place, scion):
        if host == place:
            return (host, scion)
        return tuple(grafted(c, place, scion) for c in host) if isinstance(host, tuple) else host

    if not isinstance(tree, tuple):
        return [tree]
    return [shape for items in product(*map(resolutions, tree)) for shape in shapes(items)]


def parts_of(component, taxa=None):
    """A forest as a list of leaf sets, from each leaf's component number."""
    taxa = range(len(component)) if taxa is None else taxa
    parts = [set() for _ in range(max(component) + 1)]
    for taxon, number in zip(taxa, component, strict=True):
        parts[number].add(int(taxon))
    return [frozenset(part) for part in parts]
