"""Seeded random trees as Newick text."""

import random
from pathlib import Path


def random_newick(rng: random.Random, n_taxa: int, polytomies: float = 0.0) -> str:
    """A rooted tree on t0, t1, ... from random joins; `polytomies` is the share of edges lost."""
    pool = [f"t{i}" for i in range(n_taxa)]
    while len(pool) > 1:
        parts = []
        for _ in range(2):
            i = rng.randrange(len(pool))
            pool[i], pool[-1] = pool[-1], pool[i]
            parts.append(pool.pop())
        is_lost = pool and polytomies and rng.random() < polytomies
        pool.append(",".join(parts) if is_lost else f"({','.join(parts)})")
    return f"[&R]{pool[0]};" if polytomies else f"{pool[0]};"


def write_trees(path: Path, n_trees: int, n_taxa: int, seed: int = 1) -> Path:
    rng = random.Random(seed)
    path.write_text("".join(random_newick(rng, n_taxa) + "\n" for _ in range(n_trees)))
    return path
