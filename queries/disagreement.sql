-- The pairs on which two metrics disagree most.
--
-- difference is the first metric's normalized distance less the second's. A high rf with a low
-- rspr means that few taxa moved far. A bounded distance is taken at whichever value within its
-- bounds agrees best, so the disagreement is at least as large as shown.
--
-- $metric_a (metric): the first metric
-- $metric_b (second metric): the second metric
-- $collection (collection): only pairs within this collection
-- $limit (limit = 20): how many rows
WITH worst AS (
    SELECT
        tree_a, tree_b, a.shared_taxa, a.distance AS distance_a, b.distance AS distance_b,
        a.normalized AS normalized_a, b.normalized AS normalized_b,
        greatest(a.normalized_lower - b.normalized_upper, 0)
            - greatest(b.normalized_lower - a.normalized_upper, 0) AS difference
    FROM distances AS a JOIN distances AS b USING (tree_a, tree_b)
    WHERE a.metric = $metric_a AND b.metric = $metric_b
        AND a.lower_bound IS NOT NULL AND b.lower_bound IS NOT NULL
        AND ($collection IS NULL OR (a.collection_a = $collection AND a.collection_b = $collection))
    ORDER BY abs(difference) DESC, tree_a, tree_b
    LIMIT $limit
)
SELECT
    tree_a, tree_b, a.name AS name_a, b.name AS name_b, $metric_a AS metric_a,
    $metric_b AS metric_b, worst.* EXCLUDE (tree_a, tree_b)
FROM worst JOIN trees AS a ON a.tree_id = tree_a JOIN trees AS b ON b.tree_id = tree_b
ORDER BY abs(difference) DESC, tree_a, tree_b
