-- The views of the trees themselves.

CREATE OR REPLACE VIEW trees AS
SELECT
    t.tree_id, c.name AS collection, t.name, s.path AS source, p.is_network, p.is_rooted,
    p.is_binary, len(p.taxa)::INTEGER AS n_taxa, p.n_reticulations, t.topology_id, t.newick,
    p.has_repeats
FROM _tree AS t
JOIN _collection AS c ON c.collection_id = t.collection_id
JOIN _source AS s ON s.source_id = t.source_id
JOIN _topology AS p ON p.topology_id = t.topology_id;

COMMENT ON VIEW trees IS 'One row for each tree or network';
COMMENT ON COLUMN trees.tree_id IS 'Never given to another tree';
COMMENT ON COLUMN trees.collection IS 'The collection that it was ingested into';
COMMENT ON COLUMN trees.name IS 'Unique in its collection';
COMMENT ON COLUMN trees.source IS 'Its file, relative to the warehouse; - for standard input';
COMMENT ON COLUMN trees.is_network IS 'Whether any node has more than one parent';
COMMENT ON COLUMN trees.is_rooted IS 'Whether rooted metrics apply';
COMMENT ON COLUMN trees.is_binary IS 'Whether it has no polytomy';
COMMENT ON COLUMN trees.n_taxa IS 'The number of distinct taxa';
COMMENT ON COLUMN trees.n_reticulations IS 'The number of nodes with more than one parent';
COMMENT ON COLUMN trees.topology_id IS 'Equal for trees of one shape and rooting';
COMMENT ON COLUMN trees.newick IS 'As stored: renamed, rooted and collapsed';
COMMENT ON COLUMN trees.has_repeats IS 'Whether a taxon is on more than one leaf';

CREATE OR REPLACE VIEW taxa AS
SELECT taxon_id, name
FROM _taxon
WHERE taxon_id IN (SELECT unnest(taxa) FROM _topology SEMI JOIN _tree USING (topology_id));

COMMENT ON VIEW taxa IS 'One row for each taxon that is in a tree';
COMMENT ON COLUMN taxa.taxon_id IS 'The same for all spellings of the name';
COMMENT ON COLUMN taxa.name IS 'As first seen';

CREATE OR REPLACE VIEW tree_taxa AS
SELECT m.tree_id, x.name AS taxon
FROM (
    SELECT t.tree_id, unnest(p.taxa) AS taxon_id
    FROM _tree AS t
    JOIN _topology AS p ON p.topology_id = t.topology_id
) AS m
JOIN _taxon AS x ON x.taxon_id = m.taxon_id;

COMMENT ON VIEW tree_taxa IS 'One row for each distinct taxon of each tree';
COMMENT ON COLUMN tree_taxa.tree_id IS 'As in trees';
COMMENT ON COLUMN tree_taxa.taxon IS 'Its name, as in taxa';

CREATE OR REPLACE VIEW nodes AS
SELECT n.tree_id, n.node_id, x.name AS taxon, nullif(n.label, '') AS label
FROM (
    SELECT
        tree_id, unnest(range(len(parents)))::INTEGER AS node_id, unnest(node_taxa) AS taxon_id,
        unnest(targets) AS target, unnest(string_split(labels, chr(10))) AS label
    FROM _tree
) AS n
LEFT JOIN _taxon AS x ON x.taxon_id = n.taxon_id
WHERE coalesce(n.target, -1) IN (-1, n.node_id);

COMMENT ON VIEW nodes IS 'One row for each node of each tree or network';
COMMENT ON COLUMN nodes.tree_id IS 'As in trees';
COMMENT ON COLUMN nodes.node_id IS 'Unique in its tree; the root has the greatest';
COMMENT ON COLUMN nodes.taxon IS 'The taxon of a leaf; NULL for an inner node';
COMMENT ON COLUMN nodes.label IS 'As written, for an inner node or a renamed leaf';

CREATE OR REPLACE VIEW edges AS
SELECT
    tree_id, parent, CASE WHEN target >= 0 THEN target ELSE place END AS child, length, support,
    inheritance
FROM (
    SELECT
        tree_id, unnest(parents) AS parent, unnest(range(len(parents)))::INTEGER AS place,
        unnest(targets) AS target, unnest(lengths) AS length, unnest(supports) AS support,
        unnest(inheritances) AS inheritance
    FROM _tree
)
WHERE parent >= 0;

COMMENT ON VIEW edges IS 'One row for each edge of each tree or network';
COMMENT ON COLUMN edges.tree_id IS 'As in trees';
COMMENT ON COLUMN edges.parent IS 'The node_id of the end nearer to the root';
COMMENT ON COLUMN edges.child IS 'The node_id of the other end';
COMMENT ON COLUMN edges.length IS 'The branch length, or NULL';
COMMENT ON COLUMN edges.support IS 'On the scale of its file, or NULL';
COMMENT ON COLUMN edges.inheritance IS 'The share that a reticulation takes by this edge, or NULL';
