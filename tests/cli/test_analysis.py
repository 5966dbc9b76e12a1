import json

import pytest
from typer.testing import CliRunner

from phyloduck import PhyloduckError, UsageError
from phyloduck.cli.main import app
from tests.studies import awkward


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return awkward(tmp_path_factory.mktemp("awkward"), ["rf"]).path


def invoke(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0
    return result


def test_listing_and_explaining(db):
    listed = json.loads(invoke("query", db, "--format", "json").stdout)
    lines = invoke("query", db).stdout.splitlines()[2:]
    assert [line.split()[0] for line in lines] == [query["name"] for query in listed]
    assert (
        "limit: how many rows (default: 10)" in invoke("query", db, "central", "--explain").stdout
    )
    assert "LIMIT $limit" in invoke("query", db, "central", "--sql").stdout


def test_a_value_may_hold_an_equals_sign(db):
    csv = invoke("query", db, "neighbours", "-p", "tree==1+1", "-p", "limit=all", "--format", "csv")
    assert len(csv.stdout.splitlines()) == 6
    assert ",'@é&amp;," in csv.stdout


def test_tree_space_has_a_row_for_each_tree(db):
    assert len(json.loads(invoke("embed", db, "--format", "json").stdout)) == 6
    rows = json.loads(invoke("cluster", db, "-k", "1", "--format", "json").stdout)
    assert [row["cluster"] for row in rows] == [1] * 6


@pytest.mark.parametrize(("name", "start"), [("m.nex", "#NEXUS"), ("m.TSV", "\t"), ("m", ",")])
def test_the_ending_chooses_the_matrix_format(db, tmp_path, name, start):
    invoke("matrix", db, "-o", tmp_path / name)
    assert (tmp_path / name).read_text(encoding="utf-8").startswith(start)


def test_mistakes_leave_files_as_they_were(db, tmp_path):
    old = tmp_path / "old.csv"
    old.write_text("kept")
    with pytest.raises(PhyloduckError, match="compute DB -m tbr"):
        invoke("matrix", db, "-m", "tbr", "-o", old)
    assert old.read_text() == "kept"
    with pytest.raises(UsageError, match="KEY=VALUE"):
        invoke("query", db, "central", "-p", "limit")
