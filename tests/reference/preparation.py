"""Rooting and collapsing, from their definitions, on trees that DendroPy has read."""

from itertools import combinations

import dendropy


def parse(newick):
    return dendropy.Tree.get(data=newick, schema="newick", preserve_underscores=True)


def below(node):
    return frozenset(leaf.taxon.label for leaf in node.leaf_iter())


def clusters(newick):
    return {below(node) for node in parse(newick)}


def splits(newick):
    """Each split's length and support. Edges that make the same split count as one."""
    tree = parse(newick)
    everything, found = below(tree.seed_node), {}
    for node in tree:
        if below(node) != everything:
            split = frozenset([below(node), everything - below(node)])
            length, supports = found.get(split, (0, set()))
            is_inner = min(map(len, split)) > 1
            found[split] = (
                round(length + (node.edge.length or 0), 9),
                supports | ({node.label} if node.label and is_inner else set()),
            )
    return found


def root_sides(newick):
    return {below(child) for child in parse(newick).seed_node.child_nodes()}


def outgroup_sides(newick, outgroup):
    """What the root's children should hold, and whether the outgroup is a clade."""
    tree = parse(newick)
    everything = below(tree.seed_node)
    if frozenset([outgroup, everything - outgroup]) in splits(newick):
        return {outgroup, everything - outgroup}, True
    options = []
    for node in tree.internal_nodes():
        branches = {below(child) for child in node.child_nodes()} | {everything - below(node)}
        branches -= {frozenset()}
        free = [branch for branch in branches if not branch & outgroup]
        if free and len(branches) - len(free) >= 2:
            ingroup = frozenset().union(*free)
            sides = branches if len(free) > 1 else {ingroup, everything - ingroup}
            options.append((-len(ingroup), min(ingroup), sides))
    return min(options, key=lambda option: option[:2])[2], False


def diameter(newick):
    tree = parse(newick)
    distance = tree.phylogenetic_distance_matrix().patristic_distance
    return max(distance(a, b) for a, b in combinations(tree.taxon_namespace, 2))


def heights(newick):
    """The distance from the root to the farthest leaf through each child, descending."""
    children = parse(newick).seed_node.child_nodes()
    reaches = (max(leaf.distance_from_root() for leaf in c.leaf_iter()) for c in children)
    return sorted(reaches, reverse=True)


def decorated(rng, tree):
    """Newick for a tree of nested tuples, with random lengths and supports."""

    def text(node):
        if not isinstance(node, tuple):
            return f"t{node}:{rng.randint(1, 8) / 4}"
        return f"({','.join(map(text, node))}){rng.randint(0, 100)}:{rng.randint(1, 8) / 4}"

    return f"({','.join(map(text, tree))});"
