-- All trees ranked by their distance to a reference, such as a species tree.
--
-- The ranking is by normalized distance, nearest first, a bounded pair at its upper bound. Trees
-- for which the metric is undefined come last, with the reason and no rank.
--
-- $reference (tree): the reference tree
-- $metric (shape metric): the metric
-- $collection (collection): only trees in this collection
WITH pair AS (
    SELECT if(tree_a = $reference, tree_b, tree_a) AS tree_id, *
    FROM distances
    WHERE metric = $metric AND $reference IN (tree_a, tree_b)
)
SELECT
    if(status = 'undefined', NULL, rank() OVER (ORDER BY normalized_upper NULLS LAST)) AS rank,
    tree_id, collection, name, shared_taxa, distance, normalized, lower_bound, upper_bound,
    status, reason
FROM pair JOIN trees USING (tree_id)
WHERE $collection IS NULL OR collection = $collection
ORDER BY rank NULLS LAST, shared_taxa DESC, tree_id
