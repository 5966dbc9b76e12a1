"""What an ingest did, and what it has to warn of."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

from phyloduck.errors import warn

_EXAMPLES = 5


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


@dataclass
class IngestReport:
    """Numbers of trees. All but the first four count only the trees added or replaced."""

    added: int = 0
    replaced: int = 0
    removed: int = 0
    unchanged: int = 0
    inferred_roots: int = 0
    outgroup_whole: int = 0  # rooted on the whole outgroup, which is a clade
    outgroup_partial: int = 0  # rooted on the part of it that they have, which is a clade
    outgroup_scattered: int = 0  # rooted, though the outgroup is no clade
    outgroup_absent: int = 0  # unrooted for want of the outgroup
    outgroup_alone: int = 0  # unrooted for want of any other taxon
    midpoint_rooted: int = 0
    moved_files: int = 0
    skipped: list[str] = field(default_factory=list)  # why, for each bad tree or file

    def summary(self) -> list[str]:
        """The report in words, a line for each fact."""
        facts = [
            (
                self.inferred_roots,
                "with no [&R] or [&U] taken as rooted: the root was inferred from its having two "
                "children, or one. If that is wrong, use --root none or --outgroup.",
            ),
            (self.outgroup_whole, "rooted on the whole outgroup."),
            (self.outgroup_partial, "rooted on the part of the outgroup that is present."),
            (
                self.outgroup_scattered,
                "with an outgroup that is not a clade, rooted on the largest group without it.",
            ),
            (self.outgroup_absent, "with none of the outgroup's taxa, left unrooted."),
            (self.outgroup_alone, "with no taxon outside the outgroup, left unrooted."),
            (self.midpoint_rooted, "rooted at the midpoint."),
        ]
        lines = [
            f"Trees: {self.added:,} added, {self.replaced:,} replaced, {self.removed:,} removed, "
            f"{self.unchanged:,} unchanged."
        ]
        lines += [f"{counted(count, 'tree')} {fact}" for count, fact in facts if count]
        if self.moved_files:
            lines.append(f"{counted(self.moved_files, 'file')} found again under a new path.")
        if self.skipped:
            lines.append(
                f"{counted(len(self.skipped), 'bad tree or file', 'bad trees or files')} skipped."
            )
        return lines


class Warnings:
    """Warnings held until the work has succeeded, with all cases of one kind in one message."""

    def __init__(self) -> None:
        self._cases: dict[tuple[str, str], Counter[str]] = {}
        self._single: list[str] = []

    def add(self, message: str) -> None:
        self._single.append(message)

    def tally(self, noun: str, message: str, example: str, count: int = 1) -> None:
        """Count a case. In `message`, `{count}` is so many `noun`s and `{cases}` lists them."""
        self._cases.setdefault((noun, message), Counter())[example] += count

    def issue(self) -> None:
        for message in self._single:
            warn(message)
        for (noun, message), cases in self._cases.items():
            listed = "; ".join(islice(cases, _EXAMPLES))
            if len(cases) > _EXAMPLES:
                listed += f"; and {len(cases) - _EXAMPLES:,} more"
            count = counted(cases.total(), noun, "taxa" if noun == "taxon" else "")
            warn(message.format(count=count, cases=listed))
