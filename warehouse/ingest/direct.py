"""Reading trees without a warehouse, exactly as ingest would store them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import overload

from phyloduck.compute.parsing.names import Taxa
from phyloduck.compute.tile import Topology
from phyloduck.formats.text import printable
from phyloduck.ingest.inputs import Input, find_inputs, text_input
from phyloduck.ingest.lookalikes import warn_of_lookalikes
from phyloduck.ingest.naming import Names
from phyloduck.ingest.options import IngestOptions
from phyloduck.ingest.reading import Reading
from phyloduck.ingest.report import IngestReport
from phyloduck.ingest.settings import Choices

# Beyond this, comparing the names would cost more than comparing the trees.
_MOST_TAXA_PROOFREAD = 20_000


class TaxonNames(Sequence[str]):
    """Each taxon id's name, made into a string only when it is asked for."""

    def __init__(self, taxa: Taxa) -> None:
        self._taxa = taxa

    def __len__(self) -> int:
        return self._taxa.count()

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self._taxa.name(taxon) for taxon in range(len(self))[index]]
        return self._taxa.name(range(len(self))[index])


@dataclass(frozen=True)
class TreeSets:
    """For each input, the names and the topologies of its trees."""

    names: list[list[str]]
    topologies: list[list[Topology]]
    taxa: Sequence[str]
    report: IngestReport


def read_topologies(inputs: Sequence[Path | str], options: IngestOptions) -> TreeSets:
    """Read files, folders, standard input (`Path("-")`) and, for a string, Newick text."""
    reading = Reading(Choices(options), keeps_details=False)
    in_use = Names({})
    known: dict[Path, list[tuple[str, Topology]]] = {}
    sets = []
    for number, item in enumerate(inputs, 1):
        if isinstance(item, str):
            sets.append(_read(reading, [text_input(item, f"tree{number}")], in_use))
            continue
        if item not in known:
            known[item] = _read(reading, find_inputs([item]), in_use)
        sets.append(known[item])
    reading.finish(has_trees=all(sets))
    taxa = TaxonNames(reading.taxa)
    topologies = [[topology for _, topology in trees] for trees in sets]
    if len(taxa) <= _MOST_TAXA_PROOFREAD:
        taxon_sets = [topology.taxa for trees in topologies for topology in trees]
        warn_of_lookalikes(reading.taxa, taxon_sets, 0, reading.warnings)
    reading.warnings.issue()
    reading.report.added = sum(map(len, sets))
    return TreeSets(
        [[name for name, _ in trees] for trees in sets], topologies, taxa, reading.report
    )


def _read(reading: Reading, sources: list[Input], in_use: Names) -> list[tuple[str, Topology]]:
    settings = reading.choices.over()
    trees = []
    for source in sources:
        path = "-"
        if source.path is not None:
            path = printable(os.path.normpath(source.path)).replace(os.sep, "/").lstrip("/")
        with reading.attempt(source, settings):
            sample = reading.sample(source, source.read(), settings)
            for entry, name in zip(sample.entries, sample.names, strict=True):
                if prepared := reading.prepare(sample.document, entry, name, settings):
                    trees.append((in_use.claim(name, path, source.stem), prepared[1]))
                    del prepared
    return trees
