"""Figures and the report. matplotlib is imported only when one is drawn."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from phyloduck.analysis.choices import check_collection, choose_metric, metrics_with_values
from phyloduck.analysis.queries import run_query
from phyloduck.api.forests import ForestMethods
from phyloduck.errors import PhyloduckError, UsageError
from phyloduck.kernels import metric_named
from phyloduck.outputs import writing
from phyloduck.storage.lookup import TreeReference

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from phyloduck.figures.stored import StoredTree

_KINDS = ("heatmap", "mds", "histogram", "moves", "tanglegram", "network")
_FORMATS = ("png", "svg", "pdf")


class FigureMethods(ForestMethods):
    def plot(
        self,
        kind: str,
        output: str | os.PathLike[str] | None = None,
        *,
        trees: TreeReference | Sequence[TreeReference] = (),
        metric: str | None = None,
        collection: str | None = None,
        use_bound: str | None = None,
        time_limit: float = 10.0,
    ) -> "Figure":
        """Draw a matplotlib figure, and save it if `output` names a PNG, SVG or PDF file.

        `kind` is heatmap, mds, histogram, moves, tanglegram or network. The first two take
        `use_bound`, as `matrix` does. The last two take `trees`: two trees, or one network; they
        spend up to `time_limit` seconds on a forest that is not stored.
        """
        named = [trees] if isinstance(trees, str | int) else list(trees)
        file_format = Path(output).suffix[1:].lower() if output is not None else None
        if kind not in _KINDS:
            raise UsageError(f"There is no figure {kind!r}. Choose from {', '.join(_KINDS)}.")
        if file_format is not None and file_format not in _FORMATS:
            raise UsageError(f"The name {output} must end in .png, .svg or .pdf.")
        if named and kind not in ("tanglegram", "network"):
            raise UsageError(f"{kind} shows all trees, or a --collection; it takes no tree names.")
        if use_bound is not None and kind not in ("heatmap", "mds"):
            raise UsageError("--use-bound is for heatmap and mds.")

        from phyloduck.figures.stored import trees_to_draw
        from phyloduck.figures.style import house_style, rendered

        with house_style():
            if kind in ("heatmap", "mds"):
                figure = self._plot_space(kind, metric, collection, use_bound)
            elif kind in ("histogram", "moves"):
                figure = self._plot_bars(kind, metric, collection)
            else:
                with self._database.read() as connection:
                    chosen = trees_to_draw(connection, named, kind, collection)
                draw = self._plot_tanglegram if kind == "tanglegram" else self._plot_network
                figure = draw(chosen, metric, time_limit)
            if output is not None and file_format is not None:
                with writing(output) as file:
                    file.write(rendered(figure, file_format))
        return figure

    def report(
        self,
        output: str | os.PathLike[str],
        *,
        metric: str | None = None,
        collection: str | None = None,
    ) -> None:
        """Write one HTML page that works offline. `metric` maps and ranks the trees."""
        from phyloduck.figures.report import Report
        from phyloduck.figures.style import house_style

        with house_style(), writing(output) as file:
            file.write(Report(self._database, metric, collection).html().encode())

    def _plot_space(
        self, kind: str, metric: str | None, collection: str | None, use_bound: str | None
    ) -> "Figure":
        from phyloduck.analysis.treespace import load_tree_space
        from phyloduck.figures.heatmap import heatmap
        from phyloduck.figures.mds import mds

        space = load_tree_space(self._database, metric, collection, use_bound)
        return heatmap(space) if kind == "heatmap" else mds(space, space.embed())

    def _plot_bars(self, kind: str, metric: str | None, collection: str | None) -> "Figure":
        from phyloduck.figures.bars import histogram, moves

        if kind == "moves" and metric not in (None, "core_maf"):
            raise UsageError("The figure `moves` comes from core_maf. Leave out -m.")
        with self._database.read() as connection:
            check_collection(connection, collection)
            if kind == "histogram":
                metrics = [] if metric else list(metrics_with_values(connection, collection))
                metrics = metrics or [choose_metric(connection, metric, collection)]
                return histogram(connection, metrics, collection)
            taxa = run_query(connection, "moving_taxa", {"collection": collection, "limit": "all"})
        if taxa.is_empty():
            raise PhyloduckError(
                "Time ran out before any pair's MAFs were counted. Run "
                "`phyloduck compute DB --retry` with a longer --time-limit."
            )
        return moves(taxa)

    def _plot_tanglegram(
        self, trees: list["StoredTree"], metric: str | None, time_limit: float
    ) -> "Figure":
        from phyloduck.figures.tanglegram import tanglegram

        a, b = trees
        metric = metric or ("rspr" if a.is_rooted and b.is_rooted else "tbr")
        found = self.forest(a.tree_id, b.tree_id, metric=metric, time_limit=time_limit)
        assert found.forest is not None  # `forest` refuses a pair that is undefined
        is_rooted = metric_named(metric).needs_roots
        bounds = f"between {found.lower_bound} and {found.upper_bound}"
        value = bounds if found.distance is None else found.distance
        title = f"{metric} distance {value}, on {found.shared_taxa} shared taxa"
        title += "" if is_rooted else "; the roots drawn are arbitrary"
        return tanglegram((a.shape, b.shape), (a.name, b.name), found.forest, is_rooted, title)

    def _plot_network(
        self, trees: list["StoredTree"], metric: str | None, time_limit: float
    ) -> "Figure":
        from phyloduck.figures.cladogram import Cladogram
        from phyloduck.figures.network import network

        if len(trees) == 1:
            return network(trees[0].shape, trees[0].inheritance, [trees[0].name])
        a, b = trees
        default = "hybridization" if a.is_rooted and b.is_rooted else "hybridization_best_root"
        text = self.network(a.tree_id, b.tree_id, metric=metric or default, time_limit=time_limit)
        return network(Cladogram.from_newick(text), {}, [a.name, b.name])
