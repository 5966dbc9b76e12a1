import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from phyloduck import PhyloduckError, PhyloduckWarning, UsageError
from phyloduck.analysis.matrix import MISSING, Matrix
from phyloduck.analysis.treespace import TreeSpace
from tests.studies import ducks, make_bounded, study


def space_of(values):
    n = len(values)
    return TreeSpace(
        Matrix("rf", list(range(n)), ["c"] * n, list(map(str, range(n))), values, 0, 0, 0)
    )


def space_of_points(points):
    return space_of(squareform(pdist(points)))


@pytest.fixture(scope="module")
def w(tmp_path_factory):
    return ducks(tmp_path_factory.mktemp("ducks"), ["rf"])


def test_the_two_planted_histories(w):
    assert w.cluster(k=2, collection="genes")["cluster"].to_list() == [1] * 26 + [2] * 14
    found = w.cluster(collection="genes")["cluster"].to_list()
    assert not set(found[:26]) & set(found[26:39])
    assert found.count(found[39]) == 1


def test_the_fit_is_measured_on_the_points_returned(w):
    frame = w.embed()
    true = squareform(w.matrix(normalized=True).drop("").to_numpy())
    drawn = pdist(frame.select("x", "y").to_numpy())
    assert frame["stress"][0] == pytest.approx(np.linalg.norm(true - drawn) / np.linalg.norm(true))
    assert frame["correlation"][0] == pytest.approx(np.corrcoef(true, drawn)[0, 1])
    assert frame["name"][int(squareform(drawn).sum(axis=1).argmax())] == "genes:40"
    assert frame.equals(w.embed())


@pytest.mark.parametrize(("n", "dimensions"), [(3, 2), (4, 1), (50, 2), (500, 2)])
def test_a_flat_space_is_drawn_exactly(n, dimensions):
    points = np.random.default_rng(n).random((n, dimensions))
    found = space_of_points(points).embed()
    assert pdist(found.points) == pytest.approx(pdist(points), abs=1e-6)
    assert found.stress < 1e-6


def test_a_space_of_many_dimensions_admits_a_poor_fit():
    found = space_of(1 - np.eye(30)).embed()
    assert found.stress > 0.3
    assert found.correlation is None


def test_three_clouds_and_their_silhouettes():
    centres = np.repeat([[0, 0], [9, 0], [0, 9]], [5, 20, 10], axis=0)
    space = space_of_points(centres + np.random.default_rng(1).normal(size=centres.shape))
    found = space.cluster()
    assert found.clusters.tolist() == [3] * 5 + [1] * 20 + [2] * 10
    assert found.is_clear()
    row = space.distances[0]
    within, nearest = row[1:5].mean(), min(row[5:25].mean(), row[25:].mean())
    assert found.silhouettes[0] == pytest.approx(1 - within / nearest)


def test_one_cloud_with_a_fringe_is_not_two_clusters():
    spread = np.repeat([1, 3], [80, 20])[:, None]
    points = spread * np.random.default_rng(1).normal(size=(100, 60))
    assert not space_of_points(points).cluster().is_clear()


@pytest.mark.parametrize("k", [None, 2, 5, 9])
def test_identical_trees_are_never_parted(k):
    space = space_of(np.zeros((5, 5)))
    assert space.cluster(k).clusters.tolist() == [1] * 5
    assert not space.embed().points.any()


def test_the_trees_that_lack_most_distances_are_left_out():
    values = squareform(pdist(np.random.default_rng(2).random((8, 2))))
    for a, b in [(3, 0), (3, 1), (3, 7), (5, 6)]:
        values[a, b] = values[b, a] = MISSING
    space = space_of(values)
    assert space.kept.tolist() == [0, 1, 2, 4, 6, 7]
    assert space.order()[-2:].tolist() == [3, 5]
    assert space.embed().stress < 1e-6


def test_bounded_pairs_leave_a_tree_out_unless_a_bound_is_chosen(tmp_path):
    w = ducks(tmp_path, ["rspr"])
    make_bounded(w, "rspr", "genes:40", below=1)
    with pytest.warns(PhyloduckWarning, match="40 bounded.*1 of 41 trees.*genes:40"):
        frame = w.embed("rspr")
    assert frame.filter(frame["x"].is_null())["name"].to_list() == ["genes:40"]
    assert w.embed("rspr", use_bound="lower")["x"].null_count() == 0


def test_mistakes(w, tmp_path):
    with pytest.raises(UsageError, match="1 or more"):
        w.cluster(k=0)
    with pytest.raises(PhyloduckError, match="three or more trees"):
        study(tmp_path, t=["((a,b),(c,d));", "((a,c),(b,d));"]).embed()
