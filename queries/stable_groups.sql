-- Groups of taxa that always stay together: no MAF of any pair of trees parts them.
--
-- Two taxa are compared only in the pairs that have both, so groups may overlap where trees lack
-- taxa. `pairs` is the fewest pairs in which any two of the group were seen together. One
-- stray tree is enough to part two taxa; `clades` shows the groups that nearly always hold.
--
-- $collection (collection): only pairs within this collection
-- needs core_maf
WITH taxon_set AS (
    SELECT tree_id, min(tree_id) OVER (PARTITION BY list(taxon ORDER BY taxon)) AS set_id
    FROM tree_taxa JOIN trees USING (tree_id)
    WHERE $collection IS NULL OR collection = $collection
    GROUP BY tree_id
),
-- Pairs with the same taxa are summed up in one fingerprint for each taxon. Two taxa have the
-- same fingerprint when they share a component in all of those pairs.
history AS (
    SELECT
        a.set_id AS set_a, b.set_id AS set_b, taxon, count(*) AS pairs,
        sum(hash(xor(hash(tree_a::BIGINT << 32 | tree_b), component::UBIGINT))) AS fingerprint
    FROM taxon_moves
    JOIN taxon_set AS a ON a.tree_id = tree_a
    JOIN taxon_set AS b ON b.tree_id = tree_b
    GROUP BY ALL
),
bond AS (
    SELECT x.taxon AS x, y.taxon AS y, sum(x.pairs) AS pairs
    FROM history AS x JOIN history AS y USING (set_a, set_b)
    GROUP BY ALL
    HAVING bool_and(x.fingerprint = y.fingerprint)
),
partners AS (
    SELECT x AS taxon, list(y) AS taxa FROM bond GROUP BY x
),
candidate AS (
    SELECT DISTINCT list_sort(list_intersect(a.taxa, b.taxa)) AS taxa
    FROM bond JOIN partners AS a ON a.taxon = x JOIN partners AS b ON b.taxon = y
    WHERE x < y
)
SELECT taxa, len(taxa) AS size, min(pairs)::BIGINT AS pairs
FROM candidate JOIN bond ON list_contains(taxa, x) AND list_contains(taxa, y)
GROUP BY taxa
HAVING count(*) = len(taxa) * len(taxa)  -- every two of them are bonded
ORDER BY size DESC, taxa
