"""Names that are probably one taxon, misspelled."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from phyloduck.compute.parsing.names import Taxa, taxon_key
from phyloduck.ingest.report import Warnings

_SHORTEST_NAME = 6
_LONGEST_NAME = 100
_MOST_VARIANTS = 6  # more names than this that differ in one place are a series, not slips
_WORD = re.compile(r"[^\W\d_]{4,}")
_NUMBER = re.compile(r"\d+")


def warn_of_lookalikes(
    table: Taxa,
    taxon_sets: Iterable[NDArray[np.int32]],
    first_new: int,
    warnings: Warnings,
) -> None:
    """Warn of pairs of taxa, at least one with an id from `first_new` up, that look alike.

    Only the taxa in `taxon_sets`, which are those of the trees, are looked at.
    """
    sets = {taxa.tobytes(): taxa for taxa in taxon_sets}
    present = np.flatnonzero(np.bincount(np.concatenate(list(sets.values()))))
    names = {taxon: table.name(taxon) for taxon in present.tolist()}
    folded: dict[str, int] = {}
    for taxon, name in names.items():
        twin = folded.setdefault(taxon_key(name).casefold(), taxon)
        if twin != taxon and max(twin, taxon) >= first_new:
            warnings.tally(
                "pair",
                "Names that differ only in case are different taxa, in {count}: {cases}. "
                "If they are one, use --rename.",
                f"{names[twin]} and {name}",
            )
    if len(sets) == 1:
        return
    pairs = sorted({pair for pair in _near_misses(folded) if pair[1] >= first_new})
    if not pairs:
        return
    is_suspect = np.zeros(max(names) + 1, dtype=bool)
    is_suspect[np.array(pairs)] = True
    holders: dict[int, set[int]] = defaultdict(set)
    for number, taxa in enumerate(sets.values()):
        for taxon in taxa[is_suspect[taxa]].tolist():
            holders[taxon].add(number)
    for a, b in pairs:
        if holders[a].isdisjoint(holders[b]):
            warnings.tally(
                "pair",
                "Names that look alike never share a tree, in {count}: {cases}. "
                "If they are one taxon, use --rename.",
                f"{names[a]} and {names[b]}",
            )


def _near_misses(taxa: dict[str, int]) -> Iterator[tuple[int, int]]:
    """Pairs that become equal on dropping a letter of a word from one or both, or punctuation.

    Numbers and short words tell strains and samples apart, so they must be the same.
    """
    by_numbers = defaultdict(list)
    for name in taxa:
        if _SHORTEST_NAME <= len(name) <= _LONGEST_NAME:
            by_numbers[tuple(_NUMBER.findall(name))].append(name)
    for group in by_numbers.values():
        if len(group) == 1:
            continue
        variants: dict[str, set[int]] = defaultdict(set)
        for name in group:
            variants[name].add(taxa[name])
            variants[re.sub(r"[\W_]", "", name)].add(taxa[name])
            for word in _WORD.finditer(name):
                for at in range(*word.span()):
                    variants[name[:at] + name[at + 1 :]].add(taxa[name])
        for alike in variants.values():
            if 1 < len(alike) <= _MOST_VARIANTS:
                yield from combinations(sorted(alike), 2)
