"""Writes genes.nwk and species.nwk beside this file: simulated trees with known answers.

The names are ducks', but the trees say nothing about real ducks. What is planted:

- Two histories. Genes 1 to 26 follow the species tree. In genes 27 to 39 the clade of Eider and
  Scoter comes from the dabbling ducks, as after an ancient hybridization.
- A rogue taxon. In about half of the genes, Smew is attached at a random place.
- An outlier. Gene 40 is a random tree.
- Noise. Some genes have one local rearrangement, and some lack Gadwall or Scaup.
"""

import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

Tree: TypeAlias = "str | tuple[Tree, Tree]"

SEED = 3
DABBLERS: Tree = (((("Mallard", "Pintail"), "Teal"), ("Wigeon", "Gadwall")), "Shoveler")
DIVERS: Tree = (("Pochard", "Canvasback"), "Scaup")
SEA_DUCKS: Tree = (((("Eider", "Scoter"), "Harlequin"), "Goldeneye"), ("Smew", "Merganser"))
SPECIES: Tree = (((DABBLERS, DIVERS), SEA_DUCKS), "Goose")


def subtrees(tree: Tree) -> Iterator[Tree]:
    yield tree
    if isinstance(tree, tuple):
        for child in tree:
            yield from subtrees(child)


def replaced(tree: Tree, old: Tree, new: Tree) -> Tree:
    if tree == old:
        return new
    if isinstance(tree, str):
        return tree
    return replaced(tree[0], old, new), replaced(tree[1], old, new)


def pruned(tree: Tree, clade: Tree) -> Tree:
    parent = next(node for node in subtrees(tree) if isinstance(node, tuple) and clade in node)
    return replaced(tree, parent, parent[1] if parent[0] == clade else parent[0])


def grafted(tree: Tree, clade: Tree, sister: Tree) -> Tree:
    return replaced(tree, sister, (sister, clade))


def ingroup(tree: Tree) -> list[Tree]:
    """The subtrees on the other side of the root from Goose."""
    return list(subtrees(tree[0]))


def rearranged(tree: Tree, rng: random.Random) -> Tree:
    """The tree after one nearest-neighbour interchange."""
    nodes = [n for n in ingroup(tree) if isinstance(n, tuple) and isinstance(n[0], tuple)]
    node = rng.choice(nodes)
    near, far = rng.sample([node[0][0], node[0][1]], 2)
    return replaced(tree, node, ((near, node[1]), far))


def gene(history: Tree, rng: random.Random) -> Tree:
    tree = history
    if rng.random() < 0.5:
        tree = pruned(tree, "Smew")
        tree = grafted(tree, "Smew", rng.choice(ingroup(tree)))
    if rng.random() < 0.4:
        tree = rearranged(tree, rng)
    for taxon, chance in (("Gadwall", 0.2), ("Scaup", 0.1)):
        if rng.random() < chance:
            tree = pruned(tree, taxon)
    return tree


def scrambled(tree: Tree, rng: random.Random) -> Tree:
    pool: list[Tree] = [node for node in ingroup(tree) if isinstance(node, str)]
    while len(pool) > 1:
        rng.shuffle(pool)
        pool.append((pool.pop(), pool.pop()))
    return pool[0], "Goose"


def newick(tree: Tree) -> str:
    return tree if isinstance(tree, str) else f"({newick(tree[0])},{newick(tree[1])})"


def main(folder: Path) -> None:
    rng = random.Random(SEED)
    donated = ("Eider", "Scoter")
    hybrid = grafted(pruned(SPECIES, donated), donated, "Mallard")
    genes = [gene(history, rng) for history in [SPECIES] * 26 + [hybrid] * 13]
    genes.append(scrambled(SPECIES, rng))
    for name, trees in (("genes.nwk", genes), ("species.nwk", [SPECIES])):
        (folder / name).write_text("".join(f"[&R] {newick(tree)};\n" for tree in trees))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
