-- The taxa that move most often across the core MAFs. A rogue taxon comes first.
--
-- In one pair a taxon scores moved_share / group_size, so a move counts once, shared among the
-- taxa that make it. move_rate is the mean score over the pairs in which both trees have the
-- taxon, and alone_rate is the part of it that the taxon earns by moving on its own. Pairs whose
-- MAFs were not counted in time are left out.
--
-- $collection (collection): only pairs within this collection
-- $limit (limit = 20): how many rows
-- needs core_maf
WITH chosen AS (
    SELECT tree_id FROM trees WHERE collection = $collection
)
SELECT
    taxon,
    round(avg(moved_share / group_size), 12) AS move_rate,
    avg(if(group_size = 1, moved_share, 0)) AS alone_rate,
    sum(moved_share / group_size) AS moves,
    count(*) AS pairs
FROM taxon_moves
WHERE moved_share IS NOT NULL
    AND ($collection IS NULL OR (tree_a IN (FROM chosen) AND tree_b IN (FROM chosen)))
GROUP BY taxon
ORDER BY move_rate DESC, taxon
LIMIT $limit
