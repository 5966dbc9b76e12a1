"""Telling a file's format from its content, and what a file without trees is instead."""

import re

from phyloduck.errors import PhyloduckError
from phyloduck.formats import newick, nexus, trace
from phyloduck.formats.document import Document
from phyloduck.formats.text import NotTrees

_ALIGNMENT = "; infer trees from it first, with IQ-TREE or RAxML for example"
_OTHER_KINDS = [
    (rb"\s*\Z", "is empty; check that the program which writes it has finished"),
    (rb"\s*>", "is a FASTA alignment or sequence file, not trees" + _ALIGNMENT),
    (rb"\s*\d+[ \t]+\d[^\n]*\n\s*\S", "is a PHYLIP alignment, not trees" + _ALIGNMENT),
    (rb"\s*(CLUSTAL|# STOCKHOLM|#mega)", "is an alignment, not trees" + _ALIGNMENT),
    (rb"(?is).*begin\s+trees", "has a TREES block with no complete tree in it"),
    (
        rb"(?is).*begin\s+(data|characters)",
        "is a NEXUS alignment with no TREES block, so it has no trees" + _ALIGNMENT,
    ),
    (rb"(?i)\s*#nexus", "is a NEXUS file with no TREES block, so it has no trees"),
    (rb"\s*<", "is XML or HTML with no PhyloXML or NeXML trees in it"),
]


def read_document(text: bytes, name: str) -> Document:
    """Find the trees in UTF-8 text. There is at least one, though it may be damaged."""
    document = Document(name, text)
    if re.match(rb"\s*<", text):
        _read_xml(document)
    elif nexus.sniff(text):
        nexus.read(document)
    elif trace.sniff(text):
        trace.read(document)
    else:
        newick.read(document)
    if not document.entries:
        raise _no_trees(document)
    return document


def _no_trees(document: Document) -> PhyloduckError:
    if document.unfinished_at is not None:
        return document.error(document.unfinished_at, "the file ends before any tree is complete")
    for start, kind in _OTHER_KINDS:
        if re.match(start, document.text[: 1 << 20]):
            return NotTrees(f"{document.name} {kind}.")
    return NotTrees(
        f"{document.place(min(document.other_text, default=0))}: there is no tree here or further "
        "on, in Newick, NEXUS, PhyloXML or NeXML. A Newick tree must start its line with '(' and "
        "end with ';'."
    )


def _read_xml(document: Document) -> None:
    from phyloduck.formats import markup, nexml, phyloxml

    root = markup.root_element(document.text)
    if root in ("phyloxml", "phylogeny"):
        phyloxml.read(document)
    elif root == "nexml":
        nexml.read(document)
    elif not document.text.rstrip().endswith(b">"):
        newick.read(document)
