"""MCMC traces as RevBayes writes them: a table with tabs, whose last column holds the trees."""

import re

from phyloduck.formats.document import Document, Entry

_HEADER = re.compile(rb"\s*Iteration\t[^\n]*\n")
_TREE = re.compile(rb"\t((?:\[&[RU]\] ?)?\([^\t\n]*)")


def sniff(text: bytes) -> bool:
    return _HEADER.match(text) is not None


def read(document: Document) -> None:
    text = document.text
    for match in _TREE.finditer(text):
        if match.end() == len(text) and not match[1].rstrip().endswith(b";"):
            document.unfinished_at = match.start(1)
        else:
            document.entries.append(Entry(match[1], match.start(1)))
