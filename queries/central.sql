-- The most central trees: those with the least mean distance to the others.
--
-- The mean is of normalized distances, over the pairs for which the metric is defined. A bounded
-- pair counts at its upper bound, so no tree looks central because its hard pairs are unsolved.
--
-- $metric (shape metric): the metric
-- $collection (collection): only pairs within this collection
-- $limit (limit = 10): how many rows
WITH half AS (
    SELECT
        coalesce(tree_a, tree_b) AS tree_id, sum(normalized_upper) AS total,
        count(normalized_upper) AS pairs, count(normalized) AS exact
    FROM distances
    WHERE metric = $metric
        AND ($collection IS NULL OR (collection_a = $collection AND collection_b = $collection))
    GROUP BY GROUPING SETS (tree_a, tree_b)
),
mean AS (
    SELECT
        tree_id, round(sum(total) / sum(pairs), 12) AS mean_normalized,
        sum(pairs)::BIGINT AS pairs, sum(pairs - exact)::BIGINT AS bounded
    FROM half
    WHERE half.pairs > 0
    GROUP BY tree_id
)
SELECT tree_id, collection, name, n_taxa, mean_normalized, pairs, bounded
FROM mean JOIN trees USING (tree_id)
ORDER BY mean_normalized, n_taxa DESC, tree_id
LIMIT $limit
