"""The result of comparing one pair."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from phyloduck.compute import tile as outcomes
from phyloduck.compute.screening import Results


@dataclass(frozen=True)
class Comparison:
    """One metric on one pair. The fields mean what those of the view `distances` do."""

    metric: str
    status: str
    shared_taxa: int
    distance: int | None = None
    normalized: float | None = None
    lower_bound: int | None = None
    upper_bound: int | None = None
    reason: str | None = None
    # Forest metrics: each component's taxa. The root's is first, and may be empty.
    forest: list[list[str]] | None = None
    # Best-root metrics: for each tree, the smaller side of its chosen root; empty if it had one.
    roots: tuple[list[str], list[str]] | None = None
    # core_maf: the rSPR distance, the number of MAFs, and each taxon's share as in `taxon_moves`.
    rspr: int | None = None
    n_mafs: int | None = None
    moved_share: dict[str, float] | None = None


@dataclass(frozen=True)
class Finding:
    """A result by taxon ids, as a kernel gives it or the warehouse stores it."""

    outcome: int
    shared_taxa: int
    lower: int
    upper: int
    scale: int
    taxa: list[int] | None = None
    components: list[int] | None = None
    roots: tuple[list[int], list[int]] | None = None
    rspr: int | None = None
    n_mafs: int | None = None
    moved_shares: list[float] | None = None

    @property
    def is_bounded(self) -> bool:
        return self.outcome in (outcomes.BOUNDED, outcomes.BOUNDED + outcomes.FIRST_PASS)

    def _smaller(self, side: list[int]) -> set[int]:
        return min(set(side), set(self.taxa or []) - set(side), key=len)

    def named(self, metric: str, names: Sequence[str]) -> Comparison:
        if self.outcome >= outcomes.UNDEFINED:
            reason = outcomes.REASONS[self.outcome]
            return Comparison(metric, "undefined", self.shared_taxa, reason=reason)
        taxa = [names[taxon] for taxon in self.taxa or []]
        a, b = (sorted(names[t] for t in self._smaller(side)) for side in self.roots or ([], []))
        return Comparison(
            metric,
            "bounded" if self.is_bounded else "exact",
            self.shared_taxa,
            None if self.is_bounded else self.upper,
            None if self.is_bounded else self.upper / max(self.scale, 1),
            self.lower,
            self.upper,
            forest=None if self.components is None else partition(taxa, self.components),
            roots=(a, b) if a or b else None,
            rspr=self.rspr,
            n_mafs=self.n_mafs,
            moved_share=dict(zip(taxa, self.moved_shares, strict=True))
            if self.moved_shares
            else None,
        )


def partition(taxa: Iterable[str], components: list[int]) -> list[list[str]]:
    """The taxa of each component, by name."""
    parts: list[list[str]] = [[] for _ in range(max(components) + 1)]
    for taxon, component in zip(taxa, components, strict=True):
        parts[component].append(taxon)
    return [sorted(part) for part in parts]


def only_finding(results: Results) -> Finding:
    """The finding of a tile of one pair."""
    columns = results.outcome, results.shared_taxa, results.lower, results.upper, results.scale
    outcome, shared, lower, upper, scale = (int(column[0]) for column in columns)
    forests = results.forests
    if forests is None or outcome >= outcomes.UNDEFINED:
        return Finding(outcome, shared, lower, upper, scale)
    shares = forests.moved_shares if outcome == outcomes.EXACT else None
    return Finding(
        outcome,
        shared,
        lower,
        upper,
        scale,
        forests.taxa.tolist(),
        forests.components.tolist(),
        ((forests.row_roots or [[]])[0], (forests.column_roots or [[]])[0]),
        forests.rspr[0] if forests.rspr and outcome != outcomes.BOUNDED else None,
        forests.n_mafs[0] if forests.n_mafs and outcome == outcomes.EXACT else None,
        None if shares is None else shares.tolist(),
    )
