-- Groups of trees with one topology, largest first.
--
-- Identical trees have the same taxa and the same root, or no root; lengths and supports may
-- differ. Trees that agree only on the taxa they share are at distance 0 in `neighbours`.
--
-- $collection (collection): only trees in this collection
-- $limit (limit = 20): how many rows
WITH chosen AS (
    SELECT * FROM trees WHERE $collection IS NULL OR collection = $collection
)
SELECT
    topology_id, count(*) AS trees, count(*) / (SELECT count(*) FROM chosen) AS share, n_taxa,
    list(name ORDER BY tree_id) AS names, list(tree_id ORDER BY tree_id) AS tree_ids
FROM chosen
GROUP BY topology_id, n_taxa
HAVING count(*) > 1
ORDER BY count(*) DESC, min(tree_id)
LIMIT $limit
