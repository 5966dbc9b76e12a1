-- The views of the trees themselves.

CREATE OR REPLACE VIEW trees AS
SELECT
    t.tree_id, c.name AS collection, t.name, s.path AS source, p.is_network, p.is_rooted,
    p.is_binary, len(p.taxa)::INTEGER AS n_taxa, p.n_reticulations, t.topology_id, t.newick
FROM _tree AS t
JOIN _collection AS c ON c.collection_id = t.collection_id
JOIN _source AS s ON s.source_id = t.source_id
JOIN _topology AS p ON p.topology_id = t.topology_id;
