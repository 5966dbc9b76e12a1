from phyloduck import compare
from tests.commands import phyloduck


def test_the_tree_is_the_output_and_the_share_a_remark(tmp_path):
    database = tmp_path / "w.duckdb"
    arguments = "--nodes", 2, "--triplets", "-", "--store", "outline"
    done = phyloduck(
        "supertree", database, *arguments, input="a b c 1\na b d 1\nb c a 1\nb d a 0\n"
    )
    assert compare(done.stdout, "[&R]((a,b),c,d);", "triplet").distance == 0
    assert "Kept 66.67% of 4 triplets" in done.stderr
    assert (
        "at most 3"
        in phyloduck(
            "supertree", database, "--nodes", 4, "--collection", "supertrees", expect=1
        ).stderr
    )
