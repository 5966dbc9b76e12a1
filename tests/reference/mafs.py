"""What all the maximum agreement forests of a pair have in common, from a list of them.

A forest is a list of leaf sets, with ρ's first.
"""

from fractions import Fraction

from tests.reference.trees import clusters, leaves, restricted, subtrees

RHO = -1


def canonical(forest):
    """A forest as a set of components, with ρ as a leaf."""
    return frozenset([forest[0] | {RHO}, *forest[1:]])


def _grouped(taxa, label):
    groups = {}
    for taxon in [RHO, *taxa]:
        groups.setdefault(label(taxon), set()).add(taxon)
    return frozenset(map(frozenset, groups.values()))


def core(tree, forests):
    """Two leaves share a component exactly when they do in every one of the canonical forests."""
    homes = [{taxon: part for part in forest for taxon in part} for forest in forests]
    return _grouped(leaves(tree), lambda taxon: tuple(home[taxon] for home in homes))


def moved_shares(tree, forests):
    """For each leaf, the share of the forests that have its core component; 0 for ρ's."""
    return {
        taxon: 0 if RHO in group else Fraction(sum(group in f for f in forests), len(forests))
        for group in core(tree, forests)
        for taxon in group - {RHO}
    }


def relaxed_core(tree, forests, share):
    """Cut each edge of the tree that fewer than `share` of the forests keep inside a component."""
    cut = [
        edge
        for edge in clusters(tree)
        if sum(any(p & edge and p - edge for p in f) for f in forests) < share * len(forests)
    ]
    return _grouped(leaves(tree), lambda taxon: tuple(taxon in edge for edge in cut))


def mafs_by_branching(a, b):
    """Every maximum agreement forest, canonical, by the plain branching of Dempsey (2021, 4.1).

    It reaches larger trees than a search over partitions does, if their distance is small.
    """
    start = (a, RHO), frozenset([(b, RHO)]), {x: frozenset([x]) for x in leaves(a) | {RHO}}
    cuts = 0
    while not (found := set(_branch(*start, cuts))):
        cuts += 1
    return found


def _branch(tree, forest, members, cuts):
    """Each leaf x of `tree` stands for the taxa `members[x]`. Whole components have left both."""
    if cuts < 0:
        return
    alone = {part for part in forest if not isinstance(part, tuple)}
    if alone == forest:
        yield frozenset(members.values())
        return
    tree, forest = restricted(tree, leaves(tree) - alone), forest - alone
    x, y = next(node for node in subtrees(tree) if isinstance(node, tuple))

    def cut(*pieces):
        gone = frozenset().union(*map(leaves, pieces))
        rest = {restricted(part, leaves(part) - gone) for part in forest}
        return frozenset(rest | set(pieces)) - {None}

    yield from _branch(tree, cut(x), members, cuts - 1)
    yield from _branch(tree, cut(y), members, cuts - 1)
    for part in forest:
        if {x, y} <= leaves(part):
            pendants = [
                child
                for node in subtrees(part)
                if isinstance(node, tuple) and len(leaves(node) & {x, y}) == 1
                for child in node
                if not leaves(child) & {x, y}
            ]
            joined = frozenset(restricted(p, leaves(p) - {y}) for p in cut(*pendants))
            merged = {k: v for k, v in members.items() if k != y} | {x: members[x] | members[y]}
            smaller = restricted(tree, leaves(tree) - {y})
            yield from _branch(smaller, joined, merged, cuts - len(pendants))
