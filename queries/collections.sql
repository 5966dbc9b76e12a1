-- Mean distances within each collection and between each two.
--
-- Two MCMC runs that have converged are as far from each other as each is from itself. The means
-- are those of the exact pairs; where some are bounded, the true mean of the normalized
-- distances lies between mean_at_least and mean_at_most.
--
-- $metric (metric): the metric
WITH directed AS (
    SELECT
        collection_a, collection_b, count(*) AS pairs, count(distance) AS exact,
        count(lower_bound) AS defined, sum(distance) AS distance, sum(normalized) AS normalized,
        sum(normalized_lower) AS lower, sum(normalized_upper) AS upper
    FROM distances
    WHERE metric = $metric
    GROUP BY ALL
)
SELECT
    least(d.collection_a, d.collection_b) AS collection_a,
    greatest(d.collection_a, d.collection_b) AS collection_b,
    sum(d.exact)::BIGINT AS exact,
    sum(defined - d.exact)::BIGINT AS bounded,
    sum(pairs - defined)::BIGINT AS undefined,
    sum(distance) / sum(d.exact) AS mean,
    sum(normalized) / sum(d.exact) AS mean_normalized,
    if(bounded > 0, sum(lower) / sum(defined), NULL) AS mean_at_least,
    if(bounded > 0, sum(upper) / sum(defined), NULL) AS mean_at_most
FROM directed AS d
GROUP BY 1, 2
ORDER BY 1, 2
