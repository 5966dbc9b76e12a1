-- The commonest clades of the rooted trees.
--
-- A tree could show a clade if it has all of the clade's taxa and at least one more; frequency
-- is the share of those trees that do. The clades in the most trees are chosen, and then ordered
-- by frequency.
--
-- $collection (collection): only trees in this collection
-- $limit (limit = 30): how many rows
WITH chosen AS (
    SELECT tree_id, list(taxon ORDER BY taxon) AS all_taxa
    FROM tree_taxa JOIN trees USING (tree_id)
    WHERE is_rooted AND NOT is_network AND NOT has_repeats
        AND ($collection IS NULL OR collection = $collection)
    GROUP BY tree_id
),
taxon_set AS (
    SELECT all_taxa, count(*) AS trees FROM chosen GROUP BY all_taxa
),
commonest AS (
    SELECT taxa, size, count(*) AS trees
    FROM clades SEMI JOIN chosen USING (tree_id)
    GROUP BY taxa, size
    ORDER BY trees DESC, size, taxa
    LIMIT $limit
)
SELECT taxa, size, c.trees, sum(s.trees)::BIGINT AS could_show, c.trees / could_show AS frequency
FROM commonest AS c JOIN taxon_set AS s ON len(all_taxa) > size AND list_has_all(all_taxa, taxa)
GROUP BY taxa, size, c.trees
ORDER BY frequency DESC, c.trees DESC, size, taxa
