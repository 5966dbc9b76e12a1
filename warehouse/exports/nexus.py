"""What the NEXUS files of trees and of matrices share."""

from collections.abc import Iterator

from phyloduck.formats.newick import quote


def nexus_head(taxa: list[str]) -> Iterator[str]:
    """The lines up to the end of the TAXA block."""
    yield f"#NEXUS\n\nBEGIN TAXA;\n  DIMENSIONS NTAX={len(taxa)};\n  TAXLABELS"
    yield from (f"    {quote(taxon)}" for taxon in taxa)
    yield "  ;\nEND;\n"
