"""Two trees face to face, coloured by the components of an agreement forest."""

from collections import Counter
from functools import cmp_to_key

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from phyloduck.figures.cladogram import LABEL_POINTS, Cladogram, Point, tall_figure
from phyloduck.figures.style import GREY, INK, colour, shortened

_ROUNDS = 20
_FAINT = "#cccccc"
_CUT = (0, (2, 1.5))  # the dashes of an edge in no component


def tanglegram(
    trees: tuple[Cladogram, Cladogram],
    names: tuple[str, str],
    forest: list[list[str]],
    is_rooted: bool,
    title: str,
) -> Figure:
    """Draw two trees on the forest's taxa. If `is_rooted`, component 0 reaches up to the root."""
    component = {taxon: number for number, taxa in enumerate(forest) for taxon in taxa}
    a, b = (tree.restricted(set(component)) for tree in trees)
    if not is_rooted:
        first = max(forest, key=len)[0]
        a, b = a.hung_from(first), b.hung_from(first)
    untangle(a, b)
    # Coloured down the first tree, so that neighbours differ.
    backbone = 0 if is_rooted else component[first]
    others = dict.fromkeys(component[t] for t in a.leaves() if component[t] != backbone)
    ink = {backbone: INK} | {number: colour(place) for place, number in enumerate(others)}

    longest = max(len(shortened(taxon)) for taxon in component)
    figure = tall_figure(8 + 0.14 * longest, len(component))
    left, middle, right = figure.subplots(1, 3, width_ratios=[3, 1.3, 3])
    for axes, tree, name in ((left, a, names[0]), (right, b, names[1])):
        _draw_tree(axes, tree, component, ink, is_rooted, is_left=axes is left)
        axes.set_title(shortened(name, 40), loc="center")
    row_b = {taxon: row for row, taxon in enumerate(b.leaves())}
    middle.add_collection(
        LineCollection(
            [[(0, row), (1, row_b[taxon])] for row, taxon in enumerate(a.leaves())],
            colors=[ink[component[taxon]].replace(INK, _FAINT) for taxon in a.leaves()],
            linewidths=1,
        )
    )
    middle.set_axis_off()
    for axes in (left, middle, right):
        axes.set_ylim(len(component) - 0.5, -0.5)
    figure.suptitle(title, size=10)
    keys = [
        Line2D([], [], color=INK, label="root's component" if is_rooted else "largest component"),
        Line2D([], [], color=colour(0), label="other components, numbered"),
        Line2D([], [], color=GREY, linestyle=_CUT, label="cut branches"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3)
    return figure


def untangle(a: Cladogram, b: Cladogram) -> None:
    """Reorder both trees' children so that few lines between their leaves cross.

    Each tree in turn takes its best order against the other's, which for a binary tree is exact
    (Dwyer and Schreiber 2004). The whole is a local optimum; the global one is NP-hard.
    """
    a.ladderize()
    for _ in range(_ROUNDS):
        before = a.leaves()
        _order_against(b, before)
        _order_against(a, b.leaves())
        if a.leaves() == before:
            break


def _order_against(tree: Cladogram, other: list[str]) -> None:
    row = {taxon: place for place, taxon in enumerate(other)}
    below = {node: np.array([row[taxon]]) for node, taxon in tree.taxa.items()}

    def excess_crossings(upper: int, lower: int) -> int:
        crossings = int(np.searchsorted(below[lower], below[upper]).sum())
        return 2 * crossings - len(below[upper]) * len(below[lower])

    for node in tree.postorder():
        if children := tree.children[node]:
            children.sort(key=cmp_to_key(excess_crossings))
            below[node] = np.sort(np.concatenate([below.pop(child) for child in children]))


def edge_components(tree: Cladogram, component: dict[str, int], is_rooted: bool) -> dict[int, int]:
    """The component that uses the edge above each node, for the edges that one does.

    The edge above a leaf always has the leaf's component, so that a lone taxon shows its colour.
    """
    sizes = Counter(component.values())
    sizes[0] += is_rooted  # the root is one of its leaves
    owner: dict[int, int] = {}
    unfinished: dict[int, Counter[int]] = {}
    for node in tree.postorder():
        seen: Counter[int] = sum((unfinished.pop(c) for c in tree.children[node]), Counter())
        if node in tree.taxa:
            owner[node] = component[tree.taxa[node]]
            seen[owner[node]] = 1
        unfinished[node] = Counter({c: count for c, count in seen.items() if count < sizes[c]})
        if unfinished[node]:
            owner[node] = next(iter(unfinished[node]))
    return owner


def _draw_tree(
    axes: Axes,
    tree: Cladogram,
    component: dict[str, int],
    ink: dict[int, str],
    is_rooted: bool,
    is_left: bool,
) -> None:
    height, row = tree.heights(), tree.rows()
    owner = edge_components(tree, component, is_rooted)
    stem = height[tree.root] * (1.05 if is_rooted else 1)
    paths: dict[int, list[Point]] = {
        tree.root: [(stem, row[tree.root]), (height[tree.root], row[tree.root])]
    }
    for node, children in tree.children.items():
        for child in children:
            x, y = height[node], row[child]
            paths[child] = [(x, row[node]), (x, y), (height[child], y)]
    cut = [path for node, path in paths.items() if node not in owner]
    axes.add_collection(LineCollection(cut, colors=GREY, linewidths=1, linestyles=[_CUT]))
    used = sorted(owner, key=lambda node: ink[owner[node]] == INK)
    axes.add_collection(
        LineCollection(
            [paths[node] for node in used],
            colors=[ink[owner[node]] for node in used],
            linewidths=1.5,
            capstyle="projecting",
        )
    )
    leaves = tree.leaves()
    labels = [shortened(t) + f" [{component[t]}]" * (ink[component[t]] != INK) for t in leaves]
    axes.set_yticks(range(len(leaves)), labels, fontsize=LABEL_POINTS)
    axes.tick_params(length=0, labelleft=not is_left, labelright=is_left)
    for label, taxon in zip(axes.get_yticklabels(), leaves, strict=True):
        label.set_color(ink[component[taxon]])
    axes.set_xlim((1.02 * stem, 0) if is_left else (0, 1.02 * stem))
    axes.set_xticks([])
    axes.spines[:].set_visible(False)
