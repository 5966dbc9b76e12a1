-- How many pairs lie at each distance.
--
-- The bounded and the undefined pairs have a row each, with no distance.
--
-- $metric (metric): the metric
-- $collection (collection): only pairs within this collection
SELECT distance, status, count(*) AS pairs, count(*) / sum(count(*)) OVER () AS share
FROM distances
WHERE metric = $metric
    AND ($collection IS NULL OR (collection_a = $collection AND collection_b = $collection))
GROUP BY distance, status
ORDER BY distance NULLS LAST, status
