"""Reading text as ingest does, without the cost of a warehouse."""

import warnings
from dataclasses import dataclass

import pytest

from phyloduck import PhyloduckError
from phyloduck.compute.parsing.writer import Writer
from phyloduck.ingest.inputs import Input
from phyloduck.ingest.options import IngestOptions
from phyloduck.ingest.reading import Reading
from phyloduck.ingest.settings import Choices


@dataclass
class Result:
    """The trees of a file called f.tre, as they would be stored."""

    names: list
    newicks: list
    trees: list
    topologies: list
    taxa: list
    report: object
    warnings: str


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reading = Reading(Choices(IngestOptions(**options)), keeps_details=True)
        settings, source, found = reading.choices.over(), Input("f.tre", "f"), []
        with reading.attempt(source, settings):
            sample = reading.sample(source, content, settings)
            for entry, name in zip(sample.entries, sample.names, strict=True):
                if prepared := reading.prepare(sample.document, entry, name, settings):
                    found.append((name, *prepared))
        reading.finish(bool(found))
        reading.warnings.issue()
    names, trees, topologies = map(list, zip(*found, strict=True))
    writer = Writer(reading.taxa)
    return Result(
        names,
        [writer.write(tree).decode() for tree in trees],
        trees,
        topologies,
        [reading.taxa.name(taxon) for taxon in range(reading.taxa.count())],
        reading.report,
        "\n".join(str(warning.message) for warning in caught),
    )


def stored(content, **options):
    """The Newick of the only tree."""
    [newick] = read(content, **options).newicks
    return newick


def refusal(content, **options):
    """The message with which the content is refused."""
    with pytest.raises(PhyloduckError) as caught:
        read(content, **options)
    return str(caught.value)
