-- The trees nearest to one tree.
--
-- Nearness is the normalized distance. A bounded pair is ranked by its upper bound, so each tree
-- listed is at least as near as its place says.
--
-- $tree (tree): the tree
-- $metric (shape metric): the metric
-- $collection (collection): only neighbours in this collection
-- $limit (limit = 10): how many rows
WITH pair AS (
    SELECT if(tree_a = $tree, tree_b, tree_a) AS tree_id, *
    FROM distances
    WHERE metric = $metric AND $tree IN (tree_a, tree_b)
)
SELECT
    tree_id, collection, name, shared_taxa, distance, normalized, lower_bound, upper_bound, status
FROM pair JOIN trees USING (tree_id)
WHERE status <> 'undefined' AND ($collection IS NULL OR collection = $collection)
ORDER BY normalized_upper, shared_taxa DESC, tree_id
LIMIT $limit
