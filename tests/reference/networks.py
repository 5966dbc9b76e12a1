"""Triplets of a network by trying all paths.

A network is a dict from each inner node to its children. Leaves are taxon ids, inner nodes are
negative, and the root is -1.
"""

import re
from functools import cache
from itertools import combinations, permutations, product

import numpy as np

from phyloduck.compute.tile import Topology


def taxa_of(network):
    return {child for children in network.values() for child in children if child >= 0}


def triplets(network, taxa):
    """Each consistent triplet as its three taxa and its outgroup, which is None for a fan."""

    @cache
    def paths(start, end):
        """The nodes of each path, without `start`."""
        if start == end:
            return [frozenset()]
        return [rest | {child} for child in network.get(start, []) for rest in paths(child, end)]

    def are_disjoint(*ends):
        choices = product(*(paths(start, end) for start, end in ends))
        return any(sum(map(len, each)) == len(frozenset().union(*each)) for each in choices)

    found = set()
    for trio in combinations(sorted(taxa), 3):
        if any(are_disjoint(*((u, leaf) for leaf in trio)) for u in network):
            found.add((trio, None))
        for z in trio:
            x, y = set(trio) - {z}
            forks = permutations(network, 2)
            if any(are_disjoint((u, v), (v, x), (v, y), (u, z)) for u, v in forks):
                found.add((trio, z))
    return found


def network_triplet(a, b):
    """The distance and its normalizer."""
    shared = taxa_of(a) & taxa_of(b)
    of_a, of_b = triplets(a, shared), triplets(b, shared)
    return len(of_a ^ of_b), len(of_a) + len(of_b)


def from_tree(tree):
    network, stack, count = {}, [(-1, tree)], 1
    while stack:
        node, subtree = stack.pop()
        network[node] = []
        for child in subtree:
            if isinstance(child, tuple):
                count += 1
                stack.append((-count, child))
            network[node].append(-count if isinstance(child, tuple) else child)
    return network


def with_extra_edges(rng, network, count):
    """Each new edge joins two inner nodes, which may be new ones inside an edge."""
    network = {node: list(children) for node, children in network.items()}

    def some_node():
        node = rng.choice(list(network))
        if rng.random() < 0.4:
            return node
        new, place = min(network) - 1, rng.randrange(len(network[node]))
        network[new], network[node][place] = [network[node][place]], new
        return new

    def reaches(start, end):
        return start == end or any(reaches(child, end) for child in network.get(start, []))

    for _ in range(count):
        u, v = some_node(), some_node()
        if u != v:
            u, v = (v, u) if reaches(v, u) else (u, v)
            network[u].append(v)
    return network


def from_extended_newick(text, ids):
    """Read extended Newick with no lengths. `ids` gains the names that are new to it."""
    network, stack, hybrids = {}, [[]], {}
    for token in re.findall(r"\)(?:#\w+)?|\(|[^(),;\s]+", re.sub(r"\[.*?\]", "", text)):
        if token == "(":
            stack.append([])
            continue
        closed = stack.pop() if token[0] == ")" else None
        if "#" in token or closed is not None:
            key = token.lstrip(")") or object()
            node = hybrids.setdefault(key, -2 - len(hybrids)) if len(stack) > 1 else -1
            network.setdefault(node, []).extend(closed or [])
        else:
            node = ids.setdefault(token, len(ids))
        stack[-1].append(node)
    return network


def to_topology(network):
    code, numbers = [], {}

    def number(node):
        if node not in numbers:
            children = [number(child) for child in network.get(node, [])]
            code.extend([-len(children), *children] if children else [node])
            numbers[node] = len(numbers)
        return numbers[node]

    number(-1)
    taxa = np.array(sorted(taxa_of(network)), dtype=np.int32)
    return Topology(np.array(code, dtype=np.int32), taxa, True, False, is_network=True)
