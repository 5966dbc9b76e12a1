"""Agreement forests and networks of chosen trees."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from phyloduck.api.base import WarehouseBase
from phyloduck.comparison import Comparison
from phyloduck.errors import UsageError
from phyloduck.kernels import check_time_limit, metric_named, warn_if_interpreted
from phyloduck.storage.lookup import TreeReference, flattened

if TYPE_CHECKING:
    from phyloduck.checking import CheckReport
    from phyloduck.selection import Selection


class ForestMethods(WarehouseBase):
    def forest(
        self,
        *trees: TreeReference | Iterable[TreeReference],
        metric: str = "rspr",
        time_limit: float = 10.0,
        min_share: float | None = None,
    ) -> Comparison:
        """The forest of two trees under a forest metric: the stored one, or else one found now.

        Nothing is stored. With three or more trees, `metric` must be `hybridization`: the result
        is their maximum acyclic agreement forest, whose components less one only bound their
        hybridization number from below.

        With `core_maf`, `min_share` puts the relaxed core in `forest`: the first tree, cut at each
        edge that fewer than that share of the MAFs keep inside a component.
        """
        named = flattened(trees)
        if len(named) < 2 or (len(named) > 2 and metric != "hybridization"):
            raise UsageError("Name two trees; or three or more, with -m hybridization.")
        if min_share is not None and (metric != "core_maf" or not 0 <= min_share <= 1):
            raise UsageError("--min-share is a number from 0 to 1, and needs -m core_maf.")
        chosen = self._select(named, metric, time_limit)
        if min_share is None:
            return chosen.comparison()
        return replace(chosen.comparison(), forest=chosen.relaxed_core(min_share))

    def mafs(
        self,
        a: TreeReference,
        b: TreeReference,
        *,
        limit: int | None = None,
        sample: int | None = None,
        seed: int = 0,
        time_limit: float = 10.0,
    ) -> Iterator[list[list[str]]]:
        """Every maximum agreement forest of two rooted binary trees once, up to `limit`.

        With `sample`, that many instead, each drawn uniformly from all. A forest is its
        components' taxa, the root's first.
        """
        if any(count is not None and count < 0 for count in (limit, sample)):
            raise UsageError("--limit and --sample cannot be negative.")
        if limit is not None and sample is not None:
            raise UsageError("--limit goes with --all. --sample N gives N forests.")
        return self._select([a, b], "core_maf", time_limit).mafs(limit, sample, seed)

    def network(
        self,
        a: TreeReference,
        b: TreeReference,
        *,
        metric: str = "hybridization",
        time_limit: float = 10.0,
    ) -> str:
        """A network with the fewest reticulations that displays both trees, in extended Newick.

        It is on their shared taxa, and resolves their polytomies. For unrooted trees, `metric` is
        `hybridization_best_root`. If time runs out, it warns that fewer reticulations may do.
        """
        if metric_named(metric).forest != "acyclic":
            raise UsageError("A network needs -m hybridization or -m hybridization_best_root.")
        return self._select([a, b], metric, time_limit).network()

    def check(self) -> "CheckReport":
        """Verify the bookkeeping, every stored forest, and a sample of the counts."""
        from phyloduck.checking import Inspection

        with self._database.read() as connection:
            return Inspection(connection).run()

    def _select(self, trees: list[TreeReference], metric: str, time_limit: float) -> "Selection":
        from phyloduck.selection import Selection

        if metric_named(metric).forest is None:
            raise UsageError(f"{metric} has no forest. Try rspr, core_maf, hybridization or tbr.")
        check_time_limit(time_limit)
        warn_if_interpreted()
        with self._database.read() as connection:
            return Selection(connection, trees, metric_named(metric), float(time_limit))
