"""What the report says: the findings first, and then the figures and tables behind them."""

import shlex
import warnings
from dataclasses import asdict

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from phyloduck.analysis.choices import check_collection, choose_metric, metrics_with_values
from phyloduck.analysis.queries import run_query
from phyloduck.analysis.treespace import Embedding, TreeSpace, load_tree_space
from phyloduck.errors import PhyloduckError, PhyloduckWarning
from phyloduck.figures.bars import histogram, moves
from phyloduck.figures.heatmap import heatmap
from phyloduck.figures.mds import mds
from phyloduck.figures.page import Page
from phyloduck.figures.style import shortened
from phyloduck.ingest.report import counted
from phyloduck.storage.database import Database
from phyloduck.storage.status import read_status

_ROWS = 15
_MOST_TREES = 10_000  # for tree space, whose memory grows with the square of their number
_MOST_TAXA = 5_000  # in one tree, for the splits, likewise
_MOST_VALUED_TREES = 1_000  # for a heatmap that carries its values


class Report:
    """One page on a warehouse, or on one of its collections."""

    def __init__(self, database: Database, metric: str | None, collection: str | None) -> None:
        self._database = database
        self._collection = collection
        with database.read() as connection:
            check_collection(connection, collection)
            self._metrics = list(metrics_with_values(connection, collection))
            is_wanted = metric or self._metrics
            self._metric = choose_metric(connection, metric, collection) if is_wanted else None
            self._status = read_status(connection)
            [(self._n_trees, self._most_taxa)] = connection.execute(
                "SELECT count(*), max(n_taxa) FROM trees WHERE $1 IS NULL OR collection = $1",
                [collection],
            ).fetchall()
        name = database.path.stem
        self._page = Page(name if collection is None else f"{name}: {collection}")
        self._warned: set[str] = set()

    def html(self) -> str:
        """A section that cannot be made says why, and the warnings go on the page."""
        sections = {
            "Summary": self._summary,
            "Distances": self._distances,
            "Tree space": self._tree_space,
            "Central and outlying trees": self._ranked_trees,
            "Moving taxa": self._moving_taxa,
            "Branches": self._branches,
            "Missing taxa": self._missing_taxa,
        }
        for heading, write in sections.items():
            self._page.heading(heading)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", PhyloduckWarning)
                try:
                    write()
                except PhyloduckError as error:
                    self._page.paragraph(str(error), "note")
            for text in (str(w.message) for w in caught if w.category is PhyloduckWarning):
                if text not in self._warned:
                    self._warned.add(text)
                    self._page.paragraph(text, "note")
        return self._page.html()

    def _query(self, name: str, **parameters: object) -> pl.DataFrame:
        with self._database.read() as connection:
            return run_query(connection, name, parameters)

    def _table(self, caption: str, name: str, **parameters: object) -> pl.DataFrame:
        """Show the first rows of a named query, if it has any, and return all that it gave."""
        if self._collection is not None:
            parameters["collection"] = self._collection
        answer = self._query(name, **parameters)
        words = ["phyloduck", "query", self._database.path.name, name]
        for key, value in parameters.items():
            words += ["--param", f"{key}={value}"]
        if answer.height:
            self._page.paragraph(caption)
            shown = answer.head(_ROWS).drop("tree_id", "tree_ids", "topology_id", strict=False)
            self._page.table(shown, shlex.join(words))
        return answer

    def _summary(self) -> None:
        status, page = self._status, self._page
        shown = [c for c in status.collections if self._collection in (None, c.collection)]
        n_taxa = self._query("occupancy", collection=self._collection).height
        n_networks = sum(collection.networks for collection in shown)
        kinds = (self._n_trees - n_networks, "tree"), (n_networks, "network")
        what = " and ".join(counted(n, noun) for n, noun in kinds if n)
        page.finding(f"{what} on {n_taxa:,} taxa in all.")
        page.table(pl.DataFrame(map(asdict, shown)))
        for metric in status.metrics:
            if metric.pending:
                pairs = counted(metric.pending, "pair")
                page.paragraph(f"{metric.metric} is still to be computed for {pairs}.", "note")
            for reason, count in metric.reasons.items():
                pairs = counted(count, "pair")
                page.paragraph(f"{metric.metric} is undefined for {pairs}: {reason}.", "note")

    def _distances(self) -> None:
        self._table("Each metric over all its pairs:", "distribution")
        with self._database.read() as connection:
            choose_metric(connection, self._metric, self._collection)
            figure = histogram(connection, self._metrics, self._collection)
        self._page.figure(figure, "A histogram of each metric")
        if self._collection is None and len(self._status.collections) > 1:
            caption = f"{self._metric} within and between the collections:"
            self._table(caption, "collections", metric=self._metric)
        if any(metric.bounded for metric in self._status.metrics):
            self._table("Pairs that ran out of time:", "bounded")

    def _tree_space(self) -> None:
        if self._n_trees > _MOST_TREES:
            raise PhyloduckError(
                f"The report maps at most {_MOST_TREES:,} trees. `phyloduck plot` takes more."
            )
        page = self._page
        space = load_tree_space(self._database, self._metric, self._collection, None)
        embedding, clustering = space.embed(), space.cluster()
        silhouette = clustering.silhouettes.mean()
        sizes = [f"{size:,}" for size in np.bincount(clustering.clusters)[1:]]
        if not clustering.is_clear():
            page.finding("The trees form no clear clusters.")
        else:
            page.finding(
                f"The trees fall into {len(sizes)} clusters, of {_listed(sizes, 10)} "
                f"(mean silhouette {silhouette:.2f}, where 1 is best)."
            )
        page.paragraph("Similar trees lie close together. Point at a tree to name it.")
        figure = mds(space, embedding)
        page.figure(figure, "The trees as points in the plane", _points(space, embedding, figure))
        page.paragraph(
            "A dark block is a group of similar trees. Point at a cell to name its pair."
        )
        page.figure(heatmap(space), "The clustered distance matrix", _cells(space))

    def _ranked_trees(self) -> None:
        central = self._table("Nearest to the others:", "central", metric=self._metric)
        self._page.finding(f"The most central tree by {self._metric} is {central['name'][0]}.")
        far = self._table("Farthest from the others:", "outliers", metric=self._metric)
        names = far.filter("is_outlier")["name"].to_list()
        if names:
            self._page.finding(f"Far from the others: {_listed(names, 5)}.")
        if [c.trees - c.networks for c in self._status.collections].count(1) == 1:
            self._table("Nearest to the reference:", "reference", metric=self._metric)
        self._table("Trees with the same topology:", "identical")

    def _moving_taxa(self) -> None:
        taxa = self._query("moving_taxa", collection=self._collection, limit="all")
        if taxa.is_empty() or not taxa["move_rate"][0]:
            self._page.paragraph("No taxon moves in any core MAF that has been counted.")
            return
        top = taxa.row(0, named=True)
        self._page.finding(
            f"The taxon that moves most often is {top['taxon']}, at {top['move_rate']:.2f} moves "
            f"a pair; the median taxon has {np.median(taxa['move_rate']):.2f}."
        )
        self._page.figure(moves(taxa), "Taxa by how often they move")
        self._table("The same in numbers:", "moving_taxa")
        self._table("Groups that move as one:", "moving_groups")

    def _branches(self) -> None:
        if self._most_taxa > _MOST_TAXA:
            raise PhyloduckError(f"The report lists splits for trees of up to {_MOST_TAXA:,} taxa.")
        self._table("The commonest splits:", "splits")
        if self._n_trees > 1:
            self._table("The most contradicted branches of one tree:", "branch_support")

    def _missing_taxa(self) -> None:
        if self._query("occupancy", collection=self._collection)["missing_from"][0]:
            self._table("The taxa in the fewest trees:", "occupancy")
        else:
            self._page.paragraph("Every tree has every taxon.")


def _listed(items: list[str], most: int) -> str:
    if len(items) > most:
        items = [*items[:most], "others"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _names(space: TreeSpace, rows: list[int]) -> list[str]:
    labels = space.matrix.labels()
    return [shortened(labels[row], 200) for row in rows]


def _points(space: TreeSpace, embedding: Embedding, figure: Figure) -> dict[str, object]:
    """Where each tree is in the axes, as fractions from the top left corner."""
    xs, ys = figure.axes[0].transLimits.transform(embedding.points).T
    names = _names(space, space.kept.tolist())
    return {"names": names, "xs": xs.round(4).tolist(), "ys": (1 - ys).round(4).tolist()}


def _cells(space: TreeSpace) -> dict[str, object]:
    order, values = space.order(), space.matrix.values
    cells = None
    if len(order) <= _MOST_VALUED_TREES:
        rows = (values[row, order[: place + 1]] for place, row in enumerate(order))
        cells = [np.maximum(np.rint(1000 * row), -1).astype(int).tolist() for row in rows]
    return {"names": _names(space, order.tolist()), "metric": space.matrix.metric, "cells": cells}
