import dataclasses
import inspect

from phyloduck import Warehouse
from phyloduck.cli import trees
from phyloduck.ingest.options import IngestOptions
from tests.commands import phyloduck, write_lines
from tests.support import ROOT


def test_ingest_and_remove(tmp_path):
    db = tmp_path / "w.duckdb"
    text = "a log line\n((a,b)90,c,(d,e)60);\n((b,c),d;\n((b,c),d);\n"
    refused = phyloduck("ingest", db, "-", input=text, expect=1)
    assert "standard input, line 3, column 9" in refused.stderr
    assert not db.exists()
    done = phyloduck("ingest", db, "-", "--outgroup", "a", "--skip-bad", input=text)
    assert done.stdout.splitlines() == [
        "Trees: 2 added, 0 replaced, 0 removed, 0 unchanged.",
        "1 tree rooted on the whole outgroup.",
        "1 tree with none of the outgroup's taxa, left unrooted.",
        "1 bad tree or file skipped.",
    ]
    assert done.stderr.count("Warning: Skipped") == 2
    assert phyloduck("remove", db, "stdin:3").stdout == "Removed 1 tree.\n"
    assert Warehouse(db).sql("select newick from trees").item() == "(a,(b,(c,(d,e)60)90));"


def test_bad_usage(tmp_path):
    path = write_lines(tmp_path / "g.nwk", ["(a,b);"])
    done = phyloduck("ingest", tmp_path / "w.duckdb", path, "--root", "top", expect=2)
    assert "auto, as-written, midpoint, none" in done.stderr


def test_each_option_is_in_the_command_the_method_and_the_manual():
    manual = (ROOT / "docs/input.md").read_text(encoding="utf-8")
    for option in dataclasses.fields(IngestOptions):
        assert option.name in inspect.signature(trees.ingest).parameters
        assert option.name in inspect.signature(Warehouse.ingest).parameters
        assert f"| `--{option.name.replace('_', '-')}" in manual
