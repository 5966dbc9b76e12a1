import random
from itertools import combinations, product
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch

from phyloduck import PhyloduckError, PhyloduckWarning, UsageError
from phyloduck.analysis.matrix import MISSING
from phyloduck.figures import heatmap
from phyloduck.figures.cladogram import Cladogram
from phyloduck.figures.tanglegram import edge_components, untangle
from tests.reference.trees import moved, random_tree, to_newick
from tests.studies import AWKWARD, awkward, make_bounded, study


@pytest.fixture(scope="module")
def w(tmp_path_factory):
    return awkward(tmp_path_factory.mktemp("awkward"))


def svg_texts(path):
    return ["".join(e.itertext()) for e in ElementTree.parse(path).findall(".//{*}text")]


@pytest.mark.parametrize("kind", ["heatmap", "mds", "moves", "tanglegram", "network"])
def test_names_are_drawn_as_text(w, tmp_path, kind):
    settings = dict(matplotlib.rcParams)
    trees = [1, 5] if kind in ("tanglegram", "network") else []
    w.plot(kind, tmp_path / "figure.svg", trees=trees)
    texts = svg_texts(tmp_path / "figure.svg")
    assert all(any(text.startswith(name) for text in texts) for name in AWKWARD)
    assert dict(matplotlib.rcParams) == settings


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_file_formats(w, tmp_path, ending, start):
    w.plot("histogram", tmp_path / f"figure.{ending}", metric="rf")
    assert (tmp_path / f"figure.{ending}").read_bytes().startswith(start)


def test_the_heatmap_labels_its_own_cells(w):
    axes = w.plot("heatmap").axes[0]
    order = [AWKWARD.index(label.get_text()) for label in axes.get_yticklabels()]
    values = w.matrix(normalized=True).drop("").to_numpy()
    assert (axes.images[0].get_array() == values[np.ix_(order, order)]).all()


def test_a_large_heatmap_averages_only_the_cells_that_have_values(monkeypatch):
    monkeypatch.setattr(heatmap, "_MOST_CELLS", 2)
    values = np.array([[0, 1, 4, 6], [1, 0, 8, MISSING], [4, 8, 0, 2], [6, MISSING, 2, 0]], float)
    assert heatmap._cells(values, np.arange(4)).tolist() == [[0.5, 6], [6, 1]]


def test_the_histogram_holds_every_pair(tmp_path):
    w = awkward(tmp_path, ["rspr"])
    make_bounded(w, "rspr", "tree", below=1)
    [axes] = w.plot("histogram").axes
    assert [sum(bar.get_height() for bar in bars) for bars in axes.containers] == [10, 5]


def crossings(a, b):
    return sum(b.index(x) > b.index(y) for x, y in combinations(a, 2))


def leaf_orders(tree):
    if not isinstance(tree, tuple):
        return [[f"t{tree}"]]
    return [order for x, y in product(*map(leaf_orders, tree)) for order in (x + y, y + x)]


@pytest.mark.parametrize("seed", range(8))
def test_neither_tree_alone_can_be_untangled_further(seed):
    rng = random.Random(seed)
    first = random_tree(rng, 8)
    second = moved(rng, first, seed % 4)
    a, b = (Cladogram.from_newick(to_newick(tree)) for tree in (first, second))
    untangle(a, b)
    found = crossings(a.leaves(), b.leaves())
    assert found == min(crossings(order, b.leaves()) for order in leaf_orders(first))
    assert found == min(crossings(a.leaves(), order) for order in leaf_orders(second))


def test_a_component_owns_the_edges_that_join_its_taxa():
    #        0          a and b move together, and c and d stay with the root.
    #      1   d
    #    2   c
    #   a b
    taxa = {3: "a", 4: "b", 5: "c", 6: "d"}
    tree = Cladogram(0, {0: [1, 6], 1: [2, 5], 2: [3, 4], 3: [], 4: [], 5: [], 6: []}, taxa)
    component = {"a": 1, "b": 1, "c": 0, "d": 0}
    assert edge_components(tree, component, True) == {0: 0, 1: 0, 3: 1, 4: 1, 5: 0, 6: 0}


def test_a_tanglegram_of_unrooted_trees_on_their_shared_taxa(tmp_path):
    w = study(tmp_path, None, t=["(a,b,(c,(d,(e,x))));", "(e,b,(c,(d,(a,y))));"])
    figure = w.plot("tanglegram")
    assert figure.get_suptitle().startswith("tbr ")
    assert sorted(label.get_text()[0] for label in figure.axes[0].get_yticklabels()) == list(
        "abcde"
    )
    with pytest.raises(PhyloduckError, match="unrooted"):
        w.plot("tanglegram", metric="core_maf")


def test_a_stored_network_has_an_arrow_from_the_minor_parent(tmp_path):
    w = study(tmp_path, None, t=["((a,b),c);", "((a,(b)#H1:::0.3),(#H1:::0.7,c));"])
    with pytest.warns(PhyloduckWarning, match="Drawing t:2"):
        [axes] = w.plot("network").axes
    assert sum(isinstance(patch, FancyArrowPatch) for patch in axes.patches) == 1
    assert [text.get_text() for text in axes.texts] == ["0.3"]


@pytest.mark.parametrize(
    ("kind", "name", "options", "message"),
    [
        ("pie", "a.png", {}, "Choose from heatmap"),
        ("mds", "a.gif", {}, "must end in .png"),
        ("mds", "a.png", {"trees": [1]}, "takes no tree names"),
        ("tanglegram", "a.png", {"trees": [1]}, "Name two trees"),
        ("tanglegram", "a.png", {"trees": [1, 2], "metric": "rf"}, "rf has no forest"),
        ("moves", "a.png", {"metric": "rf"}, "comes from core_maf"),
    ],
)
def test_mistakes(w, tmp_path, kind, name, options, message):
    with pytest.raises(UsageError, match=message):
        w.plot(kind, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
