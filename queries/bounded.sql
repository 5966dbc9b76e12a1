-- The pairs that ran out of time, widest gap first.
--
-- `phyloduck compute DB --retry --time-limit SECONDS` takes them up again.
--
-- $collection (collection): only pairs within this collection
-- $limit (limit = 50): how many rows
SELECT
    metric, tree_a, tree_b, name_a, name_b, shared_taxa, lower_bound, upper_bound,
    upper_bound - lower_bound AS gap
FROM distances
WHERE status = 'bounded'
    AND ($collection IS NULL OR (collection_a = $collection AND collection_b = $collection))
ORDER BY gap DESC, metric, tree_a, tree_b
LIMIT $limit
