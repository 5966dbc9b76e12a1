import io
import re

import dendropy
import numpy as np
import pandas as pd
import pytest
import skbio

from phyloduck import PhyloduckWarning, UsageError
from phyloduck.analysis.matrix import Matrix, tree_labels
from phyloduck.exports.matrix import to_frame, write_matrix
from phyloduck.exports.nexus import nexus_word
from tests.studies import AWKWARD, awkward, make_bounded, study

AS_TEXT = [f"'{name}" if name[0] in "=@" else name for name in AWKWARD]


@pytest.fixture(scope="module")
def w(tmp_path_factory):
    return awkward(tmp_path_factory.mktemp("awkward"), ["rf"])


@pytest.fixture(scope="module")
def truth(w):
    values = np.zeros((6, 6), dtype=int)
    for a, b, distance in w.sql("select tree_a, tree_b, distance from distances").rows():
        values[a - 1, b - 1] = values[b - 1, a - 1] = distance
    return values


def text(w, format, **options):
    file = io.BytesIO()
    w.write_matrix(file, format=format, **options)
    return file.getvalue().decode()


def test_the_frame(w, truth):
    frame = w.matrix("rf")
    assert frame.columns == ["", *AWKWARD]
    assert frame[""].to_list() == AWKWARD
    assert (frame.drop("").to_numpy() == truth).all()
    assert w.matrix(normalized=True).drop("").to_numpy() == pytest.approx(truth / 6)


@pytest.mark.parametrize(("format", "separator"), [("csv", ","), ("tsv", "\t")])
def test_pandas_reads_it_and_no_name_is_a_formula(w, truth, format, separator):
    frame = pd.read_csv(io.StringIO(text(w, format)), sep=separator, index_col=0)
    assert list(frame.index) == list(frame.columns) == AS_TEXT
    assert (frame.to_numpy() == truth).all()
    plain = pd.read_csv(io.StringIO(text(w, format, verbatim=True)), sep=separator, index_col=0)
    assert list(plain.index) == AWKWARD


def test_scikit_bio_reads_it(w, truth):
    assert (skbio.DistanceMatrix.read(io.StringIO(text(w, "tsv"))).data == truth).all()


def test_dendropy_reads_it(w, truth):
    read = dendropy.PhylogeneticDistanceMatrix.from_csv(io.StringIO(text(w, "csv")))
    taxa = list(read.taxon_namespace)
    assert [taxon.label for taxon in taxa] == AS_TEXT
    assert [[read.distance(a, b) for b in taxa] for a in taxa] == truth.tolist()


def test_phylip_names(w, truth):
    with pytest.warns(PhyloduckWarning, match="ten characters"):
        count, *rows = text(w, "phylip").splitlines()
    assert int(count) == 6
    assert [row[:10].rstrip()[-2:] for row in rows] == [f"_{i}" for i in range(1, 7)]
    assert [list(map(int, row[10:].split())) for row in rows] == truth.tolist()
    relaxed = text(w, "phylip-relaxed").splitlines()[1:]
    assert relaxed[0].startswith("<script>alert_1_</script> 0 ")
    for row in rows + relaxed:
        assert len(row.split()) == 7
        assert not re.search(r"[()\[\]:;,]", row)


def test_nexus_names(w, truth):
    nexus = text(w, "nexus")
    [taxa] = dendropy.DataSet.get(data=nexus, schema="nexus").taxon_namespaces
    assert taxa.labels() == AWKWARD
    rows = nexus.split("MATRIX\n")[1].splitlines()[:6]
    assert [list(map(int, row.split()[-6:])) for row in rows] == truth.tolist()


def test_nexus_punctuation_is_quoted():
    names = ["gene-1", "a_b", "x/y", "COI.2"]
    assert list(map(nexus_word, names)) == ["'gene-1'", "'a_b'", "'x/y'", "COI.2"]


def test_cells_that_are_not_exact_are_missing(tmp_path):
    trees = ["(((a,b),c),d);", "(((c,d),b),a);", "(a,b,(c,d));"]
    w = study(tmp_path, ["rspr"], t=trees)
    make_bounded(w, "rspr", "t:1", below=1, above=1)
    study(tmp_path, None, new=["((a,b),(c,d));"])
    with pytest.warns(PhyloduckWarning, match="6 of 6 pairs.*1 bounded.*2 undefined.*3 not comp"):
        assert w.matrix("rspr").row(0) == ("t:1", 0, None, None, None)
    with pytest.warns(PhyloduckWarning, match="2 of 3 pairs"):
        for format, use_bound, row in [
            ("csv", "lower", "t:1,0,1,\n"),
            ("phylip", "upper", "t_1        0 3 NaN\n"),
            ("nexus", "upper", "'t:1' 0 3 ?\n"),
        ]:
            assert row in text(w, format, metric="rspr", collection="t", use_bound=use_bound)
    with pytest.raises(UsageError, match="lower or upper"):
        w.matrix("rspr", use_bound="middle")


def test_huge_counts_keep_every_digit():
    huge = 2**60 + 1
    matrix = Matrix(
        "triplet", [1, 2], ["c"] * 2, ["a", "b"], np.array([[0, huge], [huge, 0]]), 0, 0, 0
    )
    file = io.BytesIO()
    write_matrix(matrix, file, "csv")
    assert file.getvalue().decode() == f",a,b\na,0,{huge}\nb,{huge},0\n"
    assert to_frame(matrix)["b"][0] == huge


def test_namesakes_get_labels_of_their_own():
    labels = tree_labels([1, 2, 3, 4, 5], list("xyxxx"), ["a", "a", "B b", "b_B", "c\n d"])
    assert labels == ["x/a", "y/a", "x/B b#3", "x/b_B#4", "c d"]
