-- The pairs on which two metrics disagree most.
--
-- Each normalized distance is taken in standard deviations from its metric's mean, and difference
-- is the first less the second. A high rf with a low rspr means that few taxa moved far. A bounded
-- distance counts at whichever value within its bounds agrees best.
--
-- $metric_a (metric): the first metric
-- $metric_b (second metric): the second metric
-- $collection (collection): only pairs within this collection
-- $limit (limit = 20): how many rows
WITH pair AS NOT MATERIALIZED (
    SELECT * FROM distances
    WHERE lower_bound IS NOT NULL
        AND ($collection IS NULL OR (collection_a = $collection AND collection_b = $collection))
),
scale AS (
    SELECT
        metric, avg(normalized_lower + normalized_upper) / 2 AS mean,
        greatest(stddev_pop(normalized_lower + normalized_upper) / 2, 1e-6) AS deviation
    FROM pair
    WHERE metric IN ($metric_a, $metric_b)
    GROUP BY metric
),
score AS NOT MATERIALIZED (
    SELECT
        metric, tree_a, tree_b, shared_taxa, distance,
        (normalized_lower - mean) / deviation AS low, (normalized_upper - mean) / deviation AS high
    FROM pair JOIN scale USING (metric)
),
worst AS (
    SELECT
        tree_a, tree_b, a.shared_taxa, a.distance AS distance_a, b.distance AS distance_b,
        round(greatest(a.low - b.high, 0) - greatest(b.low - a.high, 0), 6) AS difference
    FROM score AS a JOIN score AS b USING (tree_a, tree_b)
    WHERE a.metric = $metric_a AND b.metric = $metric_b
    ORDER BY abs(difference) DESC, tree_a, tree_b
    LIMIT $limit
)
SELECT
    tree_a, tree_b, a.name AS name_a, b.name AS name_b, shared_taxa,
    $metric_a AS metric_a, distance_a, $metric_b AS metric_b, distance_b, difference
FROM worst JOIN trees AS a ON a.tree_id = tree_a JOIN trees AS b ON b.tree_id = tree_b
ORDER BY abs(difference) DESC, tree_a, tree_b
