-- The trees farthest from the others, and whether they stand out.
--
-- The mean is of normalized distances, over the pairs for which the metric is defined. A bounded
-- pair counts at its lower bound, so each tree is at least as far out as shown. is_outlier is
-- Tukey's rule: the mean lies more than 1.5 interquartile ranges above the third quartile.
--
-- $metric (shape metric): the metric
-- $collection (collection): only pairs within this collection
-- $limit (limit = 10): how many rows
WITH half AS (
    SELECT
        coalesce(tree_a, tree_b) AS tree_id, sum(normalized_lower) AS total,
        count(normalized_lower) AS pairs, count(normalized) AS exact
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
),
spread AS (
    SELECT
        quantile_cont(mean_normalized, 0.25) AS q1, median(mean_normalized) AS typical,
        quantile_cont(mean_normalized, 0.75) AS q3
    FROM mean
)
SELECT
    tree_id, collection, name, n_taxa, mean_normalized, typical,
    mean_normalized > q3 + 1.5 * (q3 - q1) AS is_outlier, pairs, bounded
FROM mean JOIN trees USING (tree_id) CROSS JOIN spread
ORDER BY mean_normalized DESC, n_taxa DESC, tree_id
LIMIT $limit
