import subprocess
import sys

import pytest

from phyloduck import PhyloduckError, PhyloduckWarning, Warehouse
from phyloduck.formats.newick import write_topology
from phyloduck.ingest.direct import read_topologies
from phyloduck.ingest.options import IngestOptions


@pytest.mark.parametrize("options", [{}, {"outgroup": "c", "collapse_support": 70}])
@pytest.mark.filterwarnings("ignore::phyloduck.PhyloduckWarning")
def test_same_topologies_as_the_warehouse(tmp_path, options):
    path = tmp_path / "g.nwk"
    path.write_text("((d,b)90,c,(a,e)60);\n((a,(b)#H1),(#H1,c));\n(((e,a),(a,c)));\n")
    warehouse = Warehouse(tmp_path / "w.duckdb")
    warehouse.ingest(path, **options)
    stored = warehouse.sql(
        "select name, code, p.is_rooted from trees join _topology p using (topology_id) order by 1"
    )
    sets = read_topologies([path], IngestOptions(**options))
    found = zip(sets.names[0], sets.topologies[0], strict=True)
    assert [(name, t.code.tolist(), t.is_rooted) for name, t in found] == stored.rows()


def test_inputs_share_their_taxa():
    sets = read_topologies(["(('a b',c),d)", "[&U](d,(c,a_b),e);"], IngestOptions())
    assert list(sets.taxa) == ["a b", "c", "d", "e"]
    written = [write_topology(topology, sets.taxa) for [topology] in sets.topologies]
    assert written == ["(('a b',c),d);", "('a b',c,(d,e));"]


def test_errors_and_warnings():
    with pytest.raises(PhyloduckError, match="Newick text, line 1, column 9"):
        read_topologies(["((a,b),c;"], IngestOptions())
    with pytest.raises(PhyloduckError, match="pass it as a pathlib"):
        read_topologies(["genes.nwk"], IngestOptions())
    with pytest.warns(PhyloduckWarning, match="only in case"):
        read_topologies(["(a,b);", "(A,b);"], IngestOptions())


def test_needs_no_database_library():
    probe = "import sys, phyloduck.ingest.direct; print({'duckdb', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "set()\n"
