"""A network: one of the trees that it displays, and its other edges as arrows."""

import math
from collections import Counter
from collections.abc import Mapping

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from phyloduck.figures.cladogram import LABEL_POINTS, Cladogram, tall_figure
from phyloduck.figures.style import COLOURS, INK, shortened
from phyloduck.ingest.report import counted

Edge = tuple[int, int]

_MOST_NUMBERED = 12  # reticulations whose inheritance values there is room to print


def network(graph: Cladogram, inheritance: Mapping[Edge, float], names: list[str]) -> Figure:
    """Every edge runs from left to right. A hybrid hangs from the parent that gives it most."""
    graph.ladderize()
    backbone, arrows = _backbone(graph, inheritance)
    height, row = graph.heights(), backbone.rows()
    point = {node: (height[node], row[node]) for node in height}
    bottom = max(row.values())

    figure = tall_figure(8, int(1.3 * bottom) + 2)
    axes = figure.add_subplot()
    top = height[graph.root] or 1
    paths = [[(1.04 * top, row[graph.root]), point[graph.root]]] + [
        [point[node], (height[node], row[child]), point[child]]
        for node, children in backbone.children.items()
        for child in children
    ]
    axes.add_collection(LineCollection(paths, colors=INK, linewidths=1.2, capstyle="projecting"))
    is_sparse = len(arrows) <= _MOST_NUMBERED
    for parent, child in arrows:
        drop = row[child] - row[parent]
        bend = math.copysign(0.9 / max(abs(drop), 6), drop)  # a long arrow is nearly straight
        arrow = FancyArrowPatch(
            point[parent],
            point[child],
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={bend}",
            mutation_scale=10 if is_sparse else 6,
            shrinkA=0,
            color=COLOURS[1],
            linewidth=1.2 if is_sparse else 0.6,
        )
        axes.add_patch(arrow)
        if is_sparse and (parent, child) in inheritance:
            share = f"{inheritance[parent, child]:.2g}"
            axes.annotate(
                share, point[child], (3, 3), textcoords="offset points", color=COLOURS[1], size=7
            )
    for end, fill in enumerate(["white", COLOURS[1]]):
        xs, ys = ([point[edge[end]][axis] for edge in arrows] for axis in (0, 1))
        axes.scatter(xs, ys, 12 if is_sparse else 5, fill, edgecolors=COLOURS[1], zorder=3)

    labels = [shortened(taxon) for taxon in graph.taxa.values()]
    axes.set_yticks([row[leaf] for leaf in graph.taxa], labels, fontsize=LABEL_POINTS)
    axes.tick_params(length=0, labelleft=False, labelright=True)
    axes.set(xlim=(1.05 * top, 0), ylim=(bottom + 0.7, -0.7), xticks=[])
    axes.spines[:].set_visible(False)
    name = " and ".join(map(shortened, names))
    axes.set_title(f"{name}: {counted(len(arrows), 'reticulation')}")
    if arrows:
        key = Line2D([], [], color=COLOURS[1], marker="o", markersize=3)
        figure.legend([key], ["from a hybrid's other parent"], loc="outside lower left")
    return figure


def _backbone(graph: Cladogram, inheritance: Mapping[Edge, float]) -> tuple[Cladogram, list[Edge]]:
    """A spanning tree, and the edges that it leaves out.

    Where inheritance does not decide, a hybrid stays with a parent that has nothing else, which
    would otherwise be a dead end.
    """
    parents: dict[int, list[int]] = {}
    for node, children in graph.children.items():
        for child in children:
            parents.setdefault(child, []).append(node)
    kept = {node: list(children) for node, children in graph.children.items()}
    arrows = []
    for child, candidates in parents.items():
        main = max(candidates, key=lambda p: (inheritance.get((p, child), 0.5), -len(kept[p])))
        for parent in (Counter(candidates) - Counter([main])).elements():
            kept[parent].remove(child)
            arrows.append((parent, child))
    return Cladogram(graph.root, kept, graph.taxa), arrows
