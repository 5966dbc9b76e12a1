"""What the NEXUS files of trees and of matrices share."""

import re
from collections.abc import Iterator


def nexus_word(name: str) -> str:
    """The name as one token. NEXUS has more punctuation than Newick: `-`, `+` and `/` among it."""
    return name if re.fullmatch(r"[A-Za-z0-9.]+", name) else "'" + name.replace("'", "''") + "'"


def nexus_head(words: list[str]) -> Iterator[str]:
    """The lines up to the end of the TAXA block, for names that are quoted already."""
    yield f"#NEXUS\n\nBEGIN TAXA;\n  DIMENSIONS NTAX={len(words)};\n  TAXLABELS"
    yield from (f"    {word}" for word in words)
    yield "  ;\nEND;\n"
