-- How each metric's values are spread: range, quartiles and mean.
--
-- The figures are those of the exact pairs. Bounded pairs tend to be the distant ones, so where
-- there are any, the true mean lies between mean_at_least and mean_at_most.
--
-- $collection (collection): only pairs within this collection
WITH tally AS (
    SELECT
        metric, status, lower_bound, upper_bound, distance,
        count(*) AS pairs, sum(normalized) AS normalized
    FROM distances
    WHERE $collection IS NULL OR (collection_a = $collection AND collection_b = $collection)
    GROUP BY ALL
),
cumulative AS (
    SELECT
        *,
        sum(pairs) OVER (PARTITION BY metric, status ORDER BY distance)
            / sum(pairs) OVER (PARTITION BY metric, status) AS share_up_to
    FROM tally
)
SELECT
    metric,
    sum(if(status = 'exact', pairs, 0))::BIGINT AS exact,
    sum(if(status = 'bounded', pairs, 0))::BIGINT AS bounded,
    sum(if(status = 'undefined', pairs, 0))::BIGINT AS undefined,
    min(distance) AS min,
    min(distance) FILTER (share_up_to >= 0.25) AS q1,
    min(distance) FILTER (share_up_to >= 0.5) AS median,
    min(distance) FILTER (share_up_to >= 0.75) AS q3,
    max(distance) AS max,
    weighted_avg(distance, pairs) AS mean,
    sum(normalized) / sum(pairs) FILTER (status = 'exact') AS mean_normalized,
    if(bounded > 0, weighted_avg(lower_bound, pairs), NULL) AS mean_at_least,
    if(bounded > 0, weighted_avg(upper_bound, pairs), NULL) AS mean_at_most
FROM cumulative
GROUP BY metric
ORDER BY metric
