"""One rooted tree, ((Émeu:1,'b c':2)90:0.5,d:3), in each format."""

NEWICK = "[&R] (('Émeu':1,'b c':2)90:0.5,d:3);"
NEXUS = """#NEXUS
[a comment; with [another] in it]
BEGIN TAXA;
  DIMENSIONS NTAX=3;
  TAXLABELS Émeu 'b c' d;
END;
BEGIN NOTES;
  TEXT TEXT='it''s over; end;
  two lines';
END;
begin trees;
  translate
    1 Émeu,
    two 'b c' [why not],
    3 d
  ;
  tree * 'my tree' [&lnP=-1.5] = [&R] ((1:1,two:2)[&posterior=90]:0.5,
     3:3);
end;
"""
PHYLOXML = """<?xml version="1.0" encoding="UTF-8"?>
<phyloxml xmlns="http://www.phyloxml.org">
<phylogeny rooted="true"><name>my tree</name>
  <clade>
    <clade branch_length="0.5"><confidence type="bootstrap">90</confidence>
      <clade><name>Émeu</name><branch_length>1</branch_length>
        <taxonomy><code>EMU</code></taxonomy></clade>
      <clade branch_length="2"><taxonomy><scientific_name>b
        c</scientific_name></taxonomy></clade>
    </clade>
    <clade branch_length="3"><sequence><name>&#100;</name></sequence></clade>
  </clade>
</phylogeny>
</phyloxml>
"""
NEXML = """<?xml version="1.0" encoding="UTF-8"?>
<nex:nexml xmlns:nex="http://www.nexml.org/2009" xmlns="http://www.nexml.org/2009">
<otus id="o"><otu id="o1" label="Émeu"/><otu id="d"/></otus>
<trees otus="o"><tree id="t" label="my tree">
  <node id="n1" otu="o1"/><node id="n2" label="b c"/><node id="n3" otu="d"/>
  <node id="r" root="true"/><node id="x"><meta property="nex:support" content="90"/></node>
  <edge id="e1" source="x" target="n1" length="1"/><edge id="e2" source="x" target="n2" length="2"/>
  <edge id="e3" source="r" target="x" length="0.5"/>
  <edge id="e4" source="r" target="n3" length="3"/>
</tree></trees>
</nex:nexml>
"""
TRACE = f"Iteration\tPosterior\tpsi\n0\t-10.5\t{NEWICK}\n"
ALL = {
    "newick": NEWICK + "\n",
    "nexus": NEXUS,
    "phyloxml": PHYLOXML,
    "nexml": NEXML,
    "trace": TRACE,
}
